"""Filling the tables other than the orders', and writing them all out."""

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.envs.raw.v1.layout import BOUND, Stage
from obenv.envs.raw.v1.orders import asked_zone
from obenv.envs.raw.v1.tables import Raw
from obenv.envs.raw.v1.units import as_count, as_index, as_time
from obenv.problem.calendar import DAY
from obenv.sim.shifts import shift_end
from obenv.sim.state import RENTAL, Loading, Urgency
from obenv.sim.trips import capacity_of, rentals_left, route_of

_HUNDRED = 100.0  # kilometres and prices are shown by the hundred km or minutes


@kernel
def describe_site(raw: Raw) -> None:
    """Fills in what stays the same for the whole episode."""
    rules = raw.rules
    money = raw.site.trip_cost
    overall = raw.global_rows[0]
    overall.delay_cost = raw.site.delay_price / money
    overall.load_minutes = as_time(rules.load_minutes)
    overall.unload_minutes = as_time(rules.unload_minutes)
    overall.setup_minutes = as_time(rules.setup_minutes)
    overall.item_minutes = rules.item_minutes
    for dock in range(len(raw.backlog)):
        row = raw.dock_rows[dock]
        row.present = 1
        row.minutes_out = as_time(raw.travel[0, dock + 1])
        row.minutes_back = as_time(raw.travel[dock + 1, 0])
        row.km = raw.distance[0, dock + 1] / _HUNDRED
        for other in range(len(raw.backlog)):
            raw.travel_cells[dock * len(raw.dock_rows) + other] = as_time(raw.travel[dock + 1, other + 1])
    for truck in range(RENTAL, len(raw.trucks)):
        row = raw.truck_rows[truck + 1]
        rented = truck == RENTAL
        row.present = 1
        row.rental = rented
        row.capacity = as_count(capacity_of(raw, truck))
        row.per_minute = (rules.rental_rate if rented else raw.trucks[truck].rate) * _HUNDRED / money
        row.per_km = (rules.rental_per_km if rented else raw.trucks[truck].per_km) * _HUNDRED / money
        row.per_trip = (rules.rental_per_trip if rented else raw.trucks[truck].per_trip) / money
    raw.truck_rows[0].until_free = as_time(rules.rental_lead)
    for picker in range(len(raw.pickers)):
        raw.picker_rows[picker].present = 1
        raw.picker_rows[picker].zone = as_index(raw.pickers[picker].zone)
        raw.picker_rows[picker].cart = as_count(raw.zones[raw.pickers[picker].zone].batch_capacity)


@kernel
def describe_present(raw: Raw) -> None:
    """Fills in what changes when the clock runs or a trip is booked."""
    _describe_clock(raw)
    _describe_docks(raw)
    _describe_trips(raw)
    now = raw.clock.now
    raw.truck_rows[0].used = rentals_left(raw) <= 0
    for truck in range(len(raw.trucks)):
        raw.truck_rows[truck + 1].until_free = as_time(max(raw.trucks[truck].back_at - now, 0.0))
        raw.truck_rows[truck + 1].used = raw.trucks[truck].last_interval == raw.clock.interval
    for picker in range(len(raw.pickers)):
        row = raw.picker_rows[picker]
        waiting = raw.zone_backlog[raw.pickers[picker].zone]
        row.asked = picker == raw.clock.picker
        row.until_free = as_time(max(raw.pickers[picker].free_at - now, 0.0))
        row.due_waiting = as_count(waiting[Urgency.DUE.value])
        row.next_waiting = as_count(waiting[Urgency.NEXT.value])
        row.after_next_waiting = as_count(waiting[Urgency.AFTER_NEXT.value])
        row.later_waiting = as_count(waiting[Urgency.LATER.value])


@kernel
def _describe_clock(raw: Raw) -> None:
    clock = raw.clock
    overall = raw.global_rows[0]
    intervals_left = len(raw.intervals) - 1 - clock.interval
    next_cutoff = raw.intervals[clock.interval + 1].cutoff if intervals_left else raw.rules.end
    overall.until_pause = as_time(max(shift_end(raw) - clock.now, 0.0))
    overall.until_cutoff = as_time(next_cutoff - clock.now)
    overall.until_interval = as_time(raw.intervals[clock.interval].start - clock.now) if clock.interval >= 0 else 0.0
    overall.time_of_day = clock.now % DAY / DAY
    overall.intervals_left = as_count(intervals_left)
    overall.arrivals_open = clock.now < raw.rules.arrivals_end
    overall.rentals_left = as_count(min(rentals_left(raw), 100))
    overall.aisle_minutes = 0
    if raw.choice.stage == Stage.BATCH:
        overall.aisle_minutes = raw.zones[asked_zone(raw)].aisle_length / raw.rules.metres_per_minute


