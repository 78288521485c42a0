"""A2: plan the trips first, pick for them, and revise the trips where the picking cannot keep up."""

import math
from collections import Counter
from statistics import fmean

from obenv.baselines.planning.batching import BatchingRule
from obenv.baselines.planning.fleet import Fleet, PlannedTrip
from obenv.baselines.planning.genetic import pick_ahead
from obenv.baselines.planning.m1 import solve_m1
from obenv.baselines.planning.m2 import solve_m2
from obenv.baselines.planning.planner import Planner
from obenv.baselines.planning.schedule import Schedule
from obenv.baselines.planning.shipping import Order, can_take, fill, put_on
from obenv.baselines.planning.solver import Solver
from obenv.errors import one_of


class A2(Planner):
    """The paper's integrated algorithm.

    Args:
        batching: "similarity", "savings", "fcfs", or a `BatchingRule` of your own.
        m2: Whether M2 revises the trips when the picking cannot keep up with them.
        genetic: Whether the genetic step picks later orders for spare space.
        effort: The most work on each solve, in CP-SAT's deterministic time.
        top_up: When spare space takes later orders that are picked or scheduled: "always", or only "after-m2", that
            is, when M1's trips could not take every due order.
        idle: Which orders a picker with an empty queue batches: the most "urgent", or "any".
        margin: The share by which to allow for longer driving. The default follows from the scenario's uncertainty.
    """

    def __init__(
        self,
        batching: str | BatchingRule = "similarity",
        m2: bool = True,
        genetic: bool = True,
        effort: float = 0.5,
        top_up: str = "always",
        idle: str = "urgent",
        margin: float | None = None,
    ) -> None:
        super().__init__(batching, Solver(effort), idle, margin)
        self._use_m2 = m2
        self._use_genetic = genetic
        self._always_top_up = one_of("top_up", top_up, ("always", "after-m2")) == "always"

    def plan(self, fleet: Fleet, schedule: Schedule) -> list[PlannedTrip]:
        """Queues batches on `schedule`, and returns the interval's trips with `fleet`."""
        due = [order for order in schedule.orders() if order.priority <= 1]
        containers: Counter[int] = Counter()
        for order in due:
            containers[order.dock] += order.containers
        plan = solve_m1(fleet, containers, self._solver)
        sequence_batches(fleet, plan, due, schedule)

        orders = schedule.orders()
        due = [order for order in orders if order.priority <= 1]
        missed = assign(fleet, plan, due)
        if missed and plan and self._use_m2:
            plan = solve_m2(fleet, due, plan, self._solver)

        later = sorted((order for order in orders if order.priority > 1), key=lambda o: (o.priority, o.containers))
        left = fill(fleet, plan, later) if missed or self._always_top_up else later
        if self._use_genetic:
            unpicked = [order for order in left if schedule.projection.unscheduled[order.number]]
            pick_ahead(fleet, plan, unpicked, schedule, self._random)
        return plan


def sequence_batches(fleet: Fleet, plan: list[PlannedTrip], due: list[Order], schedule: Schedule) -> None:
    """Queues the `due` orders on `schedule`, by the sum of a batch's `avtd` plus its picking time.

    An order's `avtd` is the mean departure of the trips in `plan` that visit its dock, as `fleet` times them. Where
    orders have sizes, full carts hold different numbers of them, so each batch counts as a cart full of its mean order.
    """
    dock_avtd = {
        dock: fmean(fleet.departure(trip.route) for trip in plan if dock in trip.route.docks)
        for dock in {dock for trip in plan for dock in trip.route.docks}
    }
    avtd = {order.number: dock_avtd.get(order.dock, fleet.deadline) for order in due}
    for zone, work in enumerate(schedule.work):
        batches = work.batches(schedule.unscheduled(zone, list(avtd)))
        sums = [math.fsum(avtd[order] for order in batch.orders) for batch in batches]
        if work.has_sizes:
            sums = [total * work.capacity / len(batch.orders) for total, batch in zip(sums, batches, strict=True)]
        ranked = sorted(zip(sums, batches, strict=True), key=lambda pair: pair[0] + pair[1].minutes)
        schedule.enqueue(zone, [batch for _, batch in ranked])


def assign(fleet: Fleet, plan: list[PlannedTrip], due: list[Order]) -> list[Order]:
    """The achievement test: puts `due` orders in the space that `plan` set aside, then in any other.

    `fleet` says when each trip loads. Returns the orders left over.
    """
    left = sorted(due, key=lambda order: -order.containers)
    for trip in sorted(plan, key=lambda trip: fleet.loading(trip.route)):
        space = Counter(trip.space)
        waiting = left
        left = []
        for order in waiting:
            if order.containers <= space[order.dock] and can_take(fleet, trip, order):
                space[order.dock] -= order.containers
                put_on(trip, order)
            else:
                left.append(order)
    return fill(fleet, plan, left)
