"""A1: schedule the picking first, then deliver what that schedule allows."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from obenv.baselines.planning.batching import BatchingRule
from obenv.baselines.planning.fleet import Fleet, PlannedTrip
from obenv.baselines.planning.m1 import solve_m1
from obenv.baselines.planning.planner import Planner
from obenv.baselines.planning.schedule import Schedule
from obenv.baselines.planning.shipping import Order, ShippingModel, can_take, fill
from obenv.baselines.planning.solver import Solver
from obenv.errors import InputError, one_of

# What shipping an order of priority P0, P1, P2 and later is worth, in dearest trips. The paper gives neither these nor
# the minimum fill; scripts/calibrate.py fits both to its figures.
FITTED_WEIGHTS = (2.0, 1.0, 0.2, 0.1)
FITTED_MIN_FILL = 0.5
# In delay costs, so that a trip is made only where it pays.
TUNED_WEIGHTS = (2.0, 1.0, 0.3, 0.09)
TUNED_MIN_FILL = 0.0

OBJECTIVE_GAP = 0.005
TRIP_GAP = 0.02  # of the dearest trip; where deliveries dominate, a share of the objective would hide whole trips


class A1(Planner):
    """The paper's A1. At each cutoff it ships the most orders that it can, weighted by priority.

    Args:
        batching: "similarity", "savings", "fcfs", or a `BatchingRule` of your own.
        weights: What shipping an order is worth, by priority from P0 on. The last serves all later priorities.
        min_fill: The share of its capacity that a truck must carry, or it stays home.
        effort: The work limit of each solve.
        unit: What a weight of 1 is worth against transport. "trip" is the dearest trip on offer, so that deliveries
            dominate at any prices; it goes with the default weights. "delay" is one order's delay cost, and is
            assumed where `weights` are given.
        idle: Which orders a picker with an empty queue batches: the most "urgent", or "any".
        waive_fill: Whether to drop the minimum fill at a cutoff where it would strand a ready due order. The paper
            never does, but a small warehouse might never fill a truck. It is on unless `min_fill` is given.
        margin: The share by which to allow for longer driving. The default follows from the scenario's uncertainty.
    """

    def __init__(
        self,
        batching: str | BatchingRule = "similarity",
        weights: Sequence[float] | None = None,
        min_fill: float | None = None,
        effort: float = 0.2,
        unit: str | None = None,
        idle: str = "urgent",
        waive_fill: bool | None = None,
        margin: float | None = None,
    ) -> None:
        if unit is None:
            unit = "trip" if weights is None else "delay"
        if weights is None:
            weights = FITTED_WEIGHTS
        if waive_fill is None:
            waive_fill = min_fill is None
        if min_fill is None:
            min_fill = FITTED_MIN_FILL
        if not (0 <= min_fill <= 1 and len(weights) and all(0 <= weight <= 1e6 for weight in weights)):
            raise InputError("A1 needs min_fill from 0 to 1, and one or more weights that are not negative")
        super().__init__(batching, Solver(effort, OBJECTIVE_GAP), idle, margin)
        self._weights = tuple(weights)
        self._min_fill = min_fill
        self._waive_fill = waive_fill
        self._unit = one_of("unit", unit, ("trip", "delay"))

    def plan(self, fleet: Fleet, schedule: Schedule) -> list[PlannedTrip]:
        """Queues the due orders' batches on `schedule`, shortest first, and returns the trips for `fleet`."""
        due = [order.number for order in schedule.orders() if order.priority <= 1]
        for zone, work in enumerate(schedule.work):
            schedule.enqueue(zone, sorted(work.batches(schedule.unscheduled(zone, due)), key=lambda b: b.minutes))
        orders = [order for order in schedule.orders() if order.complete_at < math.inf]
        price = self._scenario.delivery.delay_cost if self._unit == "delay" else _above_any_trip(fleet)
        values = [price * self._weights[min(order.priority, len(self._weights) - 1)] for order in orders]
        if self._unit == "trip":
            self._solver.gap = TRIP_GAP * price / max(price, math.fsum(values))
        plan = solve_delivery(fleet, orders, values, self._min_fill, self._solver)
        if self._waive_fill and (stranded := _stranded(fleet, orders, plan)):
            waived = solve_delivery(fleet, orders, values, 0.0, self._solver)
            if _stranded(fleet, orders, waived) < stranded:
                return waived
        return plan


def _stranded(fleet: Fleet, orders: list[Order], plan: list[PlannedTrip]) -> int:
    """How many due orders the plan leaves, although an empty truck could take them."""
    shipped = {number for trip in plan for number in trip.orders}
    left = [order for order in orders if order.priority <= 1 and order.number not in shipped]
    empty = [PlannedTrip(kind, route) for kind in fleet.kinds for route in kind.routes]
    return sum(any(can_take(fleet, trip, order) for trip in empty) for order in left)


def _above_any_trip(fleet: Fleet) -> float:
    """A little more than the dearest trip, so that an order of weight 1 never ties with it."""
    costs = [kind.cost(route) for kind in fleet.kinds for route in kind.routes]
    return 1.01 * max(costs, default=0.0) or 1.0


def tuned_a1(**options: Any) -> A1:
    """A1 that weighs each trip against the delay that it saves. `options` are those of `A1`."""
    return A1(**{"weights": TUNED_WEIGHTS, "min_fill": TUNED_MIN_FILL, **options})


def solve_delivery(
    fleet: Fleet, orders: list[Order], values: list[float], min_fill: float, solver: Solver
) -> list[PlannedTrip]:
    """Maximises the `values` of the `orders` shipped less the transport cost, with trucks at least `min_fill` full."""
    shipping = ShippingModel(fleet, orders, values)
    value_of = {order.number: value for order, value in zip(orders, values, strict=True)}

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
