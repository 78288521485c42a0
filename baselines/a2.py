"""A2: plan the trips first, pick for them, and revise the trips where the picking cannot keep up."""

import math
from collections import Counter
from statistics import fmean

from obenv.baselines.planning.fleet import Fleet, PlannedTrip
from obenv.baselines.planning.genetic import pick_ahead
from obenv.baselines.planning.m1 import solve_m1
from obenv.baselines.planning.m2 import solve_m2
from obenv.baselines.planning.planner import Planner
from obenv.baselines.planning.schedule import Schedule
from obenv.baselines.planning.shipping import Order, can_take, fill, put_on
from obenv.baselines.planning.solver import Solver


class A2(Planner):
    """`m2` and `genetic` switch those steps off, to study what each brings."""

    def __init__(
        self, batching: str = "similarity", m2: bool = True, genetic: bool = True, effort: float = 0.5
    ) -> None:
        super().__init__(batching, Solver(effort))
        self._use_m2, self._use_genetic = m2, genetic

    def plan(self, fleet: Fleet, schedule: Schedule) -> list[PlannedTrip]:
        due = [order for order in schedule.orders() if order.priority <= 1]
        containers: Counter[int] = Counter()
        for order in due:
            containers[order.dock] += order.containers
        plan = solve_m1(fleet, containers, self._solver)
        sequence_batches(fleet, plan, due, schedule)

        orders = schedule.orders()
        due = [order for order in orders if order.priority <= 1]
        if assign(fleet, plan, due) and plan and self._use_m2:
            plan = solve_m2(fleet, due, plan, self._solver)

        later = sorted((order for order in orders if order.priority > 1), key=lambda o: (o.priority, o.containers))
        left = fill(fleet, plan, later)
        if self._use_genetic:
            unpicked = [order for order in left if schedule.projection.unscheduled[order.number]]
            pick_ahead(fleet, plan, unpicked, schedule, self._random)
        return plan


def sequence_batches(fleet: Fleet, plan: list[PlannedTrip], due: list[Order], schedule: Schedule) -> None:
    """Queues each zone's due orders by the sum of a batch's `avtd` plus its picking time."""
    dock_avtd = {
        dock: fmean(fleet.departure(trip.route) for trip in plan if dock in trip.route.docks)
        for dock in {dock for trip in plan for dock in trip.route.docks}
    }
    avtd = {order.number: dock_avtd.get(order.dock, fleet.deadline) for order in due}
    for zone, work in enumerate(schedule.work):
        batches = work.batches(schedule.unscheduled(zone, list(avtd)))
        schedule.enqueue(zone, sorted(batches, key=lambda b: math.fsum(avtd[order] for order in b.orders) + b.minutes))


def assign(fleet: Fleet, plan: list[PlannedTrip], due: list[Order]) -> list[Order]:
    """The achievement test: fills the space that M1 set aside, then any other. Returns the orders left over."""
    left = sorted(due, key=lambda order: -order.containers)
    for trip in sorted(plan, key=lambda trip: fleet.loading(trip.route)):
        space, waiting, left = Counter(trip.space), left, []
        for order in waiting:
            if order.containers <= space[order.dock] and can_take(fleet, trip, order):
                space[order.dock] -= order.containers
                put_on(trip, order)
            else:
                left.append(order)
    return fill(fleet, plan, left)
