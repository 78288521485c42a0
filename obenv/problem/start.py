"""The moment from which a plan starts, and what is under way then."""

from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from obenv.errors import InputError
from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario


@dataclass(frozen=True)
class BookedTrip:
    """A trip for `interval` by `truck`, or a rental if that is None, with its `departure`, `route` and `orders`."""

    interval: int
    truck: int | None
    departure: float
    route: tuple[int, ...]
    orders: tuple[int, ...] = ()


@dataclass(frozen=True)
class RunningBatch:
    """A batch of `orders` that `picker` of `zone` has begun, and finishes at `end`."""

    zone: int
    picker: int
    end: float
    orders: tuple[int, ...]


@dataclass(frozen=True)
class Start:
    """An episode that has a start is a plan: it begins at `time`, and everything takes as long as expected.

    Attributes:
        time: A minute of day 0, or one before its shift.
        trucks_back: Pairs of an own truck that is out, and when it returns.
        gone: Pairs of an interval that is yet to start, and a truck or rental that has left for it already.
        trips: Those that are booked, and have not left.
        batches: Those under way.
        overdue: The orders that were promised for a time before their due interval, and so are late in any case.
        first_open: No more trips are booked for an interval before this one.
        sent: For each order of the last day that has left, when it was placed, and how many intervals it was due
            after the first that it could choose. An agent may judge by them how many more will come.
        packing: Pairs of a picked order that is still being packed, and when it can be loaded.
    """

    time: float
    trucks_back: tuple[tuple[int, float], ...] = ()
    gone: tuple[tuple[int, int | None], ...] = ()
    trips: tuple[BookedTrip, ...] = ()
    batches: tuple[RunningBatch, ...] = ()
    overdue: tuple[int, ...] = ()
    first_open: int = 0
    sent: tuple[tuple[float, int], ...] = ()
    packing: tuple[tuple[int, float], ...] = field(default=(), repr=False)  # stored digests hold the rest's repr

    def coming_interval(self, scenario: Scenario) -> int:
        """The first interval of `scenario` that has not started."""
        return int(np.searchsorted(scenario.calendar.start(np.arange(scenario.intervals)), self.time, side="right"))

    def check(
        self, scenario: Scenario, known: np.ndarray, dock: np.ndarray, containers: np.ndarray, zones: np.ndarray
    ) -> None:
        """Refuses what would take a simulation of `scenario` out of range. The rules are for the checker.

        Args:
            scenario: The warehouse.
            known: Whether each order has arrived.
            dock: Each order's dock.
            containers: How many containers each order fills.
            zones: By order and zone: 0 without items there, 1 if they are picked, and 2 if they wait.
        """
        _require(-DAY <= self.time < DAY, "time", f"must be from {-DAY} to below {DAY}")
        arrived = set(np.flatnonzero(known).tolist())
        trucks = range(len(scenario.trucks))
        intervals = range(self.coming_interval(scenario), scenario.intervals)
        _require(arrived.issuperset(self.overdue), "overdue", "names an order that has not arrived")
        _require(0 <= self.first_open <= scenario.intervals, "first_open", "is no interval of the episode")
        sound = all(truck in trucks and np.isfinite(back) for truck, back in self.trucks_back)
        _require(sound, "trucks_back", "needs pairs of an own truck and a time")
        for interval, truck in (*self.gone, *((trip.interval, trip.truck) for trip in self.trips)):
            _require(interval in intervals, "trips", f"interval {interval} has started, or lies after the episode")
            _require(truck is None or truck in trucks, "trips", f"there is no truck {truck}")
        _require(len(self.trips) <= len(arrived) + len(trucks) + 32, "trips", "far outnumber the orders")
        _require_once([at for trip in self.trips for at in trip.orders], arrived, "trips")
        for trip in self.trips:
            _require_once(list(trip.route), set(range(len(scenario.docks))), "trips")
            fits = containers[list(trip.orders)].sum() <= scenario.vehicle(trip.truck).capacity
            on_route = len(trip.route) and np.isin(dock[list(trip.orders)], trip.route).all()
            _require(fits and on_route, "trips", "a trip's orders must lie on its route, and fit its truck")
            in_time = self.time <= trip.departure <= scenario.calendar.start(trip.interval)
            _require(in_time, "trips", "a trip must leave between the start's time and its interval")
        sound = all(order in arrived and np.isfinite(ready_at) for order, ready_at in self.packing)
        _require(sound, "packing", "needs pairs of an order that has arrived and a time")
        pickers = {(picker.zone, picker.number) for picker in compress(scenario.staff(), scenario.on_duty()[0])}
        _require_once([(batch.zone, batch.picker) for batch in self.batches], pickers, "batches")
        waiting = {(at, zone) for at, zone in np.argwhere(zones == 2).tolist() if at in arrived}
        _require_once([(at, batch.zone) for batch in self.batches for at in batch.orders], waiting, "batches")
        sound = all(batch.orders and max(self.time, 0) <= batch.end <= DAY for batch in self.batches)
        _require(sound, "batches", "a batch needs orders, and must end later on day 0")


def _require(condition: object, key: str, fault: str) -> None:
    if not condition:
        raise InputError(f"start.{key}: {fault}")


def _require_once(named: list, allowed: set, key: str) -> None:
    sound = len(set(named)) == len(named) and allowed.issuperset(named)
    _require(sound, key, "names an order, dock or picker twice, or one that is not there")
