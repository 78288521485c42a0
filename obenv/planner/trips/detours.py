"""Docks that are best reached through others, as a matrix of travel minutes can have them."""

import numpy as np

from obenv.problem.routes import Route, make_route
from obenv.problem.scenario import Scenario


def find_detours(scenario: Scenario) -> dict[int, Route]:
    """For each such dock, the route with least driving that can be on time, if that passes other docks."""
    if scenario.travel_minutes is None:
        return {}
    unload = scenario.delivery.unload_minutes
    window = scenario.calendar.lead_minutes - scenario.delivery.load_minutes
    legs = scenario.travel() + unload + 1e-6  # SciPy reads 0 as no road
    minutes = scenario.travel().tolist()
    km = scenario.distance().tolist()
    detours = {}
    for place, (out, back) in enumerate(zip(_ways_out(legs), _ways_out(legs.T), strict=True)):
        if len(out) > 1 or len(back) > 1:
            ways = ([place], out, back[::-1], _and_home(legs, out), _and_home(legs.T, back)[::-1])
            routes = [make_route(tuple(stop - 1 for stop in way), minutes, unload, km) for way in ways]
            best = min(routes, key=lambda route: (max(route.delivering, window), route.driving))
            if len(best.docks) > 1:
                detours[place - 1] = best
    return detours


def _and_home(legs: np.ndarray, way: list[int]) -> list[int]:
    """`way`, and then the quickest way home that passes none of its docks again."""
    backwards = legs.T.copy()
    backwards[way[:-1]] = np.inf
    return way + _ways_out(backwards)[way[-1]][-2::-1]


def _ways_out(legs: np.ndarray) -> list[list[int]]:
    """For each place, those on the quickest way to it from the warehouse, which is place 0 and is left out."""
    from scipy.sparse.csgraph import dijkstra

    before = dijkstra(legs, indices=0, return_predecessors=True)[1].tolist()
    ways = [[place] for place in range(len(legs))]
    for way in ways:
        while before[way[0]] > 0:
            way.insert(0, before[way[0]])
    return ways
