"""Choices and costs in a manager's words."""

import calendar
import re

from obenv.evaluation.studies.tables import price_format
from obenv.files.wording import counted
from obenv.problem.calendar import WEEKDAYS
from obenv.problem.overrides import SHORT_KEYS
from obenv.site.sizing.grid import DELAY_PRICE, VOLUME, Choice

_STAFF_KEY = re.compile(rf"zones\.(?:(?P<zone>.+)\.)?pickers(?:_by_weekday\.(?P<day>{'|'.join(WEEKDAYS)}))?")
_SHIFT_KEY = re.compile(r"zones\.(?:(?P<zone>.+)\.)?shifts\.(?P<shift>.+)\.pickers")
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")


def in_words(choice: Choice) -> str:
    """`choice` without its volume, such as "5 trucks, three early and one late picker in Small"."""
    phrases = []
    shifts: dict[str | None, dict[str, int]] = {}
    for key, label in choice.labels.items():
        if (shift := _SHIFT_KEY.fullmatch(key)) and label.isdecimal():
            shifts.setdefault(shift["zone"], {})[shift["shift"]] = int(label)
        elif key != VOLUME:
            phrases.append(phrase(key, label))
    return ", ".join([*phrases, *map(_staffing, shifts, shifts.values())]) or "the site as it is"


def _staffing(zone: str | None, shifts: dict[str, int]) -> str:
    *first, last = (f"{_NUMBERS[count] if count < len(_NUMBERS) else count} {name}" for name, count in shifts.items())
    counts = f"{', '.join(first)} and {last}" if first else last
    return f"{counts} picker{'s' * ([*shifts.values()][-1] != 1)} in {zone or 'each zone'}"


def phrase(key: str, label: str) -> str:
    """`key` at the value `label`, such as "5 trucks"."""
    key = SHORT_KEYS.get(key, key)
    if key in ("trucks", "trucks.count") and label.isdecimal():
        return counted(int(label), "truck")
    if (shift := _SHIFT_KEY.fullmatch(key)) and label.isdecimal():
        return _staffing(shift["zone"], {shift["shift"]: int(label)})
    if (staff := _STAFF_KEY.fullmatch(key)) and label.isdecimal():
        days = f" on {calendar.day_name[WEEKDAYS.index(staff['day'])]}s" if staff["day"] else ""
        return f"{counted(int(label), 'picker')} in {staff['zone'] or 'each zone'}{days}"
    return f"delay price {label}" if key == SHORT_KEYS[DELAY_PRICE] else f"{key} = {label}"


def mean_count(count: float) -> str:
    """The mean `count` of some orders, which never reads 0 unless it is."""
    return "under 0.1" if 0 < count < 0.1 else f"{count:,.1f}"


def money(cost: float) -> str:
    """`cost` as a price."""
    return format(cost, price_format(cost))
