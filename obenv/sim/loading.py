"""Filling a truck when its loading starts."""

from typing import Any

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.sim.backlog import leave_order, list_word, size_class
from obenv.sim.delay import charge_delay
from obenv.sim.roads import add_cargo, set_out
from obenv.sim.state import NONE, TOLERANCE, Loading, State, Urgency
from obenv.sim.trips import find_next_trip, route_of


@kernel
def load_trip(state: State, number: int) -> None:
    """Loads the manifest of trip `number`, and then what its `Loading` rule adds."""
    trip = state.trips[number]
    candidates = _unshipped_on_route(state, number)
    for candidate in candidates:
        order = state.orders[candidate]
        if order.trip == number and _complete(order, trip):
            _ship(state, order, number)
        elif order.trip == number:
            order.trip = NONE
            state.ledger.left_behind += 1
    trip.loaded = True
    if trip.top_up == Loading.FLEXIBLE:
        _load_flexibly(state, number, candidates)
    elif trip.top_up:  # due orders, smallest first, and later orders by rank
        _load_due(state, number, candidates)
        for candidate in candidates:
            if _can_add(state.orders[candidate], trip):
                _ship(state, state.orders[candidate], number)
    if state.luck.on_roads:
        set_out(state, number)
    find_next_trip(state)


@kernel
def _unshipped_on_route(state: State, number: int) -> np.ndarray:
    count = 0
    for at in range(state.clock.first_word, state.clock.end_word):
        word = 0
        for dock in route_of(state, number):
            word |= state.at_dock[dock, at]
        count = list_word(state, at, word, count)
    return state.shortlist[:count]


@kernel
def _complete(order: Any, trip: Any) -> bool:
    return order.unscheduled == 0 and order.ready_at <= trip.loading + TOLERANCE


@kernel
def _can_add(order: Any, trip: Any) -> bool:
    return order.trip == NONE and _complete(order, trip) and trip.load + order.containers <= trip.capacity


@kernel
def _load_due(state: State, number: int, candidates: np.ndarray) -> None:
    """Due orders that the interval's other trucks have no room for go first."""
    trip = state.trips[number]
    excess = state.dock_excess
    for dock in route_of(state, number):
        excess[dock] = state.backlog[dock, Urgency.DUE.value].containers - _room_elsewhere(state, trip.interval, dock)
    for only_excess in (True, False):
        for size in range(1, state.rules.size_classes + 1):
            for candidate in candidates:
                order = state.orders[candidate]
                if order.due > trip.interval:
                    break
                wanted = size_class(state, order) == size and (excess[order.dock] > 0 or not only_excess)
                if wanted and _can_add(order, trip):
                    excess[order.dock] -= order.containers
                    _ship(state, order, number)


@kernel
def _load_flexibly(state: State, number: int, candidates: np.ndarray) -> None:
    """First the due orders that have no truck; then by rank, those that other trucks can spare included; and last the
    orders due after the episode. Those come smallest first, so picking one more never means that fewer are shipped."""
    trip = state.trips[number]
    _load_smallest_first(state, number, candidates, as_int(trip.interval))
    for candidate in candidates:
        order = state.orders[candidate]
        fits = _complete(order, trip) and trip.load + order.containers <= trip.capacity
        if fits and order.due < len(state.intervals) and (order.trip == NONE or _can_be_spared(state, order, trip)):
            _ship(state, order, number)
    _load_smallest_first(state, number, candidates, as_int(len(state.rank_starts)))


@kernel
def _load_smallest_first(state: State, number: int, candidates: np.ndarray, last_due: int) -> None:
    trip = state.trips[number]
    for size in range(1, state.rules.size_classes + 1):
        for candidate in candidates:
            order = state.orders[candidate]
            if order.due > last_due or trip.load + size > trip.capacity:
                break
            if size_class(state, order) == size and _can_add(order, trip):
                _ship(state, order, number)


@kernel
def _can_be_spared(state: State, order: Any, trip: Any) -> bool:
    """Whether `trip` may take an order off another's manifest. A trip of a later interval can be the first to load."""
    other = state.trips[order.trip]
    return not other.loaded and other.top_up == Loading.FLEXIBLE and other.interval >= trip.interval


@kernel
def _room_elsewhere(state: State, interval: int, dock: int) -> int:
    room = 0
    for other in range(state.clock.first_pending, state.clock.trips):
        trip = state.trips[other]
        spare = int(state.trips[other].capacity)
        visits = False
        for stop in route_of(state, other):
            visits = visits or stop == dock
            spare -= 0 if stop == dock else state.backlog[stop, Urgency.DUE.value].containers
        if visits and trip.top_up and not trip.loaded and trip.interval == interval:
            room += max(spare, 0)
    return room


@kernel
def _ship(state: State, order: Any, number: int) -> None:
    trip = state.trips[number]
    order.trip = number
    trip.load += order.containers
    charge_delay(state, order, as_int(trip.interval))
    if state.luck.on_roads:
        add_cargo(state, number, order)
    leave_order(state, order)
    state.ledger.delivered += 1
    state.ledger.containers_shipped += order.containers
