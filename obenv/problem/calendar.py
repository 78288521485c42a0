"""Shifts, delivery intervals and cutoffs."""

import datetime
import re
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from obenv.problem import limits
from obenv.problem.settings import Settings

DAY = 1440


def _clock_text(value: Any) -> str:
    text = value.isoformat() if isinstance(value, datetime.time) else str(value)
    match = re.fullmatch(r"\s*(\d{1,2})[:.](\d\d)(?::00)?\s*([ap]m)?\s*", text, re.IGNORECASE)
    if match and isinstance(value, str | datetime.time):
        hour, minute = int(match[1]), int(match[2])
        if match[3] and hour <= 12:
            hour = hour % 12 + (12 if match[3].lower() == "pm" else 0)
        if minute < 60 and hour * 60 + minute <= DAY:
            return f"{hour:02}:{minute:02}"
    raise ValueError(f'{text!r} is not a time of day; write it like "07:00"')


ClockTime = Annotated[str, BeforeValidator(_clock_text)]


def minute_of_day(clock: str) -> int:
    return int(clock[:2]) * 60 + int(clock[3:])


class Calendar(Settings):
    """Times that methods take and give are minutes after the shift starts on day 0."""

    shift_start: ClockTime = "07:00"
    shift_end: ClockTime = "18:00"
    interval_starts: tuple[ClockTime, ...] = Field(
        default=("09:00", "12:00", "15:00", "18:00"), min_length=1, max_length=limits.INTERVALS_PER_DAY
    )
    lead_minutes: float = Field(default=240, gt=0, le=7 * DAY)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.shift_end <= self.shift_start:
            raise ValueError("shift_end must be later in the day than shift_start")
        if list(self.interval_starts) != sorted(set(self.interval_starts)):
            raise ValueError("interval_starts must be in rising order, each once")
        if self.interval_starts[0] <= self.shift_start:
            raise ValueError("interval_starts must all be later in the day than shift_start")
        return self

    @property
    def shift_minutes(self) -> int:
        return minute_of_day(self.shift_end) - minute_of_day(self.shift_start)

    @property
    def offsets(self) -> tuple[int, ...]:
        """When the intervals of day 0 start."""
        return tuple(minute_of_day(start) - minute_of_day(self.shift_start) for start in self.interval_starts)

    def start(self, interval: Any) -> Any:
        """The start of one interval, or of an array of them."""
        day, slot = divmod(interval, len(self.offsets))
        return day * DAY + np.asarray(self.offsets, dtype=float)[slot]

    def cutoff(self, interval: Any) -> Any:
        return np.maximum(self.start(interval) - self.lead_minutes, interval // len(self.offsets) * DAY)

    def first_interval_from(self, time: Any) -> Any:
        """The first interval that starts at `time` or later; negative before day 0."""
        day, within = np.divmod(time, DAY)
        return day.astype(np.int64) * len(self.offsets) + np.searchsorted(self.offsets, within)
