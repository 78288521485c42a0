"""Completing dates and times of which a cell holds only a part, from the rest of its table or from `--date`."""

import datetime
import math
import re
from collections.abc import Sequence
from functools import partial

from obenv.errors import InputError
from obenv.importing.cells import number, whole
from obenv.importing.dates import is_moment, is_placeholder, split, weekdays_named
from obenv.importing.lines import Column, Lines
from obenv.importing.tables import Table
from obenv.importing.value_checks import mostly
from obenv.problem.calendar import DAY

_ZONE_IN_HEADING = re.compile(r"((?:utc|gmt)(?:[+-]\d\d?(?::?\d\d)?)?)\W*$", re.IGNORECASE)
_DAY_ZERO = re.compile(r"^(1899-12-3[01]|1900-01-0[01]|1970-01-01|30.12.1899|12/30/1899|0 days)[ T]")


def complete_times(tables: Sequence[Table], first: datetime.date | None, dates_ignored: bool) -> None:
    """Rewrites the time columns of a log's `tables`, so that each of their cells can be read alone.

    Args:
        tables: They lose the roles `weekday` and `hour` where those add nothing.
        first: The date on which a log without dates begins, if the user gave one.
        dates_ignored: Whether the user left the dates out, so that an unused column of them is no oversight.
    """
    undated = all(_lacks_dates(table.lines, role) for table in tables for role in ("time", "date"))
    unused = [] if dates_ignored else [column for table in tables for column in table.unused.values()]
    if undated and not any(mostly(column, _is_written_date) for column in unused):
        _supply_dates(tables, first)
    else:
        for table in tables:
            table.forget(["weekday"])
    for table in tables:
        _take_hours(table)
        _spell_out_clock(table.lines)
        _add_zones(table)


def _lacks_dates(lines: Lines, role: str) -> bool:
    """Whether the column of `role` holds no more than clock times and weekdays, either perhaps as numbers."""
    digits = r"\d{0,4}" if role == "time" else r"0?[0-7]?"
    parts = (split(cell).date for cell in lines[role].values[:100])
    return weekdays_named([part for part in parts if not re.fullmatch(digits, part)]) is not None


def _is_written_date(cell: str) -> bool:
    """A bare number could be a date too, but is more often something else."""
    date = split(cell).date
    return bool(date) and math.isnan(number(date)) and is_moment(cell) and not is_placeholder(cell)


def _supply_dates(tables: Sequence[Table], first: datetime.date | None) -> None:
    roles = ("weekday", "date", "time")
    partly_dated = [table for table in tables if any(table.lines[role].present() for role in roles)]
    if first is None:
        if partly_dated:
            raise InputError(f"{partly_dated[0].sheet.name}: has no dates; add them, or import it with --date")
        return
    for table in partly_dated or tables:
        lines = table.lines
        if not any(_put_on_week(lines, role, first) for role in roles):
            table.forget(["weekday"])
            lines["time"] = lines["time"].otherwise(lines["date"])
            lines["date"] = Column.of([str(first)]).take(0 * lines.row).only(~lines["order"].blank)
            lines.account.note(f"the log has no dates, so every order is placed on {first}")


def _put_on_week(lines: Lines, role: str, first: datetime.date) -> bool:
    """Whether the column of `role` held weekdays, which have then become dates in the week from `first`."""
    days = sorted({split(cell).date for cell in lines[role].values} - {""})
    if not days:
        return False
    if named := weekdays_named(days):
        later = {day: (weekday - first.weekday()) % 7 for day, weekday in named.items()}
    elif role != "time" and all(whole(day) in range(8) for day in days):
        # Weeks begin on different days and count from 0 or 1, so only the numbers' differences say something.
        later = {day: int(number(day) - min(map(number, days))) for day in days}
    else:
        return False
    dates = {day: str(first + datetime.timedelta(count)) for day, count in later.items()} | {"": ""}
    dated = lines[role].rewritten(lambda cell: cell.replace(split(cell).date, dates[split(cell).date], 1))
    lines["date" if role == "weekday" else role] = dated
    lines.account.note(f"the log has only weekdays, and {days[0]} is taken to be {dates[days[0]]}")
    lines.account.dated_by_weekday = True
    return True


def _take_hours(table: Table) -> None:
    """A column of hours gives the time of day where no other column does."""
    lines = table.lines
    cells = [cell for role in ("time", "date") for cell in lines[role].values[1:100]]
    has_clock = any(split(cell).minute > 0 or re.fullmatch(r"\d{1,6}|\d+[.,]\d+|\d{9,}", cell) for cell in cells)
    hours = lines["hour"].values[1:]
    if cells and hours and not has_clock and all(whole(cell) in range(24) or split(cell).minute >= 0 for cell in hours):
        lines["date"] = lines["time"].otherwise(lines["date"])
        lines["time"] = lines["hour"]
    else:
        table.forget(["hour"])


def _spell_out_clock(lines: Lines) -> None:
    """Beside a date column, reads a time column of 8, 83000, 0830, 0.354 or 1899-12-30 08:30 as clock times."""
    column = lines["time"]
    values = column.values[1:]
    if not values or not lines.has("date"):
        return
    if all(_DAY_ZERO.match(value) for value in values):
        clocks = column.rewritten(lambda value: _DAY_ZERO.sub("", value))
    elif all(re.fullmatch(r"0([.,][0-9]+)?", value) for value in values):
        clocks = column.rewritten(_clock_of_fraction)
    elif all(whole(value) in range(24) for value in values):
        clocks = column.rewritten(lambda value: f"{whole(value)}:00")
    elif all(re.fullmatch(r"[0-9]{1,6}", value) for value in values) and (width := max(map(len, values))) > 2:
        clocks = column.rewritten(lambda value: ":".join(re.findall("..", value.zfill(6 if width > 4 else 4))))
    else:
        return
    if not any(math.isnan(split(clock).minute) for clock in clocks.values[1:]):
        line = int(column.blank.argmin())
        lines.account.note(f"the time {column.text(line)} is read as {clocks.text(line)}")
        lines["time"] = clocks


def _clock_of_fraction(text: str) -> str:
    seconds = min(round(float(text.replace(",", ".")) * DAY * 60), DAY * 60 - 1)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _add_zones(table: Table) -> None:
    """A heading such as `Created (UTC)` gives its cells their zone. A clock time with a zone needs its date."""
    lines = table.lines
    for role, heading in table.headings.items():
        if zone := _ZONE_IN_HEADING.search(heading):
            lines[role] = lines[role].rewritten(partial(_in_zone, zone[1]))
    for time, date in (("time", "date"), ("due_time", "due")):
        clocks = list(map(split, lines[time].values[:100]))
        if any(clock.zone for clock in clocks) and not any(clock.date for clock in clocks):
            dates = lines[date].rewritten(lambda cell: split(cell).date)
            lines[time] = Column.joined([dates, lines[time]])


def _in_zone(zone: str, cell: str) -> str:
    parts = split(cell)
    return f"{cell} {zone}" if parts.minute >= 0 and not parts.zone else cell
