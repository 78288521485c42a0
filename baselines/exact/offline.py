"""The offline model: batching, sequencing, loading, departures and routes at least total cost, all orders known.

- Batches. In each zone, an order may lead a batch of later-numbered ones, up to the capacity. Exactly the shipped
  orders are batched, once in each of their zones.
- Their times. With `n = 2p + e` aisles visited, the farthest `m`, and `y` its deepest pick, the tour is
  `2 m spacing + 2 p length + 2 e y`. Durations are rounded up to whole `TICKS`, so every solution is legal.
- Sequence. A batch starts after its orders arrive, within a shift and clear of breaks. No more run at once than the
  zone has pickers.
- Trips. In each interval, each own truck and enough rentals (up to `rental.most`) take at most one route, between the
  cutoff and the deadline. An own truck is back before it loads again.
- Loading. An order takes at most one trip to its dock, within capacity, and is complete before that loads.
- Cost is transport and delay.
"""

from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from obenv.baselines.exact.arrivals import arrives, intervals_missed
from obenv.baselines.exact.offline_picking import TICKS, ZoneModel, ticks_up
from obenv.baselines.planning.solver import run_cp_sat
from obenv.errors import InputError, suggest
from obenv.problem.instance import Instance
from obenv.problem.routes import Route, useful_routes

MOST_ORDERS = 60
MOST_DOCKS = 6
MOST_INTERVALS = 12
MOST_SETTLED_INTERVALS = 28  # the days that settle an episode add intervals but few decisions
MOST_TRUCKS = 10
CHARGES = ("missed", "paper")
PAPER_CHARGE = 4  # intervals


@dataclass(frozen=True)
class Solution:
    """The best plan that the offline model found.

    Attributes:
        status: "optimal", or "feasible" if the search stopped at its limit.
        objective: The plan's total cost, under the chosen charge for unshipped orders.
        best_bound: What no plan can go below.
        batches: The plan's batches, as in a run record.
        trips: The plan's trips, as in a run record.
    """

    status: str
    objective: float
    best_bound: float
    batches: list[dict[str, Any]]
    trips: list[dict[str, Any]]

    @property
    def decisions(self) -> dict[str, list[dict[str, Any]]]:
        """The batches and the trips."""
        return {"batches": self.batches, "trips": self.trips}


@dataclass
class _Trip:
    interval: int
    truck: int | None
    drives: dict[Route, Any]
    used: Any
    departure: Any
    back_at: Any
    carries: dict[int, Any]


def solve_offline(instance: Instance, unshipped: str = "missed", effort: float = 60) -> Solution:
    """The plan with the least total cost, with all orders known from the start.

    Args:
        instance: The warehouse and its orders. It must be small, and use S-shape routing.
        unshipped: What an unshipped order pays for: the intervals that it "missed", or four, as in the "paper".
        effort: The most work on the search, in CP-SAT's deterministic time.
    """
    if unshipped not in CHARGES:
        raise InputError(f"unknown charge {unshipped!r} for unshipped orders; {suggest(unshipped, CHARGES)}")
    if reason := why_unsolvable(instance):
        raise InputError(reason)
    return _OfflineModel(instance, unshipped).solve(effort)


def why_unsolvable(instance: Instance) -> str | None:
    """What keeps the offline model from `instance`, if anything does."""
    scenario = instance.scenario
    for name, count, most in (
        ("orders", len(instance.orders), MOST_ORDERS),
        ("docks", len(scenario.docks), MOST_DOCKS),
        ("intervals", scenario.intervals, MOST_SETTLED_INTERVALS if scenario.settle else MOST_INTERVALS),
        ("trucks", len(scenario.trucks), MOST_TRUCKS),
    ):
        if count > most:
            return f"{count} {name} is too large for the offline model, whose limit is {most}"
    for key, used in (
        ("start", instance.start is not None),
        ("uncertainty", scenario.uncertainty.in_operations),
        ("zones.pickers_by_weekday", any(zone.pickers_by_weekday.to_json() for zone in scenario.zones)),
        ("zones.shifts", any(zone.shifts for zone in scenario.zones)),
        ("perishable", scenario.perishable.cost_per_hour > 0 and instance.orders.perishable.any()),
    ):
        if used:
            return f"the offline model leaves out {key}"
    if scenario.picking.routing != "s-shape":
        return f"the offline model times S-shape tours only, and picking.routing is {scenario.picking.routing}"
    return None


