"""Truck routes worth considering, for the agents and models that plan with a list of them."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from obenv.problem.scenario import Scenario

ROUTES_PER_LENGTH, MOST_STOPS = 60, 20


@dataclass(frozen=True)
class Route:
    docks: tuple[int, ...]
    driving: float  # minutes, the way back included
    delivering: float  # minutes from departure until the last unloading ends


def make_route(docks: tuple[int, ...], travel: list[list[float]], unload_minutes: float) -> Route:
    outward = sum(travel[start][end] for start, end in pairwise([0, *(dock + 1 for dock in docks)]))
    return Route(docks, outward + travel[docks[-1] + 1][0], outward + unload_minutes * len(docks))


@lru_cache(maxsize=64)
def useful_routes(scenario: Scenario, minutes: float, per_length: int | None = ROUTES_PER_LENGTH) -> tuple[Route, ...]:
    """Routes that deliver within `minutes`, less those that another order of the same docks beats on both counts.

    Routes grow a dock at a time. Where a length has more than `per_length` sets of docks (never below eight docks),
    only each dock's cheapest sets are kept, so the work is polynomial. `None` keeps all.
    """
    travel, unload, docks = scenario.travel().tolist(), scenario.delivery.unload_minutes, range(len(scenario.docks))
    found: list[Route] = []
    paths: list[tuple[int, ...]] = [()]
    while paths and len(paths[0]) < MOST_STOPS:
        quickest: dict[tuple[frozenset[int], int], Route] = {}
        for path in paths:
            for dock in docks:
                if dock not in path:
                    route, key = make_route((*path, dock), travel, unload), (frozenset((*path, dock)), dock)
                    if route.delivering <= minutes + 1e-9 and route.delivering < quickest.get(key, _NEVER).delivering:
                        quickest[key] = route
        by_docks: dict[frozenset[int], list[Route]] = {}
        for (visited, _), route in sorted(quickest.items(), key=lambda item: (item[1].driving, item[1].delivering)):
            by_docks.setdefault(visited, []).append(route)
        kept = _cheapest_sets(by_docks, per_length, len(docks))
        found += [route for routes in kept for route in _unbeaten(routes)]
        paths = [route.docks for routes in kept for route in routes]
    return tuple(found)


_NEVER = Route((), float("inf"), float("inf"))


def _cheapest_sets(by_docks: dict[frozenset[int], list[Route]], most: int | None, docks: int) -> list[list[Route]]:
    if most is None or len(by_docks) <= most:
        return list(by_docks.values())
    kept, chances = [], [-(-most // docks)] * docks
    for visited, routes in by_docks.items():
        if any(chances[dock] > 0 for dock in visited):
            kept.append(routes)
            chances[max(visited, key=chances.__getitem__)] -= 1
            if len(visited) > 3:  # long routes overlap so much that a few of them cover every dock
                for dock in visited:
                    chances[dock] -= 1
    return kept


def _unbeaten(cheapest_first: list[Route]) -> list[Route]:
    kept: list[Route] = []
    for route in cheapest_first:
        kept = [other for other in kept if other.driving < route.driving - 1e-9 or other.delivering <= route.delivering]
        if all(route.delivering < other.delivering - 1e-9 for other in kept):
            kept.append(route)
    return kept
