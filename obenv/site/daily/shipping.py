"""Changing an agent's trips for the orders that must not wait, whatever the prices.

An agent holds an order back when a trip costs more than the delay, and with each new plan it would do so again.
"""

import math
from copy import deepcopy
from typing import Any

import numpy as np

from obenv.files.outcomes import Outcomes
from obenv.site.daily.ways import TOLERANCE, Fleet, Trip, Way


class Shipping:
    """The `trips` of a plan that has these `outcomes`. Its picking stays as it is.

    Attributes:
        interval: The interval of each order's trip, or the number of intervals if it has none.
    """

    def __init__(self, outcomes: Outcomes, trips: list[dict[str, Any]]) -> None:
        instance = outcomes.instance
        assert instance.start is not None
        self._scenario = instance.scenario
        self._orders = instance.orders
        self._ready = outcomes.ready_at
        self._coming = instance.start.coming_interval(self._scenario)
        self._overdue = np.array(instance.start.overdue, int)
        self._never = self._scenario.intervals
        booked = len(instance.start.trips)
        self._trips = [Trip(**deepcopy(trip), booked=at < booked) for at, trip in enumerate(trips)]
        self._fleet = Fleet(instance, self._trips, self._ready)
        self._trip_of = {at: trip for trip in self._trips for at in trip.orders}
        self._lightened: set[Trip] = set()
        self._loading = np.zeros(len(self._orders), bool)
        self.interval = np.full(len(self._orders), self._never)
        for trip in self._trips:
            self.interval[trip.orders] = trip.interval
            self._loading[trip.orders] = self._fleet.is_loading(trip)

    @property
    def trips(self) -> list[dict[str, Any]]:
        """The trips as a record lists them, those that were booked first."""
        keys = ("interval", "truck", "departure", "route", "orders")
        return [{key: getattr(trip, key) for key in keys} for trip in self._trips]

    def _late(self) -> np.ndarray:
        """The numbers of the late orders whose own interval is still to come."""
        due = self._orders.due
        return np.setdiff1d(
            np.flatnonzero((self.interval > due) & (due >= self._coming) & ~self._loading), self._overdue
        )

    def on_time_costs(self) -> dict[int, float]:
        """What more it would cost to ship an order on time, for each late one that a vehicle could take."""
        orders = self._orders
        late = self._late()
        costs = np.full(len(orders), math.inf)
        for due, dock in set(zip(orders.due[late].tolist(), orders.dock[late].tolist(), strict=True)):
            group = late[(orders.due[late] == due) & (orders.dock[late] == dock)]
            for interval in range(max(due - len(self._scenario.calendar.offsets), self._coming), due + 1):
                for way in self._fleet.ways(interval, dock):
                    able = self._able(group, way.latest, self._room(way.truck, way.trip))
                    costs[able] = np.minimum(costs[able], way.cost)
        return {at: round(float(costs[at]), 2) for at in np.flatnonzero(np.isfinite(costs)).tolist()}

    def enforce(self, limits: np.ndarray, asked: np.ndarray) -> None:
        """Ships no order after its interval in `limits`, and those `asked` for as soon as can be, where a vehicle can.

        Spare room and idle vehicles are tried first, and only then do orders that can wait longer give way. Those get
        the same care in the next round. Last, an order that can be on time at no cost is made so.
        """
        due = self._orders.due
        largest = max((vehicle.capacity for vehicle in self._scenario.vehicles), default=0)
        settled = self._loading | (self._ready == math.inf) | (self._orders.containers > largest)
        by_urgency = np.argsort(limits, kind="stable")
        while (pressed := ~settled & (asked | (self.interval > limits))).any():
            settled |= pressed
            for interval in range(self._coming, min(limits[pressed].max() + 1, self._never)):
                wanted = pressed & ~asked & (due <= interval) & (interval <= limits)
                self._serve(interval, by_urgency[wanted[by_urgency]], ~settled & (due > interval))
            pressed &= asked | (self.interval > limits)
            for interval in range(self._coming, self.interval[pressed].max(initial=0)):
                self._serve(interval, np.flatnonzero(pressed & asked), ~settled & (limits > interval))
                wanted = pressed & (due <= interval) & (self.interval > limits)
                for limit in np.unique(np.maximum(limits[wanted], interval)):
                    first = by_urgency[(wanted & (np.maximum(limits, interval) == limit))[by_urgency]]
                    self._serve(interval, first, ~settled & (limits > limit), may_cancel=True)
        late = self._late()
        for interval in range(self._coming, due[late].max(initial=-1) + 1):
            self._serve(interval, late[due[late] >= interval], np.zeros(len(due), bool), most_cost=0)
        for trip in [trip for trip in self._trips if trip in self._lightened and not trip.booked]:
            self._drop_idle_stops(trip)

    def _serve(
        self,
        interval: int,
        wanted: np.ndarray,
        movable: np.ndarray,
        may_cancel: bool = False,
        most_cost: float = math.inf,
    ) -> None:
        """Puts the `wanted` orders on trips for `interval` where it can, if need be in place of `movable` ones."""
        for dock in dict.fromkeys(self._orders.dock[wanted].tolist()):
            group = wanted[self._orders.dock[wanted] == dock]
            while len(group := group[self.interval[group] > interval]):
                cancellable = [
                    trip for trip in self._trips if may_cancel and not trip.booked and movable[trip.orders].all()
                ]
                ways = [way for way in self._fleet.ways(interval, dock, cancellable) if way.cost <= most_cost]
                options = [(way, *self._exchange(way, group, movable)) for way in ways]
                options = [(way, taken, ousted) for way, taken, ousted in options if len(taken)]
                if not options:
                    break
                self._take(interval, dock, *min(options, key=lambda option: self._drawback(interval, *option)))

    def _room(self, truck: int | None, trip: Trip | None) -> int:
        return int(self._scenario.vehicle(truck).capacity - self._orders.containers[trip.orders if trip else []].sum())

    def _able(self, orders: np.ndarray, loading: float, room: int) -> np.ndarray:
        """Those of `orders` that are ready at `loading`, and fit in `room` one at a time."""
        return orders[(self._ready[orders] <= loading + TOLERANCE) & (self._orders.containers[orders] <= room)]

    def _fitting(self, orders: np.ndarray, loading: float, room: int) -> np.ndarray:
        """The first of the able `orders` that fit in `room` together."""
        able = self._able(orders, loading, room)
        return able[np.cumsum(self._orders.containers[able]) <= room]

    def _exchange(self, way: Way, group: np.ndarray, movable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which orders of `group` can go by `way`, and which `movable` ones must make room: those that are due last."""
        sizes = self._orders.containers
        cargo = np.array(way.trip.orders if way.trip else [], int)
        spare = cargo[movable[cargo]]
        spare = spare[np.argsort(-self._orders.due[spare], kind="stable")]
        room = self._room(way.truck, way.trip)
        taken = self._fitting(group, way.latest, room + sizes[spare].sum())
        return taken, spare[np.cumsum(sizes[spare]) - sizes[spare] < sizes[taken].sum() - room]

    def _drawback(self, interval: int, way: Way, taken: np.ndarray, ousted: np.ndarray) -> tuple[int, float]:
        """The orders that may turn late by it, and then its cost an order."""
        harmed = int(np.sum(self._orders.due[ousted] <= interval))
        return harmed + sum(len(trip.orders) for trip in way.instead), way.cost / len(taken)

    def _take(self, interval: int, dock: int, way: Way, taken: np.ndarray, ousted: np.ndarray) -> None:
        load_minutes = self._scenario.delivery.load_minutes
        unloaded, back = self._fleet.minutes(way.route)
        loading = float(self._ready[taken].max(initial=way.earliest))
        trip = way.trip or Trip(interval, way.truck, loading + load_minutes, way.route, [])
        if way.trip is None:
            self._trips.append(trip)
        elif not trip.booked:  # it keeps the slack that the agent gave it, if it can
            with_slack = trip.departure - load_minutes + self._fleet.minutes(trip.route)[0] - unloaded
            loading = max(loading, min(with_slack, way.latest))
            trip.departure = loading + load_minutes
            trip.route = way.route
        for other in way.instead:
            if other.interval == interval or other.departure - load_minutes < loading + back:
                self._move(other.orders, None)
                self._trips.remove(other)
        self._move(ousted.tolist(), None)
        self._move(taken.tolist(), trip)
        later = np.flatnonzero((self._orders.dock == dock) & (self.interval > interval) & ~self._loading)
        later = later[np.argsort(self._orders.due[later], kind="stable")]
        self._move(self._fitting(later, loading, self._room(trip.truck, trip)).tolist(), trip)

    def _move(self, orders: list[int], trip: Trip | None) -> None:
        for at in list(orders):
            if former := self._trip_of.pop(at, None):
                former.orders.remove(at)
                self._lightened.add(former)
            self.interval[at] = trip.interval if trip else self._never
            if trip:
                trip.orders.append(at)
                self._trip_of[at] = trip

    def _drop_idle_stops(self, trip: Trip) -> None:
        """A stop without orders stays only where the road through it is the quicker one."""
        route = [dock for dock in trip.route if dock in self._orders.dock[trip.orders]]
        if not route:
            self._trips.remove(trip)
        elif np.less_equal(self._fleet.minutes(route), self._fleet.minutes(trip.route)).all():
            trip.route = route
