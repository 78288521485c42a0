"""Minutes and kilometres between a record's places. A place is a dock's number, or None for the warehouse."""

import math
from typing import Any

_EARTH_RADIUS_KM = 6371.0088


def minutes_between(scenario: dict[str, Any], start: int | None, end: int | None) -> float:
    """The driving time from place `start` to place `end` in a record's `scenario`."""
    if scenario.get("travel_minutes") is not None:
        return float(scenario["travel_minutes"][0 if start is None else start + 1][0 if end is None else end + 1])
    return float(km_between(scenario, start, end) / scenario["delivery"]["km_per_minute"])


def km_between(scenario: dict[str, Any], start: int | None, end: int | None) -> float:
    """The road distance from place `start` to place `end` in a record's `scenario`."""
    docks = scenario["docks"]
    if all(dock.get("lat") is not None for dock in docks):
        points = [_on_globe(scenario["warehouse"] if place is None else docks[place]) for place in (start, end)]
        straight = 2 * _EARTH_RADIUS_KM * math.asin(min(math.dist(*points) / 2, 1))
    elif all(dock.get("x") is not None and dock.get("y") is not None for dock in docks):
        points = [(0, 0) if place is None else (docks[place]["x"], docks[place]["y"]) for place in (start, end)]
        straight = math.dist(*points)
    else:
        return float(minutes_between(scenario, start, end) * scenario["delivery"]["km_per_minute"])
    return float(straight * scenario["delivery"].get("road_factor", 1))


def _on_globe(place: dict[str, float]) -> tuple[float, ...]:
    lat = math.radians(place["lat"])
    lon = math.radians(place["lon"])
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
