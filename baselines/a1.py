"""A1: schedule the picking first, then deliver what that schedule allows."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from obenv.baselines.planning.fleet import Fleet, PlannedTrip
from obenv.baselines.planning.m1 import solve_m1
from obenv.baselines.planning.planner import Planner
from obenv.baselines.planning.schedule import Schedule
from obenv.baselines.planning.shipping import Order, ShippingModel, fill
from obenv.baselines.planning.solver import Solver
from obenv.errors import InputError

# What shipping an order of priority P0, P1, P2 and later is worth, in delay costs. The paper gives neither these nor
# the minimum fill: scripts/calibrate.py fits the first pair to its figures, and finds the second as A1's cheapest.
FITTED_WEIGHTS, FITTED_MIN_FILL = (1.0, 0.5, 0.35, 0.245), 0.3
TUNED_WEIGHTS, TUNED_MIN_FILL = (2.0, 1.0, 0.3, 0.09), 0.0


class A1(Planner):
    def __init__(
        self,
        batching: str = "similarity",
        weights: Sequence[float] = FITTED_WEIGHTS,
        min_fill: float = FITTED_MIN_FILL,
        effort: float = 0.2,
    ) -> None:
        super().__init__(batching, Solver(effort, gap=0.005))
        if not (0 <= min_fill <= 1 and len(weights) and all(0 <= weight <= 1e6 for weight in weights)):
            raise InputError("A1 needs min_fill from 0 to 1, and one or more weights that are not negative")
        self._weights, self._min_fill = tuple(weights), min_fill

    def plan(self, fleet: Fleet, schedule: Schedule) -> list[PlannedTrip]:
        due = [order.number for order in schedule.orders() if order.priority <= 1]
        for zone, work in enumerate(schedule.work):
            schedule.enqueue(zone, sorted(work.batches(schedule.unscheduled(zone, due)), key=lambda b: b.minutes))
        orders = [order for order in schedule.orders() if order.complete_at < math.inf]
        price = self._scenario.delivery.delay_cost
        values = [price * self._weights[min(order.priority, len(self._weights) - 1)] for order in orders]
        return solve_delivery(fleet, orders, values, self._min_fill, self._solver)


def tuned_a1(**options: Any) -> A1:
    return A1(**{"weights": TUNED_WEIGHTS, "min_fill": TUNED_MIN_FILL, **options})


def solve_delivery(
    fleet: Fleet, orders: list[Order], values: list[float], min_fill: float, solver: Solver
) -> list[PlannedTrip]:
    """Maximises the value shipped less the transport cost, with every truck at least `min_fill` full."""
    shipping, value_of = (
        ShippingModel(fleet, orders, values),
        {o.number: v for o, v in zip(orders, values, strict=True)},
    )

    def least_load(capacity: int) -> int:
        return math.ceil(min_fill * capacity - 1e-9)

    def worth(trips: list[PlannedTrip]) -> float:
        return sum(sum(value_of[number] for number in trip.orders) - trip.cost for trip in trips)

    for slot in shipping.slots:
        shipping.model.add(slot.load >= sum(least_load(kind.capacity) * used for kind, used in slot.uses.items()))
    containers: Counter[int] = Counter()
    for order in orders:
        containers[order.dock] += order.containers * (order.priority <= 1)
    start = solve_m1(fleet, containers, Solver(solver.effort))
    fill(fleet, start, sorted(orders, key=lambda order: -value_of[order.number] / order.containers))
    start = [trip for trip in start if trip.load >= least_load(trip.kind.capacity) and worth([trip]) > 0]
    shipping.suggest(start)
    return max(shipping.solve(solver) or [], start, key=worth)
