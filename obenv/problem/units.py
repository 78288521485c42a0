"""Suggestions for misspelt keys. Taking a key with other units would silently change what a number means."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from obenv.errors import suggest

_SPELLINGS = {
    "second": "s sec secs second seconds",
    "minute": "min mins minute minutes",
    "hour": "h hr hrs hour hours hourly",
    "day": "d day days daily",
    "week": "wk week weeks weekly",
    "month": "month months monthly",
    "year": "yr year years yearly annual",
    "metre": "m metre metres meter meters",
    "centimetre": "cm",
    "millimetre": "mm",
    "km": "km kms kilometre kilometres kilometer kilometers",
    "mile": "mi mile miles",
    "foot": "ft foot feet",
    "yard": "yd yard yards",
    "speed an hour": "kmh kph mph",
    "weight": "kg kilo kilos lb lbs ton tons tonne tonnes",
    "volume": "m3 litre litres liter liters pallet pallets",
    "percent": "pct percent",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_COUNTED = ("trip", "picker", "stop", "drop", "dock", "order", "item", "container", "shift", "truck", "tour")


def suggest_key(key: str, known: Iterable[str]) -> str:
    """Says which of the `known` keys the unknown `key` probably meant, offering none that has other units."""
    choices = list(known)
    units = _units(key)
    if not units:
        return suggest(key, choices)
    # Lengths in the warehouse are in metres without saying so.
    alike = [choice for choice in choices if _units(choice) == units or (units == ["metre"] and not _units(choice))]
    if get_close_matches(key.lower(), alike, n=1):
        return suggest(key, alike)
    if get_close_matches(key.lower(), choices, n=1):
        return "no key has these units, so convert the value; docs/formats.md lists each key with its units"
    return suggest(key, choices)


def _units(key: str) -> list[str]:
    """The units that a key names, however they are spelt, and the things that it is counted by."""
    words = re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", key).lower().replace("per", "_per_"))
    units: list[str] = []
    for at, word in enumerate(words):
        after_per = "per" in words[:at]
        spellings = [*_UNITS, *(_COUNTED if after_per else ())]
        close = get_close_matches(word, spellings, n=1, cutoff=0.5 if after_per else 0.8)
        if close and not (at == 0 and word == "min"):  # in front, "min" is the minimum
            spelling = str(close[0])
            units.append(_UNITS.get(spelling, spelling))
        elif after_per:
            units.append(word)
    return units
