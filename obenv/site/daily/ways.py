"""The ways in which a plan's vehicles could still reach a dock for an interval, and what each costs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import dijkstra

from obenv.problem.geography import waypoints
from obenv.problem.instance import Instance

TOLERANCE = 1e-7  # minutes
DEVIATIONS = 2  # of its driving time: so much of its slack a trip keeps for the orders that it has

Route = list[int]


@dataclass(eq=False)
class Trip:
    """A record's trip. If an earlier plan has `booked` it, only its orders can change."""

    interval: int
    truck: int | None
    departure: float
    route: Route
    orders: list[int]
    booked: bool = False


@dataclass(frozen=True)
class Way:
    """For `cost` more, `truck` can drive `route`, if it starts loading between `earliest` and `latest`.

    That changes `trip`, or is a new one if that is None. It cancels those of the trips `instead` that it clashes with.
    """

    truck: int | None
    route: Route
    earliest: float
    latest: float
    cost: float
    trip: Trip | None = None
    instead: Sequence[Trip] = ()


class Fleet:
    """The vehicles of the plan `instance`, which drive `trips`. Each order can be loaded from its time in `ready`."""

    def __init__(self, instance: Instance, trips: list[Trip], ready: np.ndarray) -> None:
        assert instance.start is not None
        self.trips = trips
        self._ready = ready
        self._start = instance.start
        self._scenario = scenario = instance.scenario
        self._travel = scenario.travel()
        self._distance = scenario.distance()
        self._load = scenario.delivery.load_minutes
        intervals = np.arange(scenario.intervals)
        self._bookable = np.maximum(scenario.calendar.cutoff(intervals), self._start.time)
        self._deadlines = scenario.deadline(intervals)
        self._may_stop = scenario.dock_hours.may_stop(np.arange(len(scenario.docks)), intervals[:, None])

    def is_loading(self, trip: Trip) -> bool:
        """Whether the loading of `trip` began before the plan's start."""
        return trip.booked and trip.departure - self._load < self._start.time

    def minutes(self, route: Route) -> tuple[float, float]:
        """From the start of loading for `route`: until its last unloading ends, and until the truck is back."""
        *_, unloaded, back = waypoints(self._travel, self._scenario.delivery.unload_minutes, route, self._load)[0]
        return unloaded, back

    def price(self, truck: int | None, route: Route) -> float:
        """What it costs for `truck`, or a rental if that is None, to drive `route`."""
        vehicle = self._scenario.vehicle(truck)
        legs = list(pairwise([0, *(dock + 1 for dock in route), 0]))
        return vehicle.trip_cost(sum(self._travel[leg] for leg in legs), sum(self._distance[leg] for leg in legs))

    def ways(self, interval: int, dock: int, cancellable: Sequence[Trip] = ()) -> list[Way]:
        """All ways to `dock` for `interval`: on its trips, on a new one, or in place of some that are `cancellable`."""
        if not self._may_stop[interval, dock]:
            return []
        ways = [*self._on_trips(interval, dock), *self._new_trips(interval, dock, cancellable)]
        return [way for way in ways if way.earliest <= way.latest + TOLERANCE]

    def _on_trips(self, interval: int, dock: int) -> Iterator[Way]:
        for trip in self.trips:
            if trip.interval != interval or self.is_loading(trip):
                continue
            stops = trip.route
            if not trip.booked:
                longer = ([*stops[:at], dock, *stops[at:]] for at in range(len(stops) + 1))
                yield from (
                    self._way(interval, trip.truck, each, trip) for each in ([stops] if dock in stops else longer)
                )
            elif dock in stops:
                loading = trip.departure - self._load
                yield Way(trip.truck, stops, loading, loading, 0, trip)

    def _new_trips(self, interval: int, dock: int, cancellable: Sequence[Trip]) -> Iterator[Way]:
        used = [trip.truck for trip in self.trips if trip.interval == interval]
        used += [truck for each, truck in self._start.gone if each == interval]
        most = self._scenario.rental.most
        vehicles: list[tuple[int | None, list[Trip]]] = []
        if most is None or used.count(None) < most:
            vehicles.append((None, []))
        vehicles += [(None, [trip]) for trip in cancellable if (trip.interval, trip.truck) == (interval, None)]
        for truck in range(len(self._scenario.trucks)):
            if truck not in used:
                vehicles.append((truck, []))
            its_trips = [trip for trip in cancellable if trip.truck == truck and trip.interval >= interval]
            if its_trips and (truck not in used or any(trip.interval == interval for trip in its_trips)):
                vehicles.append((truck, its_trips))
        for route in self._routes(interval, dock) if vehicles else ():
            yield from (self._way(interval, truck, route, instead=instead) for truck, instead in vehicles)

    def _routes(self, interval: int, dock: int) -> list[Route]:
        """There and back, and by way of other docks where a matrix of roads makes that quicker."""
        legs = self._travel + self._scenario.delivery.unload_minutes + TOLERANCE  # a leg of 0 would be no road
        legs[:, 1:][:, ~self._may_stop[interval]] = np.inf
        before = dijkstra(legs, indices=0, return_predecessors=True)[1]
        there = [dock]
        while before[there[0] + 1] > 0:
            there.insert(0, int(before[there[0] + 1]) - 1)
        homeward = legs[dock + 1, 1:] + self._travel[1:, 0]
        homeward[there] = np.inf
        routes = [[dock], there] if len(there) > 1 else [there]
        if homeward.min() < self._travel[dock + 1, 0]:
            routes.append([*there, int(homeward.argmin())])
        return routes

    def _way(
        self, interval: int, truck: int | None, route: Route, trip: Trip | None = None, instead: Sequence[Trip] = ()
    ) -> Way:
        unloaded, back = self.minutes(route)
        earliest = self._bookable[interval]
        latest = self._deadlines[interval] - unloaded
        cost = self.price(truck, route)
        if truck is None:
            earliest += self._scenario.rental.lead_minutes
        else:
            earliest = max(earliest, dict(self._start.trucks_back).get(truck, earliest))
            for other in self.trips:
                if other.truck == truck and other.interval < interval:
                    earliest = max(earliest, other.departure - self._load + self.minutes(other.route)[1])
                elif other.truck == truck and other.interval > interval and other not in instead:
                    latest = min(latest, other.departure - self._load - back)
        if trip is not None:
            earliest = self._ready[trip.orders].max(initial=earliest)
            cost -= self.price(truck, trip.route)
            slack = self._deadlines[interval] - trip.departure + self._load - self.minutes(trip.route)[0]
            luck = self._scenario.uncertainty
            latest -= min(slack, DEVIATIONS * math.hypot(luck.driving, luck.traffic) * unloaded)
        return Way(truck, route, float(earliest), float(latest), max(cost, 0), trip, instead)
