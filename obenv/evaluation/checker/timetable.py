"""A record's days, intervals and working hours, worked out one day at a time from its scenario."""

from collections.abc import Iterator
from itertools import count, islice
from typing import Any

WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Timetable:
    """When things may happen in the episode of the run record `record`.

    Attributes:
        shift: Minutes from a shift's start to its end.
        breaks: Each break's start and end, in minutes after the shift starts.
        arrivals_end: Orders that arrive later are no part of the episode.
        days: How many days the episode lasts.
        intervals: The cutoff and start of each of the episode's intervals.
    """

    def __init__(self, record: dict[str, Any]) -> None:
        self._scenario = record["scenario"]
        self._calendar = self._scenario["calendar"]
        self.shift = self._since_opening(self._calendar["shift_end"]) or 1440
        self.breaks = [self.hours(start, end) for start, end in self._calendar.get("breaks", ())]
        self._offsets = [self._since_opening(start) or 1440 for start in self._calendar["interval_starts"]]
        starts = self._calendar["interval_starts"]
        self._own = [[start in dock.get("intervals", starts) for start in starts] for dock in self._scenario["docks"]]
        self.days = self._scenario["days"]
        self.arrivals_end = 1440 * (self.days - 1) + max(self.shift, *self._offsets)
        if self._scenario.get("settle"):
            self._settle(record)
        self.intervals = [
            (max(1440 * day + offset - self._calendar["lead_minutes"], 1440 * day), 1440 * day + offset)
            for day in range(self.days)
            if self.is_open(day)
            for offset in self._offsets
        ]

    def _since_opening(self, clock: str) -> int:
        return (_minutes(clock) - _minutes(self._calendar["shift_start"])) % 1440

    def hours(self, start: str, end: str) -> tuple[int, int]:
        """The times of day `start` and `end`, in minutes after the shift starts."""
        return self._since_opening(start), self._since_opening(end) or 1440

    def own_intervals(self, dock: int, first: int) -> Iterator[int]:
        """The intervals in which orders of `dock` can be due, from `first` on and without end."""
        return (interval for interval in count(first) if self._own[dock][interval % len(self._offsets)])

    def takes_trips(self, dock: int, interval: int) -> bool:
        """Whether `dock` has an interval of its own left on the day of `interval`, which counts itself."""
        return any(self._own[dock][interval % len(self._offsets) :])

    def weekday(self, day: int) -> str:
        """The name of `day`."""
        return WEEK[(WEEK.index(self._calendar.get("first_weekday", "mon")) + day) % 7]

    def is_open(self, day: int) -> bool:
        """Whether the site works on `day`."""
        return not {day, self.weekday(day)} & set(self._calendar.get("closed", ()))

    def _every_interval(self) -> Iterator[tuple[int, int]]:
        """The day and start of each interval, without end."""
        return ((day, 1440 * day + offset) for day in count() if self.is_open(day) for offset in self._offsets)

    def starts(self, count: int) -> list[int]:
        """When each of the first `count` intervals starts, whether or not the episode has it."""
        return [start for _, start in islice(self._every_interval(), count)]

    def _settle(self, record: dict[str, Any]) -> None:
        last_due = max((order["due"] for order in record["orders"] if order["arrival"] <= 1440 * self.days), default=0)
        if record.get("generated") and last_due <= self._last_choice():
            last_due = self._last_choice()
        else:
            self.arrivals_end = 1440 * self.days
        due_day, _ = next(islice(self._every_interval(), record.get("settled_until", last_due), None))
        last_day = next(day for day in count(due_day + 1) if self.is_open(day))
        self.days = max(self.days, last_day + 1)

    def _last_choice(self) -> int:
        """The last interval that a customer could choose while orders arrive."""
        earliest = self.arrivals_end + self._calendar["lead_minutes"]
        # An interval at the very end of a day is closed to a customer who could first have it at that moment.
        first = next(
            number
            for number, (day, start) in enumerate(self._every_interval())
            if start >= earliest and day >= earliest // 1440
        )
        choices = self._scenario["demand"]["interval_choices"]
        return max(max(islice(self.own_intervals(dock, first), choices)) for dock in range(len(self._own)))

    def working_minutes(self, first: int, last: int) -> int:
        """How long a picker can work on an open day, between the minutes `first` and `last`."""
        return sum(not any(start <= minute < end for start, end in self.breaks) for minute in range(first, last))


def _minutes(clock: str) -> int:
    hours, minutes = clock.split(":")
    return 60 * int(hours) + int(minutes)
