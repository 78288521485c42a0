"""A log's date columns, all read with one order of day and month."""

import math
import re
from dataclasses import dataclass

import numpy as np

from obenv.errors import InputError, suggest
from obenv.importing.dates import day_number, split, stands_for_no_date
from obenv.importing.lines import Column, Lines
from obenv.importing.timezones import at_site, site_zone, utc_offset
from obenv.problem.calendar import DAY

DATE_ORDERS = ("dmy", "mdy", "ymd")
TIME_ROLES = ("time", "date", "due", "due_time")
_DAY_ZERO = re.compile(r"^(1899-12-3[01]|1900-01-0[01]|1970-01-01|30.12.1899|12/30/1899)[ T]")


@dataclass
class _Parsed:
    """For each distinct cell of a column: its date's text, its minute of the day or NaN, and its time zone."""

    dates: Column
    minutes: np.ndarray
    zones: Column

    @classmethod
    def of(cls, column: Column) -> "_Parsed":
        dates, minutes, zones = zip(*map(split, column.values), strict=True)
        return cls(Column.of(dates), np.array(minutes), Column.of(zones))


def spell_clock_digits(lines: Lines) -> None:
    """Beside a date column, reads a time column of 83000, 0830, 0.354 or 1899-12-30 08:30 as clock times."""
    values = lines["time"].values[1:]
    if not values or not lines.has("date"):
        return
    if all(_DAY_ZERO.match(value) for value in values):
        lines["time"] = lines["time"].rewritten(lambda value: _DAY_ZERO.sub("", value))
    elif all(re.fullmatch(r"0([.,][0-9]+)?", value) for value in values):
        lines["time"] = lines["time"].rewritten(_clock_of_fraction)
    elif all(re.fullmatch(r"[0-9]{1,6}", value) for value in values) and (width := max(map(len, values))) > 2:
        width = 6 if width > 4 else 4
        clocks = lines["time"].rewritten(lambda value: ":".join(re.findall("..", value.zfill(width))))
        if not any(math.isnan(split(clock).minute) for clock in clocks.values[1:]):
            lines.account.note(f"the time {values[-1]} is read as {clocks.values[-1]}")
            lines["time"] = clocks


def _clock_of_fraction(text: str) -> str:
    seconds = min(round(float(text.replace(",", ".")) * DAY * 60), DAY * 60 - 1)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Timestamps:
    """Reads the date columns of `lines`, and blanks their placeholders.

    Args:
        lines: Lines may be dropped later, and cells copied within a column.
        order: dmy, mdy or ymd; None takes it from the dates themselves, and stops if they do not show it.
        timezone: Where the site is, or None to take all clock times as written.
        dotted_day_first: Whether the system that wrote the log always puts the day first in 01.02.2024.
    """

    def __init__(self, lines: Lines, order: str | None, timezone: str | None, dotted_day_first: bool) -> None:
        if order is not None and order not in DATE_ORDERS:
            raise InputError(f"unknown --date-order {order!r}; {suggest(order, DATE_ORDERS)}")
        self._lines = lines
        self._site = None if timezone is None else site_zone(timezone)
        self._parsed = {role: self._parse(role) for role in TIME_ROLES}
        self._order = order or self._evident_order(dotted_day_first)
        self._moments = {role: self._moments_of(parsed) for role, parsed in self._parsed.items()}

    def _parse(self, role: str) -> _Parsed:
        lines = self._lines
        column = lines[role]
        parsed = _Parsed.of(column)
        self._note_zones(parsed.zones.values[1:])
        placeholder = parsed.dates.map(lambda date: bool(date) and stands_for_no_date(date), bool)[column.codes]
        if placeholder.any():
            first = int(placeholder.argmax())
            what = "due date" if role.startswith("due") else "date"
            text = f"{column.text(first)} ({lines.where(first)}) is a placeholder, and counts as no {what}"
            lines.account.note_count(placeholder, "line", text)
            lines[role] = Column(column.values, np.where(placeholder, 0, column.codes))
        return parsed

    def _note_zones(self, zones: list[str]) -> None:
        unknown = [zone for zone in zones if math.isnan(utc_offset(zone))]
        if zones and self._site is None:
            self._lines.account.note(f"times are taken as written, without their {zones[0]}; --timezone converts them")
        elif unknown:
            self._lines.account.note(f"times in {unknown[0]} state no offset from UTC, and are taken as written")

    def _evident_order(self, dotted_day_first: bool) -> str:
        dates = sorted({date for parsed in self._parsed.values() for date in parsed.dates.values})
        readings = {date: (day_number(date, "dmy"), day_number(date, "mdy")) for date in dates}
        day_first = [date for date, (dmy, mdy) in readings.items() if dmy > 0 and math.isnan(mdy)]
        month_first = [date for date, (dmy, mdy) in readings.items() if mdy > 0 and math.isnan(dmy)]
        either = [date for date, (dmy, mdy) in readings.items() if dmy > 0 and mdy > 0 and dmy != mdy]
        if day_first and month_first:
            # A system's placeholder need not be spelt as its real dates are.
            day_first = [date for date in day_first if not stands_for_no_date(date)]
            month_first = [date for date in month_first if not stands_for_no_date(date)]
        if day_first and month_first:
            self._refuse(month_first[0], f"has the month first, but {day_first[0]!r} has the day first")
        if either and not day_first and not month_first and not (dotted_day_first and "." in either[0]):
            self._refuse(either[0], "could have the day or the month first")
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
                self._refuse(next(iter(both)), "could have the year first or last", (order, "ymd"))
        return list(both)

    def _refuse(self, date: str, fault: str, orders: tuple[str, str] = ("dmy", "mdy")) -> None:
        for role, parsed in self._parsed.items():
            holds = parsed.dates.map(date.__eq__, bool)[self._lines[role].codes]
            self._lines.refuse(holds, role, f"{fault}; give --date-order {orders[0]} or --date-order {orders[1]}")

    def _moments_of(self, parsed: _Parsed) -> tuple[np.ndarray, np.ndarray]:
        days = parsed.dates.map(lambda date: day_number(date, self._order))
        seconds = np.round(days * DAY * 60)
        minutes = np.where(np.isnan(days) & ~parsed.dates.blank, np.nan, parsed.minutes)
        counted = parsed.dates.map(lambda date: re.fullmatch(r"\d{5}([.,]\d+)?|\d{9,13}([.,]\d+)?", date), bool)
        minutes = np.where(counted & np.isnan(minutes), seconds % (DAY * 60) / 60, minutes)
        days = np.floor(seconds / (DAY * 60))
        if self._site is not None:
            is_unix = counted & parsed.dates.map(lambda date: re.match(r"\d{9}", date), bool)
            offsets = np.where(is_unix, 0, parsed.zones.map(utc_offset))
            local = at_site(days * DAY + minutes - offsets, self._site)
            days = np.where(np.isnan(local), days, local // DAY)
            minutes = np.where(np.isnan(local), minutes, local % DAY)
        return days, np.round(minutes * 60, 3) / 60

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
