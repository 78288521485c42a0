"""Choices and costs in a manager's words."""

import calendar
import re

from obenv.evaluation.studies.tables import price_format
from obenv.importing.cells import counted
from obenv.problem.calendar import WEEKDAYS
from obenv.problem.overrides import SHORT_KEYS
from obenv.site.sizing.grid import DELAY_PRICE, VOLUME, Choice

_STAFF_KEY = re.compile(rf"zones\.(?:(?P<zone>.+)\.)?pickers(?:_by_weekday\.(?P<day>{'|'.join(WEEKDAYS)}))?")


def in_words(choice: Choice) -> str:
    """`choice` without its volume, such as "5 trucks, 3 pickers in Small"."""
    phrases = [phrase(key, label) for key, label in choice.labels.items() if key != VOLUME]
    return ", ".join(phrases) or "the site as it is"


def phrase(key: str, label: str) -> str:
    """`key` at the value `label`, such as "5 trucks"."""
    key = SHORT_KEYS.get(key, key)
    if key in ("trucks", "trucks.count") and label.isdecimal():
        return counted(int(label), "truck")
    if (staff := _STAFF_KEY.fullmatch(key)) and label.isdecimal():
        days = f" on {calendar.day_name[WEEKDAYS.index(staff['day'])]}s" if staff["day"] else ""
        return f"{counted(int(label), 'picker')} in {staff['zone'] or 'each zone'}{days}"
    return f"delay price {label}" if key == SHORT_KEYS[DELAY_PRICE] else f"{key} = {label}"


def money(cost: float) -> str:
    """`cost` as a price."""
    return format(cost, price_format(cost))
