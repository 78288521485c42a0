"""Who picks when: rosters, shifts, and the pickers that they come to."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from obenv.problem import limits
from obenv.problem.calendar import WEEKDAYS, ClockTime, Weekday, listed, weekday_of
from obenv.problem.settings import Settings

Staff = Annotated[int, Field(ge=0, le=limits.PICKERS_PER_ZONE)]


class Roster(Settings):
    """A zone's pickers on each of the weekdays `mon` to `sun` that is given."""

    mon: Staff | None = None
    tue: Staff | None = None
    wed: Staff | None = None
    thu: Staff | None = None
    fri: Staff | None = None
    sat: Staff | None = None
    sun: Staff | None = None

    @model_validator(mode="before")
    @classmethod
    def _short_names(cls, data: Any) -> Any:
        return {weekday_of(day): count for day, count in data.items()} if isinstance(data, dict) else data


class Shift(Settings):
    """Some of a zone's pickers, and their hours within the calendar's shift.

    Attributes:
        start: When they start picking.
        end: When their last batch must be over.
        pickers: How many they are.
        days: The weekdays on which they work. A night belongs to the day on which the calendar's shift starts.
        pickers_today: How many they are on day 0, if that differs.
    """

    written_if_changed = ("days",)

    start: ClockTime
    end: ClockTime
    pickers: Staff = 1
    days: Annotated[tuple[Weekday, ...], BeforeValidator(listed)] = Field(default=WEEKDAYS, min_length=1, max_length=7)
    pickers_today: Staff | None = None

    def pickers_on(self, weekday: str) -> int:
        """How many are due to work on `weekday`, such as "mon"."""
        return self.pickers if weekday in self.days else 0

    @property
    def most_pickers(self) -> int:
        """How many are on the shift's staff."""
        return max(self.pickers, self.pickers_today or 0)


@dataclass(frozen=True)
class Picker:
    """One person on a zone's staff. Times are minutes after the calendar's shift starts.

    Attributes:
        zone: The zone's number.
        number: The picker's number in that zone, counted from 0 through its shifts as they are listed.
        shift: The name of the picker's shift, if the zone has shifts.
        start: When the picker starts.
        end: When the picker goes home.
        periods: The start and end of each stretch of picking between those times and the breaks.
        weekdays: The days on which the picker is due to work, unless the site is closed.
        today: Whether the picker is due to work on day 0, whatever its weekday; None if nothing is said.
    """

    zone: int
    number: int
    shift: str | None
    start: int
    end: int
    periods: tuple[tuple[int, int], ...]
    weekdays: tuple[str, ...]
    today: bool | None

    @property
    def longest_period(self) -> int:
        """The minutes that none of the picker's batches can exceed."""
        return max((end - start for start, end in self.periods), default=0)
