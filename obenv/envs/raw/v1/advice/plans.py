"""The reference rule's whole decision for the present epoch, which a state remembers while advice follows it.

It is a function of the state alone, whenever and however often it is asked for. The rule plans the cutoff from its
start. For as long as the booked trips are among its own, that plan stands; after any other trip it plans the rest anew.
"""

import numpy as np

from obenv.compiler.jit import as_int, entry, kernel
from obenv.envs.batched.slots import FaceState, copy_state
from obenv.envs.menu_v1.reference import adopt_trips, decide_by_rule, observe, reference_row
from obenv.envs.raw.v1.advice.matching import stops_in_common
from obenv.envs.raw.v1.tables import Raw
from obenv.sim.backlog import list_unshipped
from obenv.sim.state import NONE, Epoch
from obenv.sim.trips import book_trip, capacity_of, route_of


@entry
def consult_rule(slots: np.ndarray, scratch: np.ndarray) -> None:
    """Brings the remembered decision of each of `slots` up to date. `scratch` has room for one state."""
    for at in range(len(slots)):
        raw = Raw(slots[at])
        if raw.clock.epoch == Epoch.CUTOFF:
            _update_trips(raw, slots[at], scratch)
        elif raw.clock.epoch == Epoch.PICKER:
            _update_batch(raw, slots[at], scratch)


@kernel
def _copy(buffer: np.ndarray, scratch: np.ndarray) -> FaceState:
    copy_state(buffer, scratch)
    return FaceState(scratch)


@kernel
def _update_batch(raw: Raw, buffer: np.ndarray, scratch: np.ndarray) -> None:
    advised = raw.advised
    clock = raw.clock
    if advised.asked_at == clock.now and advised.picker == clock.picker + 1 and advised.batches == clock.batches:
        return
    advised.asked_at = clock.now
    advised.picker = clock.picker + 1
    advised.batches = clock.batches
    # Listing the rule's batches changes nothing that lasts, but getting it ready to do so would.
    has_unknown_trips = raw.drafting.surveyed != clock.interval  # a daily plan may start with booked trips
    menu = _copy(buffer, scratch) if has_unknown_trips or clock.interval < 0 else FaceState(buffer)
    if has_unknown_trips:
        adopt_trips(menu)
    observe(menu, menu.features)
    row = reference_row(menu, menu.features)
    advised.batch_size = menu.rows[row].length
    for at in range(advised.batch_size):
        raw.advised_batch[at] = menu.members[row, at]


@kernel
def _update_trips(raw: Raw, buffer: np.ndarray, scratch: np.ndarray) -> None:
    advised = raw.advised
    is_stale = advised.interval != raw.clock.interval + 1
    if is_stale:
        advised.interval = raw.clock.interval + 1
        advised.checked = raw.opening.trips
    while is_stale or advised.checked < raw.clock.trips:
        if is_stale:
            _plan_after(raw, _copy(buffer, scratch), advised.checked)
            is_stale = False
        else:
            is_stale = not _tick_off(raw, advised.checked)
            advised.checked += 1


@kernel
def _tick_off(raw: Raw, number: int) -> bool:
    """Marks a planned trip with the docks of the booked trip `number`, and no larger truck. False if there is none."""
    route = route_of(raw, number)
    trip = raw.trips[number]
    best = NONE
    least = np.inf
    for at in range(raw.advised.trips):
        planned = raw.advised_trips[at]
        same_docks = planned.stops == len(route) == stops_in_common(raw, at, route)
        if same_docks and not planned.taken and capacity_of(raw, planned.truck) <= trip.capacity:
            difference = abs(planned.departure - trip.departure) + 1e6 * (planned.truck != trip.truck)
            if difference < least:
                best = at
                least = difference
    if best != NONE:
        raw.advised_trips[best].taken = True
    return best != NONE


@kernel
def _plan_after(raw: Raw, menu: FaceState, kept: int) -> None:
    """Has the rule plan in `menu`, a copy of `raw`, with only the trips before number `kept` booked."""
    _rewind(raw, menu, kept)
    decide_by_rule(menu)
    raw.advised.trips = min(menu.clock.trips - kept, len(raw.advised_trips))
    for at in range(raw.advised.trips):
        trip = menu.trips[kept + at]
        planned = raw.advised_trips[at]
        planned.truck = trip.truck
        planned.stops = trip.stops
        planned.departure = trip.departure
        planned.taken = False
        for stop in range(trip.stops):
            raw.advised_stops[at, stop] = menu.stops[kept + at, stop]


@kernel
def _rewind(raw: Raw, menu: FaceState, kept: int) -> None:
    menu.drafting.is_fresh &= kept == raw.opening.trips
    menu.clock.trips = raw.opening.trips
    menu.clock.interval_rentals = raw.intervals[raw.clock.interval].rentals
    menu.ledger.own_cost = raw.opening.own_cost
    menu.ledger.rental_cost = raw.opening.rental_cost
    for truck in range(len(menu.trucks)):
        menu.trucks[truck] = raw.opening_trucks[truck]
    for number in range(raw.opening.trips, kept):
        trip = raw.trips[number]
        book_trip(menu, as_int(trip.truck), route_of(raw, number), trip.departure, as_int(trip.top_up))
    for number in menu.shortlist[: list_unshipped(menu)]:
        if menu.orders[number].trip >= kept:
            menu.orders[number].trip = NONE
