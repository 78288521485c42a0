"""M1, M2, A1's delivery model and the paper's bound reach the optimum that brute force finds."""

import math
from collections import Counter
from itertools import combinations, combinations_with_replacement, permutations, product

import numpy as np
import pytest

import obenv
from obenv.baselines.a1 import solve_delivery
from obenv.baselines.a2 import assign
from obenv.baselines.exact.paper_bound import paper_lower_bound
from obenv.baselines.planning.fleet import fleet_at
from obenv.baselines.planning.m1 import solve_m1
from obenv.baselines.planning.m2 import solve_m2, worth
from obenv.baselines.planning.shipping import Order
from obenv.baselines.planning.solver import Solver
from obenv.problem.routes import make_route
from tests.support import instance, ready

SEEDS = range(12)


def small_cutoff(seed):
    """Interval 1 with two unequal trucks, one of them late back, and four orders for up to three docks."""
    random = np.random.default_rng(seed)
    docks = [{"x": x, "y": y} for x, y in random.integers(-70, 70, (2 + seed % 2, 2)).tolist()]
    trucks = [{"capacity": 4, "cost_per_minute": 100}, {"capacity": 3, "cost_per_minute": 80}]
    scenario, back_at = (
        obenv.make_scenario(docks=docks, trucks=trucks, rental={"capacity": 5}),
        [0, random.uniform(60, 230)],
    )
    orders = [
        Order(at, int(random.integers(len(docks))), int(random.integers(1, 4)), 1, random.uniform(100, 260))
        for at in range(4)
    ]
    return scenario, back_at, orders


def all_fleets(scenario, back_at, rentals=3):
    """Every choice of trips, each as capacity, docks, cost and loading time."""
    travel, docks = scenario.travel().tolist(), range(len(scenario.docks))
    routes = [make_route(stops, travel, 10) for length in docks for stops in permutations(docks, length + 1)]

    def trips(truck, free_at):
        legal = [route for route in routes if free_at + 10 + route.delivering <= 300]
        return [
            (truck.capacity, route.docks, route.driving * truck.cost_per_minute, 290 - route.delivering)
            for route in legal
        ]

    own = [[None, *trips(truck, max(60, back))] for truck, back in zip(scenario.trucks, back_at, strict=True)]
    for *chosen, rented in product(
        *own, list(combinations_with_replacement([None, *trips(scenario.rental, 75)], rentals))
    ):
        yield [trip for trip in (*chosen, *rented) if trip]


def covers(trips, demand):
    """Hall's condition: the trucks that visit any set of docks hold that set's containers."""
    groups = (group for size in range(len(demand)) for group in combinations(demand, size + 1))
    return all(
        sum(t[0] for t in trips if set(t[1]) & set(group)) >= sum(demand[dock] for dock in group) for group in groups
    )


def best_worth(fleets, orders, values, min_fill=0.0):
    best = -math.inf
    for trips in sorted(fleets, key=lambda trips: sum(trip[2] for trip in trips)):
        cost = sum(trip[2] for trip in trips)
        if sum(values) - cost <= best:
            break
        choices = [
            [None, *(at for at, t in enumerate(trips) if o.dock in t[1] and o.complete_at <= t[3])] for o in orders
        ]
        for chosen in product(*choices):
            loads = [
                sum(o.containers for o, on in zip(orders, chosen, strict=True) if on == at) for at in range(len(trips))
            ]
            if all(min_fill * trip[0] <= load <= trip[0] for trip, load in zip(trips, loads, strict=True)):
                best = max(best, sum(value for value, on in zip(values, chosen, strict=True) if on is not None) - cost)
    return best


def demand_of(orders):
    return Counter(order.dock for order in orders for _ in range(order.containers))


@pytest.mark.parametrize("seed", SEEDS)
def test_m1(seed):
    scenario, back_at, orders = small_cutoff(seed)
    demand = demand_of(orders)
    plan = solve_m1(fleet_at(scenario, 1, back_at), demand, Solver())
    cheapest = min(sum(trip[2] for trip in trips) for trips in all_fleets(scenario, back_at) if covers(trips, demand))
    assert sum(trip.cost for trip in plan) == pytest.approx(cheapest)
    assert sum((Counter(trip.space) for trip in plan), Counter()) == demand


def test_m1_prefers_the_later_departure_at_equal_cost():
    scenario = obenv.make_scenario(docks=[{"x": 39, "y": 0}, {"x": -39, "y": 0}])
    assert sorted(trip.route.docks for trip in solve_m1(fleet_at(scenario, 1, [0] * 4), {0: 1, 1: 1}, Solver())) == [
        (0,),
        (1,),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_m2(seed):
    scenario, back_at, orders = small_cutoff(seed)
    fleet, demand = fleet_at(scenario, 1, back_at), demand_of(orders)
    first = solve_m1(fleet, demand, Solver())
    assign(fleet, first, orders)
    value = 0.95 / 0.05 * sum(trip.cost for trip in first) / len(orders)
    best = best_worth((trips for trips in all_fleets(scenario, back_at) if covers(trips, demand)), orders, [value] * 4)
    assert worth(solve_m2(fleet, orders, first, Solver()), value) == pytest.approx(best, abs=1)


@pytest.mark.parametrize("seed", SEEDS)
def test_a1_delivery(seed):
    scenario, back_at, orders = small_cutoff(seed)
    values, min_fill = [30000, 12000, 6000, 3000], [0, 0.5, 0.8][seed % 3]
    plan = solve_delivery(fleet_at(scenario, 1, back_at), orders, values, min_fill, Solver())
    achieved = sum(sum(values[number] for number in trip.orders) - trip.cost for trip in plan)
    assert achieved == pytest.approx(
        best_worth(all_fleets(scenario, back_at, rentals=2), orders, values, min_fill), abs=1
    )


def test_the_papers_bound_ignores_time_fleet_size_and_later_orders():
    orders = [ready(2, due=due) for due in range(3)] + [ready(1, due=3, dock=1), ready(2, due=4)]
    assert paper_lower_bound(instance(orders, truck_capacity=4)) == 100 * (60 + 120)
