"""Truck routes worth considering, for the agents and models that plan with a list of them."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, pairwise, product

from obenv.problem.scenario import Scenario

ROUTES_PER_LENGTH = 60
MOST_STOPS = 20


@dataclass(frozen=True)
class Route:
    """Docks in the order in which a truck visits them.

    Attributes:
        docks: The docks' numbers.
        driving: Minutes on the road, the way back included.
        delivering: Minutes from departure until the last unloading ends.
        km: Road distance, the way back included.
    """

    docks: tuple[int, ...]
    driving: float
    delivering: float
    km: float = 0.0


def make_route(
    docks: tuple[int, ...], travel: list[list[float]], unload_minutes: float, distance: list[list[float]] | None = None
) -> Route:
    """The route through `docks`, given the matrices of minutes, `travel`, and of km, `distance`."""
    places = [0, *(dock + 1 for dock in docks)]
    outward = sum(travel[start][end] for start, end in pairwise(places))
    km = sum(distance[start][end] for start, end in pairwise([*places, 0])) if distance else 0.0
    return Route(docks, outward + travel[places[-1]][0], outward + unload_minutes * len(docks), km)


@lru_cache(maxsize=64)
def useful_routes(scenario: Scenario, minutes: float, per_length: int | None = ROUTES_PER_LENGTH) -> tuple[Route, ...]:
    """Routes that deliver within `minutes`, less those that another order of the same docks beats on every count.

    Routes grow a dock at a time. Where a length has more than `per_length` sets of docks (never below eight docks),
    only each dock's cheapest sets are kept, so the work is polynomial. `None` keeps all.
    """
    travel = scenario.travel().tolist()
    distance = scenario.distance().tolist()
    docks = range(len(scenario.docks))
    # Without a matrix of minutes, the quicker route is also the shorter.
    km_count = scenario.travel_minutes is not None and any(vehicle.cost_per_km for vehicle in scenario.vehicles)
    found: list[Route] = []
    paths: list[tuple[int, ...]] = [()]
    while paths and len(paths[0]) < MOST_STOPS:
        rivals: dict[tuple[frozenset[int], int], list[Route]] = {}  # by docks visited and the last of them
        for path, dock in product(paths, docks):
            if dock not in path:
                route = make_route((*path, dock), travel, scenario.delivery.unload_minutes, distance)
                if route.delivering <= minutes + 1e-9:
                    _compete(route, rivals.setdefault((frozenset(route.docks), dock), []), km_count)
        by_docks: dict[frozenset[int], list[Route]] = {}
        for route in sorted(chain.from_iterable(rivals.values()), key=lambda route: (route.driving, route.delivering)):
            by_docks.setdefault(frozenset(route.docks), []).append(route)
        kept = _cheapest_sets(by_docks, per_length, len(docks))
        found += [route for routes in kept for route in _unbeaten(routes, km_count)]
        paths = [route.docks for routes in kept for route in routes]
    return tuple(found)


def _shorter(route: Route, other: Route, km_count: bool) -> bool:
    return km_count and route.km < other.km - 1e-9


def _compete(route: Route, rivals: list[Route], km_count: bool) -> None:
    """Adds `route` to those with the same docks and the same last one, and keeps the unbeaten."""
    if all(route.delivering < other.delivering or _shorter(route, other, km_count) for other in rivals):
        rivals[:] = [
            other for other in rivals if other.delivering < route.delivering or _shorter(other, route, km_count)
        ]
        rivals.append(route)


def _cheapest_sets(by_docks: dict[frozenset[int], list[Route]], most: int | None, docks: int) -> list[list[Route]]:
    if most is None or len(by_docks) <= most:
        return list(by_docks.values())
    kept = []
    chances = [-(-most // docks)] * docks
    for visited, routes in by_docks.items():
        if any(chances[dock] > 0 for dock in visited):
            kept.append(routes)
            chances[max(visited, key=chances.__getitem__)] -= 1
            if len(visited) > 3:  # long routes overlap so much that a few of them cover every dock
                for dock in visited:
                    chances[dock] -= 1
    return kept


def _unbeaten(cheapest_first: list[Route], km_count: bool) -> list[Route]:
    kept: list[Route] = []
    for route in cheapest_first:
        kept = [
            other
            for other in kept
            if other.driving < route.driving - 1e-9
            or other.delivering <= route.delivering
            or _shorter(other, route, km_count)
        ]
        if all(route.delivering < other.delivering - 1e-9 or _shorter(route, other, km_count) for other in kept):
            kept.append(route)
    return kept
