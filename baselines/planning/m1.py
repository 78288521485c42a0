"""M1: the cheapest trips with space for every container.

It counts trucks per route. One binary per truck and route would be too symmetric to solve quickly.
"""

from collections import Counter, defaultdict

from ortools.sat.python import cp_model

from obenv.baselines.planning.fleet import Fleet, PlannedTrip
from obenv.baselines.planning.solver import Solver


def reachable(fleet: Fleet, containers: dict[int, int]) -> dict[int, int]:
    """The `containers` of the docks that some truck of `fleet` can reach in time."""
    docks = {dock for route in fleet.routes for dock in route.docks}
    return {dock: count for dock, count in containers.items() if count and dock in docks}


def solve_m1(fleet: Fleet, containers: dict[int, int], solver: Solver) -> list[PlannedTrip]:
    """The trips of `fleet` that `solver` finds cheapest for each dock's `containers`.

    Among plans of equal cost, later departures win. Where trucks run out, it covers what it can.
    """
    demand = reachable(fleet, containers)
    scale = fleet.cost_scale()
    if not demand:
        return []
    start = _greedy(fleet, demand)
    counted = Counter((trip.kind, trip.route) for trip in start)
    model = cp_model.CpModel()
    longest = max(route.delivering for route in fleet.routes) or 1.0
    trips = {}
    space = {}
    objective = []
    for route in fleet.routes:
        docks = [dock for dock in route.docks if dock in demand]
        if not docks:
            continue
        kinds = fleet.kinds_for(route)
        total = sum(demand[dock] for dock in docks)
        for kind in kinds:
            trips[kind, route] = model.new_int_var(0, -(-total // kind.capacity), "")
            model.add_hint(trips[kind, route], counted[kind, route])
            price = 100 * round(kind.cost(route, scale)) + round(100 * route.delivering / longest)
            objective.append(price * trips[kind, route])
        for dock in docks:
            space[route, dock] = model.new_int_var(0, demand[dock], "")
            model.add(space[route, dock] <= sum(min(k.capacity, demand[dock]) * trips[k, route] for k in kinds))
        model.add(sum(space[route, dock] for dock in docks) <= sum(k.capacity * trips[k, route] for k in kinds))
    for kind in fleet.kinds:
        if kind.count is not None:
            model.add(sum(count for (each, _), count in trips.items() if each is kind) <= kind.count)
    without_limit = {dock for kind, route in trips if kind.count is None for dock in route.docks}
    for dock, count in demand.items():
        set_aside = sum(containers for (_, each), containers in space.items() if each == dock)
        if dock in without_limit:
            model.add(set_aside == count)
            visits = sum(trucks for (_, route), trucks in trips.items() if dock in route.docks)
            model.add(visits >= -(-count // max(kind.capacity for kind in fleet.kinds)))
        else:
            model.add(set_aside <= count)
            objective.append(10**9 * (count - set_aside))
    model.minimize(sum(objective))
    solution = solver.solve(model)
    if solution is None:
        return start
    left = defaultdict(int, {key: solution.value(variable) for key, variable in space.items()})
    plan = [PlannedTrip(*key) for key, count in trips.items() for _ in range(solution.value(count))]
    for trip in plan:
        for dock in trip.route.docks:
            trip.space[dock] = min(left[trip.route, dock], trip.kind.capacity - sum(trip.space.values()))
            left[trip.route, dock] -= trip.space[dock]
    return plan


def _greedy(fleet: Fleet, demand: dict[int, int]) -> list[PlannedTrip]:
    """A starting plan: the trip with the least cost per container, again and again."""
    left = defaultdict(int, demand)
    plan: list[PlannedTrip] = []
    spare = {kind: kind.count for kind in fleet.kinds if kind.count is not None}
    while True:
        offers = [
            (kind.cost(route) / min(kind.capacity, load), kind, route)
            for route in fleet.routes
            if (load := sum(left[dock] for dock in route.docks))
            for kind in fleet.kinds_for(route)
            if spare.get(kind, 1)
        ]
        if not offers:
            return plan
        trip = PlannedTrip(*min(offers, key=lambda offer: offer[0])[1:])
        for dock in sorted(trip.route.docks, key=left.__getitem__):
            trip.space[dock] = min(left[dock], trip.kind.capacity - sum(trip.space.values()))
            left[dock] -= trip.space[dock]
        if trip.kind in spare:
            spare[trip.kind] -= 1
        plan.append(trip)
