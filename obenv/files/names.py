"""What tables and pages call a run's times, trucks and pickers."""

import datetime
import math
from zoneinfo import ZoneInfo

from obenv.errors import InputError
from obenv.files.spreadsheets import Moment
from obenv.problem.calendar import DAY, minute_of_day
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario


class SiteClock:
    """Turns the minutes of `instance` into the site's dates and clock times. Without dates, days count from 0.

    Attributes:
        skipped: In a plan, the minutes after its coming shift starts that the clock skips, on the night when it goes
            forward. The plan counts real minutes, so on each of its days the later ones are shown an hour on.
    """

    def __init__(self, instance: Instance) -> None:
        self._first_date = instance.first_date
        self._opens = minute_of_day(instance.scenario.calendar.shift_start)
        self.skipped = self._skipped_minutes(instance)

    def _skipped_minutes(self, instance: Instance) -> range:
        scenario = instance.scenario
        calendar = scenario.calendar
        if instance.start is None or scenario.timezone is None or self._first_date is None:
            return range(0)
        day = int(calendar.day_of(instance.start.coming_interval(scenario)))
        opening = self._at(day * DAY).replace(tzinfo=ZoneInfo(scenario.timezone))
        for minute in range(max(calendar.shift_minutes, calendar.offsets[-1]) + 1):
            time = opening + datetime.timedelta(minutes=minute)
            # Of a time that the clock skips, the second reading is the earlier moment.
            if (jump := round(time.timestamp() - time.replace(fold=1).timestamp()) // 60) > 0:
                return range(minute, minute + jump) if minute else range(0)
        return range(0)

    def shown(self, minutes: float) -> float:
        """The episode's `minutes`, as the site's clock has counted them."""
        later = self.skipped and minutes >= 0 and minutes % DAY >= self.skipped.start
        return minutes + len(self.skipped) if later else minutes

    def elapsed(self, shown: float) -> float:
        """The episode's minute at which the clock has counted so many as `shown`."""
        later = self.skipped and shown >= 0 and shown % DAY >= self.skipped.start
        return shown - min(shown % DAY - self.skipped.start, len(self.skipped)) if later else shown

    def _at(self, shown: float) -> datetime.datetime:
        assert self._first_date is not None
        midnight = datetime.datetime.combine(self._first_date, datetime.time())
        return midnight + datetime.timedelta(seconds=round((self._opens + shown) * 60))

    def _date(self, day: int) -> datetime.date | None:
        try:
            return self._first_date and self._first_date + datetime.timedelta(day)
        except OverflowError:
            raise InputError(f"first_date {self._first_date} puts day {day} outside the calendar") from None

    def stamp(self, minutes: float) -> Moment:
        """The time `minutes` in full, such as "2026-03-16 11:00:00"."""
        day, second = divmod(round((self._opens + self.shown(minutes)) * 60), DAY * 60)
        return Moment(f"{self._date(day) or f'day {day}'} {second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}")

    def day_name(self, minutes: float) -> str:
        """The date at `minutes`, such as "Mon 16 Mar"."""
        day = int((self._opens + self.shown(minutes) + 1e-6) // DAY)
        date = self._date(day)
        return f"day {day}" if date is None else f"{date:%a} {date.day} {date:%b}"

    def short(self, minutes: float, now: float) -> str:
        """The time `minutes`, rounded down, with its date only if that differs from the one at `now`."""
        minute = math.floor(self._opens + self.shown(minutes) + 1e-6) % DAY
        date = self.day_name(minutes)
        return f"{date + ', ' if date != self.day_name(now) else ''}{minute // 60:02}:{minute % 60:02}"

    def time(self, minutes: float) -> datetime.datetime:
        """The date and time at `minutes`, to the second. The instance must have dates."""
        return self._at(self.shown(minutes))

    def minutes(self, time: datetime.datetime) -> float:
        """The episode's minute at `time`. The instance must have dates."""
        return self.elapsed((time - self._at(0)).total_seconds() / 60)


def truck_name(truck: int | None) -> str:
    """What people call the own truck with the number `truck`, or a rental: they count from 1."""
    return "Rental" if truck is None else f"Truck {truck + 1}"


def picker_name(scenario: Scenario, zone: int, picker: int) -> str:
    """What people call `picker` of `zone` in `scenario`: they count from 1, in each shift if it has any."""
    name = scenario.zone_name(zone)
    if not scenario.zones[zone].shifts:
        return f"{name} #{picker + 1}"
    shifts = [each.shift for each in scenario.staff() if each.zone == zone]
    return f"{name} {shifts[picker]} #{shifts[: picker + 1].count(shifts[picker])}"
