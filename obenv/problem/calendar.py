"""Shifts, breaks, closed days, delivery intervals and cutoffs."""

import datetime
import re
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from obenv.problem import limits
from obenv.problem.settings import Settings

DAY = 1440
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_A_MONDAY = np.datetime64("2001-01-01")  # NumPy counts working days on dates only


def clock_text(value: Any) -> str:
    """The time of day `value`, written "HH:MM"."""
    text = value.isoformat() if isinstance(value, datetime.time) else str(value)
    match = re.fullmatch(r"\s*(\d{1,2})[:.](\d\d)(?::00)?\s*([ap]m)?\s*", text, re.IGNORECASE)
    if match and isinstance(value, str | datetime.time):
        hour = int(match[1])
        minute = int(match[2])
        if match[3] and hour <= 12:
            hour = hour % 12 + (12 if match[3].lower() == "pm" else 0)
        if minute < 60 and hour * 60 + minute <= DAY:
            return f"{hour:02}:{minute:02}"
    raise ValueError(f'{text!r} is not a time of day; write it like "07:00"')


def weekday_of(value: Any) -> str:
    """The one of `WEEKDAYS` that the word `value` names."""
    word = str(value).strip().lower()
    if len(word) < 3 or not any(name.startswith(word) for name in _WEEKDAY_NAMES):
        raise ValueError(f"{str(value)[:40]!r} is not a weekday; choose from {', '.join(WEEKDAYS)}")
    return word[:3]


def _closed_day(value: Any) -> str | int:
    if isinstance(value, str) and not value.strip()[:1].isdigit():
        return weekday_of(value)
    if isinstance(value, bool) or not re.fullmatch(r"\s*[0-9]{1,6}\s*", str(value)):
        raise ValueError(f'{str(value)[:40]!r} is neither a weekday such as "sat" nor a day number counted from 0')
    return int(value)


def listed(value: Any) -> Any:
    """`value`, or a list of it where one entry stands for a list."""
    return [value] if isinstance(value, str | int | datetime.time) else value


def _pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError('a break is a start and an end, as in breaks = [["12:00", "12:30"]]')
    return value


ClockTime = Annotated[str, BeforeValidator(clock_text)]
Weekday = Annotated[str, BeforeValidator(weekday_of)]
Break = Annotated[tuple[ClockTime, ClockTime], BeforeValidator(_pair)]
ClosedDays = Annotated[tuple[Annotated[str | int, BeforeValidator(_closed_day)], ...], BeforeValidator(listed)]


def minute_of_day(clock: str) -> int:
    """Minutes after midnight of `clock`, which is written "HH:MM"."""
    return int(clock[:2]) * 60 + int(clock[3:])


@lru_cache(maxsize=4096)
def minutes_until(clock: str, since: str) -> int:
    """From 1 to 1440: the minutes from the time of day `since` until the next that shows `clock`."""
    return (minute_of_day(clock) - minute_of_day(since) - 1) % DAY + 1


