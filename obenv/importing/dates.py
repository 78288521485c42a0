"""One date or time, in the spellings that people and programs use."""

import datetime
import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from obenv.importing.cells import NO_VALUE, folded
from obenv.importing.words import load

_WORDS = load("dates")
_WEEKDAY_WORDS = [
    {name[:length]: weekday for weekday, name in enumerate(week.split()) for length in range(2, len(name) + 1)}
    for week in _WORDS["weeks"]
]
_WEEKDAYS = set().union(*_WEEKDAY_WORDS)
_FILLERS = set(_WORDS["fillers"].split())


def _month_words() -> dict[str, int]:
    """Each name, and each start of one that has three letters and fits only its month."""
    months: dict[str, set[int]] = {}
    for month, names in enumerate(_WORDS["months"], 1):
        for name in names.split():
            for length in range(3, len(name) + 1):
                months.setdefault(name[:length], set()).add(month)
    return {word: found.pop() for word, found in months.items() if len(found) == 1}


_MONTHS = _month_words()
_ISO = re.compile(r"(\d{4}-\d\d-\d\d)[ T]([01]\d|2[0-3]):([0-5]\d):([0-5]\d)")
_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_,]))(?P<hour>\d{1,2})"
    r"(?:[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?\s?m\b))"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
    r"\s*(?P<zone>(?:z|utc|gmt|[ecmp][sd]t|[cwe]es?t|mes?z|[bijk]st|ae[sd]t|brt|msk|sgt|hkt)?\s*"
    r"(?:[+-]\d\d?(?::?\d\d)?)?)(?:\s*\([^()]*\))?(?![^\s,])",
    re.IGNORECASE,
)
_DOTTED_CLOCK = re.compile(r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4},? (?:klo? )?)?(\d\d?)\.(\d\d)(?(1)(?:\.(\d\d))?|(?!))")
_COMPACT = re.compile(r"(\d{8})(?:[T _-]?(\d\d)(\d\d)(\d\d)|[T _-]?(\d\d)(\d\d))(Z?)")
_EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal()
_UNIX_EPOCH = datetime.date(1970, 1, 1).toordinal()
_REAL_DAYS = range(datetime.date(1902, 1, 1).toordinal(), datetime.date(2099, 1, 1).toordinal())


class Parts(NamedTuple):
    """A cell's `date` as text, its `minute` of the day or NaN, and the time `zone` that it names, if any."""

    date: str
    minute: float
    zone: str = ""


def split(text: str) -> Parts:
    """Parts a cell's `text` into its date and its clock time, as written."""
    if match := _ISO.fullmatch(text):  # by far the most common, so it is spared the rest
        return Parts(match[1], int(match[2]) * 60 + int(match[3]) + int(match[4]) / 60)
    if len(text) > 100:
        return Parts("not a date", math.nan)
    if (match := _COMPACT.fullmatch(text)) and text[:2] in ("19", "20", "99", "00"):
        text = f"{match[1]} {match[2] or match[5]}:{match[3] or match[6]}:{match[4] or '00'}{match[7]}"
    elif match := _DOTTED_CLOCK.fullmatch(text):
        text = f"{match[1]}{match[2]}:{match[3]}:{match[4] or '00'}"
    if (match := _CLOCK.search(text)) is None:
        return Parts(text, math.nan)
    hour = int(match["hour"])
    minute = int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if hour > (12 if match["half"] else 23) or minute > 59 or second > 60:
        return Parts("not a time", math.nan)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    date = f"{text[: match.start()].rstrip(' ,T_-')} {text[match.end() :]}".strip(" ,")
    return Parts("" if date.lower() == "uhr" else date, hour * 60 + minute + second / 60, match["zone"].strip())


@lru_cache(maxsize=65_536)
def day_number(text: str, order: str) -> float:
    """Days since the year 1, or NaN if `text` is no date. A spreadsheet's or Unix's count may give a fraction.

    `order` is dmy, mdy or ymd. It settles only what the text leaves open: neither a year of four digits in front
    nor a month's name is overruled.
    """
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        return _EXCEL_EPOCH + float(text.replace(",", "."))
    if re.fullmatch(r"\d{9,10}([.,]\d+)?", text):
        return _UNIX_EPOCH + float(text.replace(",", ".")) / 86_400
    if re.fullmatch(r"\d{13}", text):
        return _UNIX_EPOCH + int(text) / 86_400_000
    fields = _fields(text, order)
    if fields is None or len(fields["y"]) not in (2, 4) or len(fields["m"]) > 2 or len(fields["d"]) > 2:
        return math.nan
    year = int(fields["y"])
    if len(fields["y"]) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return datetime.date(year, int(fields["m"]), int(fields["d"])).toordinal()
    except ValueError:
        return math.nan


