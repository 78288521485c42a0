"""Dates and times in the spellings that people and programs use."""

import datetime
import math
import re
from functools import cache

import numpy as np
from dateutil import parser

from obenv.errors import InputError, suggest
from obenv.files.logs.lines import Lines
from obenv.problem.calendar import DAY

DATE_ORDERS = ("dmy", "mdy", "ymd")
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_]))(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:[+-]\d\d(?::?\d\d)?)?(?!\S)",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"(\d{1,4})\s*[-/.\u5e74]\s*(\d{1,2})\s*[-/.\u6708]\s*(\d{1,4})[.\u65e5]?")
_EXCEL_EPOCH, _UNIX_EPOCH = datetime.date(1899, 12, 30).toordinal(), datetime.date(1970, 1, 1).toordinal()


def _split(text: str) -> tuple[str, float]:
    """The date's text, and the minute of the day, or NaN where no time is given. An offset from UTC is ignored."""
    if compact := re.fullmatch(r"(\d{8})[T ]?(\d\d)(\d\d)(\d\d)Z?", text):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4]}"
    if (match := _CLOCK.search(text)) is None:
        return text, math.nan
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    if hour > (12 if match[4] else 23) or minute > 59 or second > 60:
        return "not a time", math.nan
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    return (text[: match.start()].rstrip(" ,T_") + text[match.end() :]).removesuffix(
        " at"
    ), hour * 60 + minute + second / 60


def _ordinal(year: int, month: int, day: int) -> float:
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return datetime.date(year, month, day).toordinal() if year >= 1900 else math.nan
    except ValueError:
        return math.nan


def _day(text: str, order: str) -> float:
    """Days since the year 1, with a fraction if the text is a spreadsheet's or Unix's count; NaN if it is no date."""
    if match := _NUMERIC.fullmatch(text) or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        parts = dict(zip("ymd" if len(match[1]) == 4 else order, map(int, match.groups()), strict=True))
        return _ordinal(parts["y"], parts["m"], parts["d"])
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        return _EXCEL_EPOCH + float(text.replace(",", "."))
    if re.fullmatch(r"\d{9,10}([.,]\d+)?|\d{13}", text):
        return _UNIX_EPOCH + float(text.replace(",", ".")) / (
            86_400_000 if len(text) == 13 and text.isdigit() else 86_400
        )
    return _named_day(text) if len(text) < 50 and re.search(r"[A-Za-z]{3}", text) else math.nan


@cache
def _named_day(text: str) -> float:
    """Parsed against two defaults, which differ in the result if the text leaves a part out."""
    try:
        days = {parser.parse(text, default=default, dayfirst=True, ignoretz=True).date() for default in _DEFAULTS}
    except (ValueError, ArithmeticError):
        return math.nan
    return _ordinal(*days.pop().timetuple()[:3]) if len(days) == 1 else math.nan


_DEFAULTS = (datetime.datetime(2000, 1, 1), datetime.datetime(2004, 3, 3))


class Timestamps:
    """Reads a log's date columns, all with one order of day and month."""

    def __init__(self, lines: Lines, roles: tuple[str, ...], order: str | None) -> None:
        if order is not None and order not in DATE_ORDERS:
            raise InputError(f"unknown --date-order {order!r}; {suggest(order, DATE_ORDERS)}")
        self._lines = lines
        self._parts = {role: [_split(value) for value in lines[role].values] for role in roles}
        self._order = order or self._evident_order()

    def _evident_order(self) -> str:
        dates = {date for parts in self._parts.values() for date, _ in parts if _NUMERIC.fullmatch(date)}
        readings = {date: (_day(date, "dmy"), _day(date, "mdy")) for date in sorted(dates)}
        day_first = [date for date, (dmy, mdy) in readings.items() if dmy > 0 and math.isnan(mdy)]
        month_first = [date for date, (dmy, mdy) in readings.items() if mdy > 0 and math.isnan(dmy)]
        either = [date for date, (dmy, mdy) in readings.items() if dmy > 0 and mdy > 0 and dmy != mdy]
        if day_first and month_first:
            self._refuse(month_first[0], f"has the month first, but {day_first[0]!r} has the day first")
        if either and not day_first and not month_first:
            self._refuse(either[0], "could have the day or the month first")
        return "mdy" if month_first else "dmy"

    def _refuse(self, date: str, fault: str) -> None:
        for role, parts in self._parts.items():
            holds = np.array([text == date for text, _ in parts])[self._lines[role].codes]
            self._lines.refuse(holds, role, f"{fault}; give --date-order dmy or --date-order mdy")

    def read(self, role: str) -> tuple[np.ndarray, np.ndarray]:
        """Each line's day and its minute of that day, either NaN where the cell lacks it."""
        day_of = {date: _day(date, self._order) for date in {date for date, _ in self._parts[role]}}
        days = np.array([day_of[date] for date, _ in self._parts[role]])
        minutes = np.array([math.nan if date and math.isnan(day_of[date]) else at for date, at in self._parts[role]])
        seconds = np.round(days * DAY * 60)
        minutes = np.where(days % 1 > 0, seconds % (DAY * 60) / 60, minutes)
        codes = self._lines[role].codes
        return np.floor(seconds / (DAY * 60))[codes], np.round(minutes * 60, 3)[codes] / 60
