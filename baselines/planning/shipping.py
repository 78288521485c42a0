"""Putting whole orders on trips: a greedy rule, and the model that M2 and A1's delivery step share."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from obenv.baselines.planning.fleet import Fleet, PlannedTrip, TruckKind
from obenv.baselines.planning.solver import Solver
from obenv.problem.routes import Route


class Order(NamedTuple):
    """An order as a planner sees it at one cutoff."""

    number: int
    dock: int
    containers: int
    priority: int  # 0 for P0, and so on
    complete_at: float  # infinite until every zone has it scheduled


def put_on(trip: PlannedTrip, order: Order) -> None:
    """Adds `order` to the manifest of `trip`."""
    trip.orders.append(order.number)
    trip.load += order.containers


def can_take(fleet: Fleet, trip: PlannedTrip, order: Order) -> bool:
    """Whether `trip` visits the dock of `order`, has room for it, and loads late enough as `fleet` times it."""
    in_time = order.complete_at <= fleet.loading(trip.route) + 1e-9
    return order.dock in trip.route.docks and order.containers <= trip.room and in_time


def fill(fleet: Fleet, plan: list[PlannedTrip], orders: Iterable[Order]) -> list[Order]:
    """Puts each of `orders` on the first trip of `plan` to load that `can_take` it. Returns those left over."""
    by_dock = defaultdict(list)
    for trip in sorted(plan, key=lambda trip: fleet.loading(trip.route)):
        for dock in trip.route.docks:
            by_dock[dock].append(trip)
    left = []
    for order in orders:
        chosen = next((trip for trip in by_dock[order.dock] if can_take(fleet, trip, order)), None)
        if chosen is None:
            left.append(order)
        else:
            put_on(chosen, order)
    return left


class Group(NamedTuple):
    """Orders that differ only in when they are complete."""

    dock: int
    containers: int
    value: int


@dataclass
class Slot:
    """A trip that may be made."""

    route: Route
    uses: dict[TruckKind, Any]
    carries: dict[Group, Any]

    @property
    def capacity(self) -> Any:
        """The containers that the chosen truck holds, as a linear expression."""
        return sum(kind.capacity * used for kind, used in self.uses.items())

    @property
    def load(self) -> Any:
        """The containers carried, as a linear expression."""
        return sum(group.containers * count for group, count in self.carries.items())


class ShippingModel:
    """Maximises the `values` of the `orders` shipped, less the cost of the trips of `fleet`.

    Callers add their own constraints.
    """

    def __init__(self, fleet: Fleet, orders: list[Order], values: list[float]) -> None:
        self.fleet = fleet
        self.model = cp_model.CpModel()
        self.orders = orders
        scale = min(fleet.cost_scale(), 1e6 / max([*values, 1e-9]))
        self.groups: dict[Group, list[Order]] = defaultdict(list)
        for order, value in sorted(zip(orders, values, strict=True), key=lambda pair: pair[0].complete_at):
            self.groups[Group(order.dock, order.containers, round(scale * value))].append(order)
        self.slots = [slot for route in fleet.routes for slot in self._slots(route)]
        for kind in fleet.kinds:
            if kind.count is not None:
                self.model.add(sum(slot.uses.get(kind, 0) for slot in self.slots) <= kind.count)
        for group in self.groups:
            self._limit_to_complete(group)
        self.model.maximize(
            sum(group.value * count for slot in self.slots for group, count in slot.carries.items())
            - sum(
                max(1, round(kind.cost(slot.route, scale))) * used
                for slot in self.slots
                for kind, used in slot.uses.items()
            )
        )

    def _complete_by(self, group: Group, time: float) -> int:
        return bisect_right(self.groups[group], time + 1e-9, key=lambda order: order.complete_at)

    def _slots(self, route: Route) -> list[Slot]:
        model = self.model
        kinds = self.fleet.kinds_for(route)
        loading = self.fleet.loading(route)
        groups = [group for group in self.groups if group.dock in route.docks]
        ready = {group: count for group in groups if (count := self._complete_by(group, loading))}
        slots: list[Slot] = []
        for _ in range(self._most_trips(route, kinds, groups)):
            uses = {kind: model.new_bool_var("") for kind in kinds}
            slot = Slot(route, uses, {group: model.new_int_var(0, count, "") for group, count in ready.items()})
            model.add(sum(uses.values()) <= (sum(slots[-1].uses.values()) if slots else 1))
            model.add(slot.load <= slot.capacity)
            for group, count in ready.items():
                model.add(slot.carries[group] <= count * sum(uses.values()))
            slots.append(slot)
        return slots

    def _most_trips(self, route: Route, kinds: list[TruckKind], groups: list[Group]) -> int:
        """Enough trips on one route for any packing that leaves no truck with room for another order."""
        if not groups:
            return 0
        containers = sum(group.containers * len(self.groups[group]) for group in groups)
        smallest = min(kind.capacity for kind in kinds)
        largest_order = max(group.containers for group in groups)
        direct = {each.docks[0] for each in self.fleet.routes if len(each.docks) == 1}
        if len(route.docks) > 1 and smallest >= 10 * largest_order and direct.issuperset(route.docks):
            return 1  # two such trips could swap small orders until one of them skips a dock
        surely_held = max(1, smallest - largest_order + 1)
        trucks = sum(math.inf if kind.count is None else kind.count for kind in kinds)
        if largest_order > self.fleet.zones:  # bulky orders: two trips that are at most half full could be one
            surely_held = max(surely_held, (smallest + 1) // 2)
        return int(min(trucks, -(-containers // surely_held)))

    def _limit_to_complete(self, group: Group) -> None:
        loads = [(self.fleet.loading(s.route), s.carries[group]) for s in self.slots if group in s.carries]
        latest_with = {self._complete_by(group, time): time for time in sorted(time for time, _ in loads)}
        for complete, time in latest_with.items():
            self.model.add(sum(count for loading, count in loads if loading <= time) <= complete)

    def suggest(self, plan: list[PlannedTrip]) -> None:
        """Starts the search from a plan."""
        group_of = {order.number: group for group, orders in self.groups.items() for order in orders}
        trips = defaultdict(list)
        for trip in reversed(plan):
            trips[trip.route].append(trip)
        for slot in self.slots:
            planned = trips[slot.route].pop() if trips[slot.route] else None
            counts = Counter(group_of[number] for number in (planned.orders if planned else ()))
            for kind, used in slot.uses.items():
                self.model.add_hint(used, planned is not None and kind == planned.kind)
            for group, count in slot.carries.items():
                self.model.add_hint(count, counts[group])

    def solve(self, solver: Solver) -> list[PlannedTrip] | None:
        """The best plan that `solver` finds, if any."""
        solution = solver.solve(self.model) if self.slots else None
        if solution is None:
            return None
        plan = []
        queues = {group: iter(orders) for group, orders in self.groups.items()}
        for slot in sorted(self.slots, key=lambda slot: self.fleet.loading(slot.route)):
            for kind, used in slot.uses.items():
                if solution.value(used):
                    plan.append(PlannedTrip(kind, slot.route))
                    for group, count in slot.carries.items():
                        for _ in range(solution.value(count)):
                            put_on(plan[-1], next(queues[group]))
        return plan
