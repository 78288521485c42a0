"""Where to draw docks and trucks."""

from collections.abc import Iterable

import numpy as np

from obenv.problem.parts import Warehouse
from obenv.problem.scenario import Scenario


def map_points(scenario: Scenario) -> np.ndarray:
    """The warehouse, then each dock. Docks without coordinates go round a circle, at their driving time."""
    if scenario.warehouse is not None and all(dock.lat is not None for dock in scenario.docks):
        return _seen_from_warehouse(scenario, scenario.warehouse)
    if all(dock.x is not None and dock.y is not None for dock in scenario.docks):
        return np.array([(0, 0), *((dock.x, dock.y) for dock in scenario.docks)], float)
    minutes = scenario.travel()[0] * (np.arange(len(scenario.docks) + 1) > 0)
    angles = 2 * np.pi * np.arange(len(minutes)) / len(scenario.docks)
    return np.column_stack([minutes * np.sin(angles), minutes * np.cos(angles)])


def _seen_from_warehouse(scenario: Scenario, warehouse: Warehouse) -> np.ndarray:
    """Kilometres east and north, true in distance and bearing from the warehouse."""
    degrees = [(warehouse.lat, warehouse.lon), *((dock.lat, dock.lon) for dock in scenario.docks)]
    lat, lon = np.radians(np.array(degrees, float)).T
    east = np.sin(lon - lon[0]) * np.cos(lat)
    north = np.cos(lat[0]) * np.sin(lat) - np.sin(lat[0]) * np.cos(lat) * np.cos(lon - lon[0])
    bearings = np.arctan2(east, north)
    km = scenario.distance()[0] / scenario.delivery.road_factor
    return np.column_stack([km * np.sin(bearings), km * np.cos(bearings)])


def waypoints(
    travel: np.ndarray, unload_minutes: float, route: Iterable[int], departure: float
) -> tuple[list[float], list[int]]:
    """When a truck is at which place: leaving, reaching and leaving each dock, and back."""
    times = [float(departure)]
    places = [0]
    for dock in route:
        arrival = times[-1] + float(travel[places[-1], dock + 1])
        times += [arrival, arrival + unload_minutes]
        places += [int(dock) + 1] * 2
    return [*times, times[-1] + float(travel[places[-1], 0])], [*places, 0]
