"""A log's date columns, all read with one order of day and month, and on the site's clock."""

import datetime
import math
import re
import zoneinfo
from dataclasses import dataclass

import numpy as np

from obenv.errors import InputError, suggest
from obenv.importing.dates import day_number, lacks_year, nearest_day, split, stands_for_no_date, utc_offset
from obenv.importing.lines import Column, Lines
from obenv.importing.options import ImportOptions
from obenv.problem.calendar import DAY

DATE_ORDERS = ("dmy", "mdy", "ymd")
TIME_ROLES = ("time", "date", "due", "due_time")
_CLOCK_STEP = 15  # minutes: clocks change only on a quarter of an hour
_DAY_ONE = datetime.datetime(1, 1, 1, tzinfo=datetime.UTC)


@dataclass
class _Parsed:
    """The distinct `cells` of a column, with the `Parts` of each, and which of them are `placeholders` for no date."""

    cells: list[str]
    dates: Column
    minutes: np.ndarray
    zones: Column
    placeholders: np.ndarray

    @classmethod
    def of(cls, column: Column) -> "_Parsed":
        texts, minutes, zones = zip(*map(split, column.values), strict=True)
        dates = Column.of(texts)
        placeholders = dates.map(stands_for_no_date, bool) & ~dates.blank
        return cls(column.values, dates, np.array(minutes), Column.of(zones), placeholders)


