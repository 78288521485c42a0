"""Checking a direct action against the rules, before any of it reaches a kernel."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from obenv.envs.direct.kernels import time_batch
from obenv.errors import IllegalActionError, suggest
from obenv.sim.backlog import part_in
from obenv.sim.docks import may_stop
from obenv.sim.manifests import PICKED_TOO_LATE, TAKEN, TOO_LARGE, manifest_fault
from obenv.sim.picking import fits_cart
from obenv.sim.shifts import shift_end
from obenv.sim.state import NONE, RENTAL, TOLERANCE, Epoch, Loading, State
from obenv.sim.trips import capacity_of, earliest_departure, latest_departure, rentals_left, trips_left


@dataclass
class Booking:
    """A legal trip, ready to book."""

    truck: int
    route: np.ndarray
    departure: float
    manifest: list[int]
    top_up: int  # a Loading


def _require(condition: Any, rule: str, detail: str) -> None:
    if not condition:
        raise IllegalActionError(rule, detail)


def _table(value: Any, keys: tuple[str, ...], what: str) -> Mapping[str, Any]:
    _require(isinstance(value, Mapping), "action-format", f"{what} is a dict with the keys {', '.join(keys)}")
    for key in value:
        _require(key in keys, "action-format", f"unknown key {key!r} in {what}; {suggest(str(key), keys)}")
    return value


def _untensored(value: Any) -> Any:
    """A tensor, on any device and with or without a gradient, as a list or a number."""
    foreign = hasattr(value, "tolist") and not isinstance(value, np.ndarray | np.generic)
    return value.tolist() if foreign else value


def _entries(value: Any, what: str) -> list[Any]:
    value = _untensored(value)
    if value is None:
        return []
    listed = isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim == 1)
    _require(listed, "action-format", f"{what} is a list, not {type(value).__name__}")
    return list(value)


def _number(value: Any, kinds: str, what: str) -> Any:
    value = _untensored(value)
    good = isinstance(value, int | float | np.generic | np.ndarray) and np.ndim(value) == 0
    _require(
        good and np.asarray(value).dtype.kind in kinds and math.isfinite(value),
        "action-format",
        f"{what} cannot be {value!r:.40}",
    )
    return float(value) if "f" in kinds else int(value)


def _loading(top_up: Any) -> int:
    if isinstance(top_up, str) and top_up == "flexible":
        return Loading.FLEXIBLE.value
    return Loading.TOP_UP.value if _number(top_up, "biu", "top_up") else Loading.MANIFEST.value


class ActionReader:
    """Reads one `action` in `state`. It raises at the first fault or, if `lenient`, drops each faulty part."""

    def __init__(self, state: State, action: Any, lenient: bool) -> None:
        self.state = state
        self.lenient = lenient
        self.dropped = 0
        self.batch: list[int] = []
        self.minutes = 0.0
        self.bookings: list[Booking] = []
        self._containers = 0  # of the batch
        self._reserved: set[int] = set()
        self._each([action], self._read)

    def _each(self, parts: Iterable[Any], read: Any) -> None:
        for part in parts:
            try:
                read(part)
            except IllegalActionError:
                if not self.lenient:
                    raise
                self.dropped += 1

    def _read(self, action: Any) -> None:
        action = _table(action, ("batch", "trips"), "an action")
        self._each(_entries(action.get("batch"), "batch"), self._add_to_batch)
        self._each(_entries(action.get("trips"), "trips"), self._add_trip)

    def _arrived_order(self, value: Any) -> tuple[int, Any]:
        number = _number(value, "iu", "an order's number")
        _require(0 <= number < self.state.clock.arrived, "order-arrived", f"no order {number} has arrived")
        return number, self.state.orders[number]

    def _add_to_batch(self, value: Any) -> None:
        state = self.state
        _require(state.clock.epoch == Epoch.PICKER, "epoch", "a batch can start only when a picker is asked")
        number, order = self._arrived_order(value)
        zone = int(state.pickers[state.clock.picker].zone)
        _require(order.zones >> zone & 1, "batch-zone", f"order {number} has no items in zone {zone}")
        part = part_in(state, order, zone)
        unpicked = part.batch == NONE and number not in self.batch
        _require(unpicked, "picked-once", f"order {number} is already in a batch of zone {zone}")
        capacity = state.zones[zone].batch_capacity
        fits = fits_cart(state, zone, self._containers, part)
        _require(fits, "batch-capacity", f"a batch holds at most {capacity} containers, or one order alone")
        minutes = time_batch(state.buffer, zone, np.array([*self.batch, number], np.int32))
        end = state.clock.now + minutes
        in_time = end <= shift_end(state) + TOLERANCE
        _require(in_time, "within-shift", f"the batch would end at {end:.2f}, after the shift's end or into a break")
        self.batch.append(number)
        self._containers += int(part.containers)
        self.minutes = minutes

    def _add_trip(self, value: Any) -> None:
        state = self.state
        _require(state.clock.epoch == Epoch.CUTOFF, "epoch", "trips can be booked only at a cutoff")
        _require(
            len(self.bookings) < trips_left(state), "trip-limit", "far more trips are booked than there are orders"
        )
        trip = _table(value, ("truck", "route", "departure", "orders", "top_up"), "a trip")
        truck = self._truck(trip.get("truck", "missing"))
        route = self._route(trip.get("route"))
        departure = _number(trip.get("departure"), "iuf", "a departure")
        earliest = earliest_departure(state, truck)
        latest = latest_departure(state, route)
        _require(
            departure >= earliest - TOLERANCE,
            "loading-start",
            f"this truck can leave at {earliest:.2f} at the earliest",
        )
        _require(departure <= latest + TOLERANCE, "deadline", f"this route must leave by {latest:.2f}")
        booking = Booking(truck, route, departure, [], _loading(trip.get("top_up", trip.get("orders") is None)))
        room = capacity_of(state, truck)

        def add_to_manifest(entry: Any) -> None:
            nonlocal room
            number, order = self._arrived_order(entry)
            fault = manifest_fault(state, order, room, departure)
            free = fault != TAKEN and number not in self._reserved
            _require(free, "shipped-once", f"order {number} is already on a trip")
            _require(order.dock in route, "order-dock", f"the route does not visit order {number}'s dock {order.dock}")
            _require(fault != TOO_LARGE, "truck-capacity", f"order {number} does not fit the truck")
            in_time = fault != PICKED_TOO_LATE
            _require(in_time, "order-complete", f"order {number} is being picked or packed until after loading starts")
            room -= int(order.containers)
            self._reserved.add(number)
            booking.manifest.append(number)

        self._each(_entries(trip.get("orders"), "a trip's orders"), add_to_manifest)
        self.bookings.append(booking)

    def _truck(self, value: Any) -> int:
        truck = RENTAL if value is None else _number(value, "iu", "a truck")
        _require(RENTAL <= truck < len(self.state.trucks), "truck-exists", f"there is no truck {truck}")
        unused = truck == RENTAL or all(booking.truck != truck for booking in self.bookings)
        _require(unused, "one-trip-per-interval", f"truck {truck} already has a trip in this interval")
        rented = sum(booking.truck == RENTAL for booking in self.bookings)
        available = truck != RENTAL or rented < rentals_left(self.state)
        _require(available, "rental-limit", f"an interval has at most {self.state.rules.rental_most} rentals")
        return truck

    def _route(self, value: Any) -> np.ndarray:
        route = [_number(dock, "iu", "a dock") for dock in _entries(value, "a route")]
        docks = len(self.state.backlog)
        good = 0 < len(route) == len(set(route)) and all(0 <= dock < docks for dock in route)
        _require(good, "route", f"a route is one or more distinct docks from 0 to {docks - 1}, not {route}")
        for dock in route:
            is_open = may_stop(self.state, dock, self.state.clock.interval)
            _require(is_open, "dock-closed", f"dock {dock} has had its last interval of the day")
        return np.array(route, np.int16)