def nearest_day(text: str, order: str, near: int) -> float:
    """As `day_number`, for a `text` without a year, which gets the one that puts it closest to the day `near`."""
    year = datetime.date.fromordinal(near).year
    days = [day_number(f"{text} {year + step}", "dmy" if order == "dmy" else "mdy") for step in (0, -1, 1)]
    return min((day for day in days if day > 0), key=lambda day: abs(day - near), default=math.nan)


def lacks_year(text: str) -> bool:
    """Whether `text` is a day and a month, and no more."""
    leap_year = 2024
    return not _is_date(text) and _is_date(f"{text} {leap_year}")


def _is_date(text: str) -> bool:
    return any(day_number(text, order) > 0 for order in ("dmy", "mdy", "ymd"))


def weekdays_named(names: Sequence[str]) -> dict[str, int] | None:
    """The weekday of each of the `names`, from 0 for Monday, if all are weekdays in one language."""
    words = {name: folded(name).removesuffix("-feira").rstrip(".") for name in names}
    known = next((known for known in _WEEKDAY_WORDS if known.keys() >= set(words.values())), None)
    return known and {name: known[word] for name, word in words.items()}


def utc_offset(zone: str) -> float:
    """The minutes by which a `zone` such as Z, UTC or +05:30 is ahead of UTC; NaN for none, or a name such as CST."""
    if match := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
        return (int(match[2]) * 60 + int(match[3] or 0)) * (1 if match[1] == "+" else -1)
    return 0 if zone.lower() in ("z", "utc", "gmt") else math.nan


def _fields(text: str, order: str) -> dict[str, str] | None:
    """The digits of the year, month and day, under their first letters."""
    text = re.sub(r"^(\D*\d{4})(\d\d)(\d\d)(?:\.0)?(\D*)$", r"\1-\2-\3\4", text)
    if not re.fullmatch(r"[\w\s.,/'()\u00b0-]{5,100}", text):
        return None
    tokens = re.findall(r"\d+|[^\W\d_]+", folded(text))
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal()]
    months = [word for word in words if word in _MONTHS]
    if len(numbers) == 2 and months:
        words.remove(months[-1])  # in "mar. 5 mars", the first is a Tuesday
    if not all(word in _WEEKDAYS or word in _FILLERS for word in words):
        return None
    if len(numbers) == 3:
        return dict(zip("ymd" if len(numbers[0]) == 4 else order, numbers, strict=True))
    if len(numbers) != 2 or not months:
        return None
    month_between = months[-1] in tokens[tokens.index(numbers[0]) :]
    year_first = len(numbers[0]) == 4 or (order == "ymd" and month_between and len(numbers[1]) < 4)
    return {"m": str(_MONTHS[months[-1]]), **dict(zip("yd" if year_first else "dy", numbers, strict=True))}


@lru_cache(maxsize=65_536)
def stands_for_no_date(date: str) -> bool:
    """Whether a cell's `date` part is a filler such as NULL, 0000-00-00, 1900-01-01, 1970-01-01 or 9999-12-31."""
    if date.casefold() in NO_VALUE or re.fullmatch(r"0+[-/.]0+[-/.]0+|0{8}|9{8}|9999-99-99|2958465", date):
        return True
    if re.fullmatch(r"1900-01-00|0?0[/.]0?1[/.]1900|0?1/0?0/1900", date):  # a spreadsheet's day 0
        return True
    days = [day for order in ("dmy", "mdy") if not math.isnan(day := day_number(date, order))]
    return bool(days) and (int(days[0]) not in _REAL_DAYS or int(days[0]) in (_UNIX_EPOCH - 1, _UNIX_EPOCH))


def is_placeholder(text: str) -> bool:
    """Whether a whole cell's `text` only stands in for a missing date."""
    date = split(text).date
    return bool(date) and stands_for_no_date(date)


def is_moment(text: str) -> bool:
    """Whether `text` can be read as a date, a clock time or both."""
    date, minute, _ = split(text)
    if not date:
        return not math.isnan(minute)
    may_be_a_code = math.isnan(minute) and not re.search(r"[^\W\d]", date)  # as 03-11 is
    return stands_for_no_date(date) or _is_date(date) or (lacks_year(date) and not may_be_a_code)