class Calendar(Settings):
    """When the site works and delivers.

    Times that methods take and give are minutes after the shift starts on day 0, and a day is the 1440 minutes from
    one shift's start to the next. Only working days have intervals, which are numbered without gaps. Days before day 0
    count as working days. Methods that take a day, an interval or a time take an array of them too.

    Attributes:
        shift_start: When picking starts.
        shift_end: When picking ends; on the next date if it is not after `shift_start`.
        interval_starts: When a day's delivery intervals start, in the order in which they follow `shift_start`.
        lead_minutes: The least time between an order and the interval that it may choose.
        breaks: The start and end of each pause in the shift. No batch overlaps one.
        first_weekday: The weekday on which the shift of day 0 starts.
        closed: Weekdays and day numbers without picking, trips or intervals. Orders still arrive.
    """

    written_if_changed = ("breaks", "first_weekday", "closed")

    shift_start: ClockTime = "07:00"
    shift_end: ClockTime = "18:00"
    interval_starts: tuple[ClockTime, ...] = Field(
        default=("09:00", "12:00", "15:00", "18:00"), min_length=1, max_length=limits.INTERVALS_PER_DAY
    )
    lead_minutes: float = Field(default=240, gt=0, le=7 * DAY)
    breaks: tuple[Break, ...] = Field(default=(), max_length=limits.BREAKS)
    first_weekday: Weekday = "mon"
    closed: ClosedDays = Field(default=(), max_length=2 * limits.DAYS)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.shift_start in self.interval_starts and self.shift_minutes < DAY:
            raise ValueError("interval_starts must all be later in the working day than shift_start")
        if any(later <= earlier for earlier, later in pairwise(self.offsets)):
            raise ValueError(
                f"interval_starts must be in rising order, each once, counting on from shift_start ({self.shift_start})"
            )
        for start, end in self.breaks:
            if not self.holds(start, end) or start == end:
                raise ValueError(
                    f"breaks: {start} to {end} must end after it starts, "
                    f"within the shift from {self.shift_start} to {self.shift_end}"
                )
        if not self.periods:
            raise ValueError("breaks fill the whole shift; leave time to pick")
        if set(WEEKDAYS) <= set(self.closed):
            raise ValueError("closed names every weekday; leave one open")
        return self

    def span(self, start: str, end: str) -> tuple[int, int]:
        """The times of day `start` and `end`, as minutes after the shift starts."""
        return minutes_until(start, self.shift_start) % DAY, minutes_until(end, self.shift_start)

    def holds(self, start: str, end: str) -> bool:
        """Whether the hours from the time of day `start` to `end` lie within the shift."""
        first, last = self.span(start, end)
        return first < last <= self.shift_minutes

    @property
    def shift_minutes(self) -> int:
        """From the shift's start to its end, breaks included."""
        return minutes_until(self.shift_end, self.shift_start)

    @property
    def offsets(self) -> tuple[int, ...]:
        """When a working day's intervals start, in minutes after its shift does."""
        return tuple(minutes_until(start, self.shift_start) for start in self.interval_starts)

    @property
    def periods(self) -> tuple[tuple[int, int], ...]:
        """A working day's work periods, which lie between its breaks, as minutes after its shift starts."""
        pauses = sorted(self.span(start, end) for start, end in self.breaks)
        periods = []
        resumed = 0
        for start, end in [*pauses, (self.shift_minutes, DAY)]:
            if start > resumed:
                periods.append((resumed, start))
            resumed = max(resumed, end)
        return tuple(periods)

    def periods_within(self, start: int, end: int) -> tuple[tuple[int, int], ...]:
        """What lies of the `periods` between the minutes `start` and `end`."""
        return tuple(
            (max(first, start), min(last, end)) for first, last in self.periods if first < end and last > start
        )

    @property
    def longest_period(self) -> int:
        """The minutes that no batch can exceed."""
        return max(end - start for start, end in self.periods)

    def weekday(self, day: int) -> str:
        """The weekday on which the shift of `day` starts, such as "mon"."""
        return WEEKDAYS[(WEEKDAYS.index(self.first_weekday) + day) % 7]

    def is_open(self, day: Any) -> Any:
        """Whether `day` is a working day."""
        return self.working_days_before(day + 1) > self.working_days_before(day)

    def working_days_before(self, day: Any) -> Any:
        """How many working days there are from day 0 until `day`, which is not counted; negative before day 0."""
        if not self.closed:
            return day
        first, week = _working_week(self.first_weekday, self.closed)
        return np.busday_count(first, first + np.maximum(day, 0), busdaycal=week) + np.minimum(day, 0)

    def day_of(self, interval: Any) -> Any:
        """The day to which `interval` belongs."""
        working_days = interval // len(self.interval_starts)
        if not self.closed:
            return working_days
        first, week = _working_week(self.first_weekday, self.closed)
        date = np.busday_offset(first, np.maximum(working_days, 0), roll="forward", busdaycal=week)
        return np.where(working_days < 0, working_days, (date - first).astype(np.int64))[()]

    def start(self, interval: Any) -> Any:
        """When `interval` starts."""
        return self.day_of(interval) * DAY + np.asarray(self.offsets, dtype=float)[interval % len(self.interval_starts)]

    def cutoff(self, interval: Any) -> Any:
        """When the trips of `interval` are booked: `lead_minutes` before it, but not before its day's shift."""
        return np.maximum(self.start(interval) - self.lead_minutes, self.day_of(interval) * DAY)

    def first_interval_from(self, time: Any) -> Any:
        """The first interval that starts at `time` or later; negative before day 0."""
        day, within = np.divmod(time, DAY)
        day = day.astype(np.int64)
        passed = np.searchsorted(self.offsets, within) * self.is_open(day)
        return self.working_days_before(day) * len(self.offsets) + passed


@lru_cache(maxsize=64)
def _working_week(first_weekday: str, closed: tuple[str | int, ...]) -> tuple[np.datetime64, np.busdaycalendar]:
    """A date that stands for day 0, and the working days around it."""
    first = _A_MONDAY + WEEKDAYS.index(first_weekday)
    holidays = first + np.array([day for day in closed if isinstance(day, int)], np.int64)
    return first, np.busdaycalendar([weekday not in closed for weekday in WEEKDAYS], holidays)
