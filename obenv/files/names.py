"""What tables and pages call a run's times, trucks and pickers."""

import datetime
import math

from obenv.errors import InputError
from obenv.files.spreadsheets import Moment
from obenv.problem.calendar import DAY, minute_of_day
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario


class SiteClock:
    """Turns the minutes of `instance` into the site's dates and clock times. Without dates, days count from 0."""

    def __init__(self, instance: Instance) -> None:
        self._first_date = instance.first_date
        self._opens = minute_of_day(instance.scenario.calendar.shift_start)

    def _date(self, day: int) -> datetime.date | None:
        try:
            return self._first_date and self._first_date + datetime.timedelta(day)
        except OverflowError:
            raise InputError(f"first_date {self._first_date} puts day {day} outside the calendar") from None

    def stamp(self, minutes: float) -> Moment:
        """The time `minutes` in full, such as "2026-03-16 11:00:00"."""
        day, second = divmod(round((self._opens + minutes) * 60), DAY * 60)
        return Moment(f"{self._date(day) or f'day {day}'} {second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}")

    def day_name(self, minutes: float) -> str:
        """The date at `minutes`, such as "Mon 16 Mar"."""
        day = int((self._opens + minutes + 1e-6) // DAY)
        date = self._date(day)
        return f"day {day}" if date is None else f"{date:%a} {date.day} {date:%b}"

    def short(self, minutes: float, now: float) -> str:
        """The time `minutes`, rounded down, with its date only if that differs from the one at `now`."""
        minute = math.floor(self._opens + minutes + 1e-6) % DAY
        date = self.day_name(minutes)
        return f"{date + ', ' if date != self.day_name(now) else ''}{minute // 60:02}:{minute % 60:02}"

    def minutes(self, time: datetime.datetime) -> float:
        """The episode's minute at `time`. The instance must have dates."""
        assert self._first_date is not None
        midnight = datetime.datetime.combine(self._first_date, datetime.time())
        return (time - midnight).total_seconds() / 60 - self._opens


def truck_name(truck: int | None) -> str:
    """What people call the own truck with the number `truck`, or a rental: they count from 1."""
    return "Rental" if truck is None else f"Truck {truck + 1}"


def picker_name(scenario: Scenario, zone: int, picker: int) -> str:
    """What people call `picker` of `zone` in `scenario`: they count from 1."""
    return f"{scenario.zone_name(zone)} #{picker + 1}"