class _OfflineModel:
    def __init__(self, instance: Instance, unshipped: str) -> None:
        self._instance = instance
        self._scenario = instance.scenario
        self._unshipped = unshipped
        self._model = cp_model.CpModel()
        self._arrives = arrives(instance)
        self._missed = intervals_missed(instance).tolist()
        orders = instance.orders
        horizon = ticks_up(self._scenario.end + 1440)
        self._ready_at = [self._model.new_int_var(0, horizon, "") for _ in range(len(orders))]
        self._zones = [
            ZoneModel(self._model, instance, zone, self._ready_at) for zone in range(len(self._scenario.zones))
        ]
        self._trips = [trip for interval in range(self._scenario.intervals) for trip in self._trips_for(interval)]
        load = ticks_up(self._scenario.delivery.load_minutes)
        for first, second in combinations(self._trips, 2):
            if first.truck is not None and first.truck == second.truck:
                self._model.add(second.departure - load >= first.back_at).only_enforce_if([first.used, second.used])
        self._terms = [
            (self._scenario.vehicle(trip.truck).trip_cost(route.driving, route.km), driven)
            for trip in self._trips
            for route, driven in trip.drives.items()
        ]
        self._idle_cost = 0.0
        for order in range(len(orders)):
            self._ship_or_pay(order)
        self._scale = 1e9 / max([price for price, _ in self._terms] + [1.0])
        self._model.minimize(sum(round(self._scale * price) * x for price, x in self._terms))

    def _trips_for(self, interval: int) -> list[_Trip]:
        scenario = self._scenario
        orders = self._instance.orders
        own = [self._trip(interval, truck) for truck in range(len(scenario.trucks))]
        surely_held = max(1, scenario.rental.capacity - int(orders.containers.max(initial=1)) + 1)
        count = min(len(orders), len(scenario.docks) + int(orders.containers.sum()) // surely_held)
        if scenario.rental.most is not None:
            count = min(count, scenario.rental.most)
        rentals = [self._trip(interval, None) for _ in range(count)]
        for first, second in pairwise(rentals):
            self._model.add_implication(second.used, first.used)
        return own + rentals

    def _trip(self, interval: int, truck: int | None) -> _Trip:
        model = self._model
        scenario = self._scenario
        orders = self._instance.orders
        vehicle = scenario.vehicle(truck)
        delivery = scenario.delivery
        available = scenario.calendar.cutoff(interval) + (scenario.rental.lead_minutes if truck is None else 0)
        earliest = float(available + delivery.load_minutes)
        deadline = float(scenario.deadline(interval))
        is_open = scenario.dock_hours.may_stop(np.arange(len(scenario.docks)), interval)
        routes = [
            route for route in useful_routes(scenario, deadline - earliest, None) if is_open[[*route.docks]].all()
        ]
        drives = {route: model.new_bool_var("") for route in routes}
        used = model.new_bool_var("")
        model.add(sum(drives.values()) == used)
        departure = model.new_int_var(ticks_up(min(earliest, deadline)), ticks_up(deadline), "")
        model.add(departure + sum(ticks_up(route.delivering) * x for route, x in drives.items()) <= ticks_up(deadline))
        away = sum(ticks_up(r.driving + delivery.unload_minutes * len(r.docks)) * x for r, x in drives.items())
        arrived = self._arrives & (orders.arrival <= deadline)
        carries = {order: model.new_bool_var("") for order in range(len(orders)) if arrived[order]}
        model.add(sum(int(orders.containers[order]) * x for order, x in carries.items()) <= vehicle.capacity * used)
        model.add(sum(carries.values()) >= used)
        for order, carried in carries.items():
            model.add(carried <= sum(x for route, x in drives.items() if orders.dock[order] in route.docks))
            model.add(self._ready_at[order] <= departure - ticks_up(delivery.load_minutes)).only_enforce_if(carried)
        return _Trip(interval, truck, drives, used, departure, departure + away, carries)

    def _ship_or_pay(self, order: int) -> None:
        orders = self._instance.orders
        late = self._scenario.dock_hours.missed(
            orders.dock[order], orders.due[order], np.arange(self._scenario.intervals)
        ).tolist()
        price = self._scenario.delivery.delay_cost
        ways = [(late[trip.interval], trip.carries[order]) for trip in self._trips if order in trip.carries]
        missed = self._missed[order]
        stays = self._model.new_bool_var("")
        ways.append((PAPER_CHARGE if missed and self._unshipped == "paper" else missed, stays))
        self._model.add_exactly_one(x for _, x in ways)
        self._model.add_hint(stays, True)
        self._idle_cost += ways[-1][0] * price
        self._terms += [(delays * price, x) for delays, x in ways]
        for zone in self._zones:
            zone.require_picked(order, 1 - stays)

    def solve(self, effort: float) -> Solution:
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_deterministic_time = effort
        solver.parameters.linearization_level = 2
        status = run_cp_sat(solver, self._model)
        if status == cp_model.UNKNOWN:  # stopped before its first plan; doing nothing is always one
            return Solution("feasible", self._idle_cost, 0.0, [], [])
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError(f"the offline model is {solver.status_name(status)}: {self._model.validate()}")
        trips = [
            {
                "interval": trip.interval,
                "truck": trip.truck,
                "departure": solver.value(trip.departure) / TICKS,
                "route": list(route.docks),
                "orders": [order for order, carried in trip.carries.items() if solver.value(carried)],
            }
            for trip in self._trips
            for route, driven in trip.drives.items()
            if solver.value(driven)
        ]
        objective = sum(price * solver.value(x) for price, x in self._terms)
        proven = status == cp_model.OPTIMAL
        bound = objective if proven else max(0.0, solver.best_objective_bound / self._scale)
        batches = [batch for zone in self._zones for batch in zone.batches(solver)]
        return Solution("optimal" if proven else "feasible", objective, bound, batches, trips)