class Timestamps:
    """Reads the date columns of `lines`, and blanks their placeholders.

    Args:
        lines: Lines may be dropped later, and cells copied within a column.
        options: They may give the order of day and month, the site's time zone, and the days near which dates lie.
        doubtful_utc: Whether times in UTC may be the site's own, so that they need no time zone.
    """

    def __init__(self, lines: Lines, options: ImportOptions, doubtful_utc: bool) -> None:
        if options.date_order is not None and options.date_order not in DATE_ORDERS:
            raise InputError(f"unknown --date-order {options.date_order!r}; {suggest(options.date_order, DATE_ORDERS)}")
        self._lines = lines
        self._timezone = options.site().timezone
        self._doubtful_utc = doubtful_utc
        self._parsed = {role: self._parse(role) for role in TIME_ROLES}
        self._near = self._day_that_gives_the_year(options)
        self._order = options.date_order or self._evident_order()
        self._moments = {role: self._moments_of(parsed) for role, parsed in self._parsed.items()}

    def _parse(self, role: str) -> _Parsed:
        lines = self._lines
        column = lines[role]
        parsed = _Parsed.of(column)
        placeholder = parsed.placeholders[column.codes]
        if placeholder.any():
            first = int(placeholder.argmax())
            what = "due date" if role.startswith("due") else "date"
            text = f"{column.text(first)} ({lines.where(first)}) is a placeholder, and counts as no {what}"
            lines.account.note_count(placeholder, "line", text)
            lines[role] = Column(column.values, np.where(placeholder, 0, column.codes))
        return parsed

    def _day_that_gives_the_year(self, options: ImportOptions) -> int | None:
        """The middle of the days that are asked for, if most of the orders' dates have no year."""
        dates = [date for role in ("time", "date") for date in self._parsed[role].dates.values[1:400]]
        without = list(filter(lacks_year, dates))
        if 2 * len(without) <= len(dates):
            return None
        if options.date is None:
            self._refuse(without[0], "has no year; add it, or import with --date, as in --date 2024-03-31")
            return None
        self._lines.account.note(f"dates such as {without[0]} get the year that puts them nearest to --date")
        return options.date.toordinal() + (options.days or 1) // 2

    def _day(self, date: str, order: str) -> float:
        return nearest_day(date, order, self._near) if self._near and lacks_year(date) else day_number(date, order)

    def _evident_order(self) -> str:
        dates = sorted({date for parsed in self._parsed.values() for date in parsed.dates.values})
        readings = {date: (self._day(date, "dmy"), self._day(date, "mdy")) for date in dates}
        day_first = [date for date, (dmy, mdy) in readings.items() if dmy > 0 and math.isnan(mdy)]
        month_first = [date for date, (dmy, mdy) in readings.items() if mdy > 0 and math.isnan(dmy)]
        either = [date for date, (dmy, mdy) in readings.items() if dmy > 0 and mdy > 0 and dmy != mdy]
        advice = "give --date-order dmy or --date-order mdy"
        if day_first and month_first:
            # A system's placeholder need not be spelt as its real dates are.
            day_first = [date for date in day_first if not stands_for_no_date(date)]
            month_first = [date for date in month_first if not stands_for_no_date(date)]
        if day_first and month_first:
            self._refuse(month_first[0], f"has the month first, but {day_first[0]!r} has the day first; {advice}")
        dotted_by_sap = self._lines.account.systems == ["SAP"] and "." in "".join(either)  # it then puts the day first
        if either and not day_first and not month_first and not dotted_by_sap:
            self._refuse(either[0], f"could have the day or the month first; {advice}")
        order = "mdy" if month_first else "dmy"
        if day_first or month_first or either:
            self._lines.account.date_order = order
        short_years = self._could_have_the_year_first(dates, order)
        if guessed := either or day_first or month_first or short_years:
            spelt = "month, day, year" if month_first else "day, month, year"
            self._lines.account.note(
                f"dates such as {guessed[0]} are read as {spelt}; --date-order gives another order"
            )
        return order

    def _could_have_the_year_first(self, dates: list[str], order: str) -> list[str]:
        """Dates such as 26-03-02. Stops if they lie years apart in this `order`, and close together in the other."""
        readings = {date: (day_number(date, order), day_number(date, "ymd")) for date in dates}
        both = {date: days for date, days in readings.items() if days[0] > 0 and days[1] > 0 and days[0] != days[1]}
        all_of_them = all(date in both for date, days in readings.items() if days[0] > 0 and days[0] != days[1])
        if both and all_of_them:
            span, span_if_year_first = np.ptp(np.array(list(both.values())), axis=0)
            if span > 10 * span_if_year_first:
                advice = f"give --date-order {order} or --date-order ymd"
                self._refuse(next(iter(both)), f"could have the year first or last; {advice}")
        return list(both)

    def _refuse(self, date: str, fault: str) -> None:
        for role, parsed in self._parsed.items():
            self._lines.refuse(parsed.dates.map(date.__eq__, bool)[self._lines[role].codes], role, fault)

    def _moments_of(self, parsed: _Parsed) -> tuple[np.ndarray, np.ndarray]:
        days = parsed.dates.map(lambda date: self._day(date, self._order))
        seconds = np.round(days * DAY * 60)
        minutes = np.where(np.isnan(days) & ~parsed.dates.blank, np.nan, parsed.minutes)
        counted = parsed.dates.map(lambda date: re.fullmatch(r"\d{5}([.,]\d+)?|\d{9,13}([.,]\d+)?", date), bool)
        minutes = np.where(counted & np.isnan(minutes), seconds % (DAY * 60) / 60, minutes)
        days = np.floor(seconds / (DAY * 60))
        is_unix = counted & parsed.dates.map(lambda date: re.match(r"\d{9}", date), bool)
        offsets = np.where(is_unix, 0, parsed.zones.map(utc_offset))
        real = ~np.isnan(days + minutes) & ~parsed.placeholders
        stated = real & ~np.isnan(offsets) & minutes[real].any()  # midnights alone are dates, in any zone
        if self._timezone is None and stated.any():
            self._require_the_sites_clock(parsed, np.flatnonzero(stated), offsets[stated])
        elif self._timezone and stated.any():
            utc = (days * DAY + minutes - offsets)[stated]
            days[stated], minutes[stated] = np.divmod(_on_clock_of(self._timezone, utc), DAY)
        if self._timezone and (named := parsed.zones.take(real & np.isnan(offsets)).present()):
            self._lines.account.note(f"times in {named[0]} state no offset from UTC, and are taken as written")
        return days, np.round(minutes * 60, 3) / 60

    def _require_the_sites_clock(self, parsed: _Parsed, cells: np.ndarray, offsets: np.ndarray) -> None:
        """A shop writes its own clock with that clock's offset, which summer time changes by an hour."""
        account = self._lines.account
        example = parsed.cells[cells[np.abs(offsets).argmin()]]
        advice = 'set the site\'s timezone in the scenario, as in timezone = "Europe/Berlin", or give --timezone'
        if np.ptp(offsets) > 60:
            raise InputError(f"{self._lines.names[0]}: times such as {example} lie in several time zones; {advice}")
        if offsets.all():
            account.note("times are taken as written, without their offset from UTC; the site's timezone converts them")
        elif self._doubtful_utc:
            account.warn(f"times that are marked as UTC are taken as written; if they are UTC, {advice}")
        else:
            raise InputError(f"{self._lines.names[0]}: times such as {example} are in UTC; {advice}")

    def _read_one(self, role: str) -> tuple[np.ndarray, np.ndarray]:
        codes = self._lines[role].codes
        day, minute = (values[codes] for values in self._moments[role])
        if not np.nan_to_num(minute).any():  # midnight throughout is how programs write dates without a time
            minute = np.where(np.isnan(day), minute, np.nan)
        return day, minute

    def read_other(self, column: Column) -> tuple[np.ndarray, np.ndarray]:
        """As `read`, for a `column` that had no say in the order of day and month."""
        day, minute = self._moments_of(_Parsed.of(column))
        return day[column.codes], minute[column.codes]

    def unreadable(self, role: str) -> np.ndarray:
        """Which lines hold something other than a date or a time for this `role`."""
        day, minute = self._moments[role]
        column = self._lines[role]
        return np.asarray(~column.blank & (np.isnan(day) & np.isnan(minute))[column.codes])

    def read(self, time_role: str, date_role: str) -> tuple[np.ndarray, np.ndarray]:
        """Each line's day and its minute of that day, either NaN where it is missing or unreadable.

        The column of `time_role` counts first, and that of `date_role` gives what it lacks.
        """
        day, minute = self._read_one(time_role)
        other_day, other_minute = self._read_one(date_role)
        day = np.where(np.isnan(day) & ~self.unreadable(time_role), other_day, day)
        return day, np.where(np.isnan(minute), other_minute, minute)


def _on_clock_of(timezone: str, utc: np.ndarray) -> np.ndarray:
    """What the clocks of `timezone` show at the times `utc`. Both count minutes as `day * 1440 + minute`."""
    zone = zoneinfo.ZoneInfo(timezone)
    steps, step_of = np.unique(utc // _CLOCK_STEP, return_inverse=True)
    moments = (_DAY_ONE + datetime.timedelta(minutes=step * _CLOCK_STEP - DAY) for step in steps.tolist())
    offsets = [(moment.astimezone(zone).utcoffset() or datetime.timedelta()).total_seconds() / 60 for moment in moments]
    return np.asarray(utc + np.array(offsets)[step_of])