@kernel
def _describe_docks(raw: Raw) -> None:
    for dock in range(len(raw.backlog)):
        row = raw.dock_rows[dock]
        backlog = raw.backlog[dock]
        row.due_orders = as_count(backlog[Urgency.DUE.value].orders)
        row.next_orders = as_count(backlog[Urgency.NEXT.value].orders)
        row.after_next_orders = as_count(backlog[Urgency.AFTER_NEXT.value].orders)
        row.later_orders = as_count(backlog[Urgency.LATER.value].orders)
        row.due_containers = as_count(backlog[Urgency.DUE.value].containers)
        row.next_containers = as_count(backlog[Urgency.NEXT.value].containers)
        row.after_next_containers = as_count(backlog[Urgency.AFTER_NEXT.value].containers)
        row.later_containers = as_count(backlog[Urgency.LATER.value].containers)
        row.due_picked = as_count(backlog[Urgency.DUE.value].picked_containers)
        row.next_picked = as_count(backlog[Urgency.NEXT.value].picked_containers)
        row.after_next_picked = as_count(backlog[Urgency.AFTER_NEXT.value].picked_containers)
        row.later_picked = as_count(backlog[Urgency.LATER.value].picked_containers)
        row.booked_room = 0


@kernel
def _describe_trips(raw: Raw) -> None:
    """Shows the trips that are yet to load, the last booked first."""
    clock = raw.clock
    clear_cells(raw.trip_rows.view(np.float32))
    clear_cells(raw.route_cells)
    count = 0
    for number in range(clock.trips - 1, clock.first_pending - 1, -1):
        trip = raw.trips[number]
        if trip.loaded:
            continue
        route = route_of(raw, number)
        for dock in route:
            raw.dock_rows[dock].booked_room += trip.capacity
        if count < len(raw.trip_rows):
            row = raw.trip_rows[count]
            row.present = 1
            row.rental = trip.truck == RENTAL
            row.capacity = as_count(trip.capacity)
            row.until_loading = as_time(trip.loading - clock.now)
            row.until_back = as_time(trip.back_at - clock.now)
            row.this_interval = trip.interval == clock.interval
            row.tops_up = trip.top_up != Loading.MANIFEST
            for stop in range(len(route)):
                raw.route_cells[count * len(raw.dock_rows) + route[stop]] = as_index(stop + 1)
        count += 1
    for dock in range(len(raw.backlog)):
        raw.dock_rows[dock].booked_room = as_count(raw.dock_rows[dock].booked_room)
    raw.global_rows[0].trips_left_out = as_count(max(count - len(raw.trip_rows), 0))


@kernel
def write_observation(raw: Raw, observation: np.ndarray) -> None:
    """Copies the tables into `observation`, in the order of their names."""
    at = _write(raw.departure_rows.view(np.float32), observation, as_int(0))
    at = _write(raw.dock_rows.view(np.float32), observation, at)
    at = _write(raw.global_rows.view(np.float32), observation, at)
    at = _write(raw.order_rows.view(np.float32), observation, at)
    at = _write(raw.picker_rows.view(np.float32), observation, at)
    at = _write(raw.route_cells, observation, at)
    at = _write(raw.travel_cells, observation, at)
    at = _write(raw.trip_rows.view(np.float32), observation, at)
    _write(raw.truck_rows.view(np.float32), observation, at)


@kernel
def _write(cells: np.ndarray, observation: np.ndarray, start: int) -> int:
    target = observation[start:]
    for at in range(len(cells)):
        target[at] = min(max(cells[at], np.float32(-BOUND)), np.float32(BOUND))
    return start + len(cells)


@kernel
def clear_cells(cells: np.ndarray) -> None:
    """Sets `cells` to zero."""
    for at in range(len(cells)):
        cells[at] = 0
