"""Plans the trips for orders whose times of being ready are given, and puts the orders on them."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from obenv.baselines.hindsight.fleet import INTERVAL, MOST_STOPS, RULES, TRIP, VEHICLE, Fleet
from obenv.baselines.hindsight.network import NetworkBuilder
from obenv.baselines.hindsight.parameters import Ramp
from obenv.baselines.hindsight.problem import Problem, Trip
from obenv.baselines.hindsight.tools import NONE, TOLERANCE, spans
from obenv.baselines.hindsight.trip_moves import COSTS, TripSearch, anneal_trips, load_trips
from obenv.problem.parts import Vehicle
from obenv.problem.scenario import Scenario

SWAPS_TRIED = 20  # orders on either side of the last that fits a stop
SPARE_RENTALS = 2  # for an interval, beyond the most that the first trips use


class TripPlanner:
    """A search that starts from `trips`. The other arguments are those of `NetworkBuilder`."""

    def __init__(
        self, problem: Problem, trips: list[Trip], ready: np.ndarray, pickings: list[np.ndarray], unshipped_price: float
    ) -> None:
        scenario = problem.scenario
        self._problem = problem
        self._ready = ready
        self._usually_ready = pickings[0]
        rented = Counter(trip.interval for trip in trips if trip.truck is None)
        rentals = max(rented.values(), default=0) + SPARE_RENTALS
        if scenario.rental.most is not None:
            rentals = min(rentals, scenario.rental.most)
        vehicles = [*scenario.trucks, *[scenario.rental] * rentals]
        capacities = np.array([vehicle.capacity for vehicle in vehicles])
        self._builder = NetworkBuilder(problem, ready, pickings, unshipped_price, capacities)
        rules = np.zeros(1, RULES)
        rules["load_minutes"] = scenario.delivery.load_minutes
        rules["unload_minutes"] = scenario.delivery.unload_minutes
        self._fleet = Fleet(
            _trip_table(scenario, trips, len(vehicles)),
            _vehicle_table(scenario, vehicles, self._builder.money),
            _interval_table(scenario),
            rules,
            scenario.travel(),
            scenario.distance(),
            np.ascontiguousarray(problem.may_stop),
            np.zeros(1, np.int64),
        )

    def _start(self, trips: np.ndarray, early_price: int = 0) -> TripSearch:
        fleet = self._fleet._replace(trips=trips.copy())
        search = TripSearch(fleet, self._builder.build(early_price), trips.copy(), trips.copy(), np.zeros(1, COSTS))
        load_trips(search)
        return search

    def plan(
        self, steps: Iterable[tuple[float, float]], temperature: Ramp, relief: float, random: np.random.Generator
    ) -> tuple[list[Trip], np.ndarray] | None:
        """Cheaper trips, and each order's trip or NONE. None if none were found.

        For each of the `steps` there is the share of the search that is done, and the work to do. The `temperature`
        and the `relief` are as in `Parameters`.
        """
        self._fleet.random[0] = random.integers(2**62)
        search = self._start(self._fleet.trips)
        first_cost = search.costs[0].least
        for progress, work in steps:
            costs = search.best["cost"][search.best["cost"] > 0]
            usual = np.median(costs) if len(costs) else search.costs[0].least / len(self._ready)
            anneal_trips(search, usual * temperature.at(progress), usual * relief, work)
        if search.costs[0].least >= first_cost * (1 - TOLERANCE):
            return None
        return self._load(self._start(search.best, early_price=1))

    def _load(self, search: TripSearch) -> tuple[list[Trip], np.ndarray]:
        """Each stop takes as many containers as the flow gives it: of the most urgent orders, the easiest."""
        problem = self._problem
        orders = problem.orders
        arcs = search.network.flow.arcs
        flows = arcs["room"][arcs["reverse"][search.network.boarding]]
        table = search.fleet.trips
        trips: list[Trip] = []
        trip_of = np.full(len(orders), NONE)
        owed = np.zeros(len(problem.scenario.docks))
        waiting = [np.flatnonzero(orders.dock == dock) for dock in range(len(owed))]
        for interval, column in sorted(
            np.argwhere(table["stops"]).tolist(), key=lambda at: (at[0], table[*at].loading)
        ):
            trip = table[interval, column]
            route = tuple(trip.docks[: trip.stops].tolist())
            for dock in route:
                owed[dock] += flows[interval, column, dock]
                ready = waiting[dock][self._ready[waiting[dock]] <= trip.loading + TOLERANCE]
                urgency = np.maximum(problem.due_after[ready], problem.intervals_before[interval, dock])
                is_due = urgency == problem.intervals_before[interval, dock]
                ease = np.where(is_due, problem.work[ready] + orders.containers[ready], self._usually_ready[ready])
                turns = np.lexsort((ease, problem.spoilage_price[ready], urgency))
                taken = ready[turns][_fill(orders.containers[ready[turns]], urgency[turns], owed[dock])]
                trip_of[taken] = len(trips)
                owed[dock] -= orders.containers[taken].sum()
                waiting[dock] = waiting[dock][trip_of[waiting[dock]] == NONE]
            truck = None if search.fleet.vehicles[column].is_rental else int(trip.truck)
            trips.append(Trip(interval, truck, route, float(trip.loading)))
        return trips, trip_of


def _fill(sizes: np.ndarray, urgency: np.ndarray, room: int) -> np.ndarray:
    """Which orders of these `sizes` best fill `room`: the first ones, but for one swap of equal `urgency`."""
    taken = sizes.cumsum() - sizes / 2 <= room
    gap = room - sizes[taken].sum()
    if gap and taken.any() and not taken.all():
        outs = np.flatnonzero(taken)[::-1, None][:SWAPS_TRIED]
        ins = np.flatnonzero(~taken)[:SWAPS_TRIED]
        fits = (sizes[ins] - sizes[outs] == gap) & (urgency[ins] == urgency[outs])
        for out, into in np.argwhere(fits)[:1]:
            taken[outs[out]] = False
            taken[ins[into]] = True
    return taken


def _trip_table(scenario: Scenario, trips: list[Trip], vehicles: int) -> np.ndarray:
    table = np.zeros((scenario.intervals, vehicles), TRIP)
    table["changed"] = True
    rented: Counter[int] = Counter()
    for interval, truck, route, _ in trips:
        if truck is None:
            truck = len(scenario.trucks) + rented[interval]
            rented[interval] += 1
        stops = table["stops"][interval, truck] = min(len(route), MOST_STOPS)
        table["docks"][interval, truck, :stops] = route[:stops]
    return table


def _vehicle_table(scenario: Scenario, vehicles: list[Vehicle], money: float) -> np.ndarray:
    table = np.zeros(len(vehicles), VEHICLE)
    for row, vehicle in zip(table, vehicles, strict=True):
        row.kind = vehicles.index(vehicle)
        row.capacity = vehicle.capacity
        row.per_minute = vehicle.cost_per_minute / money
        row.per_km = vehicle.cost_per_km / money
        row.per_trip = vehicle.cost_per_trip / money
    table["is_rental"][len(scenario.trucks) :] = True
    table["lead_minutes"][len(scenario.trucks) :] = scenario.rental.lead_minutes
    return table


def _interval_table(scenario: Scenario) -> np.ndarray:
    numbers = np.arange(scenario.intervals)
    table = np.zeros(len(numbers), INTERVAL)
    table["cutoff"] = scenario.calendar.cutoff(numbers)
    table["deadline"] = scenario.deadline(numbers)
    all_back = np.append(-math.inf, table["deadline"][:-1] + scenario.travel()[:, 0].max())
    groups = np.cumsum(all_back <= table["cutoff"])
    table["first_linked"], ends = spans(groups, groups)
    table["last_linked"] = ends - 1
    return table
