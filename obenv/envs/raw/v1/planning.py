"""At a cutoff: which docks, trucks and departures may be chosen, and the columns that describe each choice."""

import math

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.envs.raw.v1.layout import DOCK_PLAN_COLUMNS
from obenv.envs.raw.v1.room import has_stop, list_carriers, share_room
from obenv.envs.raw.v1.routes import route_spread, try_stop
from obenv.envs.raw.v1.strain import route_strain, total_strain
from obenv.envs.raw.v1.tables import LOADS, Raw
from obenv.envs.raw.v1.units import as_index, as_load, as_size, as_spreads, as_stake, as_time, as_trips
from obenv.planner.tables import LEVELS
from obenv.sim.docks import is_own, may_stop
from obenv.sim.packing import last_pick
from obenv.sim.shifts import working_minutes
from obenv.sim.state import RENTAL, TOLERANCE
from obenv.sim.trips import (
    capacity_of,
    earliest_departure,
    last_loading,
    minutes_away,
    minutes_to_deliver,
    route_of,
    trip_cost,
    trips_left,
)

_PLAN_CELLS = len(DOCK_PLAN_COLUMNS)
_FINE_STEP = 0.5  # standard deviations between the latest departures
_FAR = 2.0  # the most slack that is shown, in units of four hours


@kernel
def describe_plan(raw: Raw) -> None:
    """Fills in what the trips booked so far leave: containers without room, and free trucks."""
    carriers = list_carriers(raw)
    for dock in range(len(raw.docks)):
        for load in range(LOADS):
            raw.left[load, dock] = _waiting(raw, dock, load)[0]
    for load in range(LOADS):
        share_room(raw, carriers, raw.left[load])
    for facts in raw.stop_facts:
        facts.visits = 0
        facts.spare_room = 0.0
    for carrier in range(carriers):
        for dock in route_of(raw, raw.carriers[carrier]):
            raw.stop_facts[dock].visits += 1
            raw.stop_facts[dock].spare_room += raw.room[carrier]
    _describe_leftovers(raw)
    _describe_fleet(raw)


@kernel
def _waiting(raw: Raw, dock: int, load: int) -> tuple[int, int]:
    """The containers and orders of `dock` that no earlier trip takes: due, next or later, as `load` is 0, 1 or 2."""
    containers = 0
    orders = 0
    for stock in raw.stock[dock][load : LEVELS if load == LOADS - 1 else load + 1]:
        containers += int(stock.containers)
        orders += int(stock.orders)
    return containers, orders


@kernel
def _orders_left(raw: Raw, dock: int, load: int) -> float:
    containers, orders = _waiting(raw, dock, load)
    return orders * raw.left[load, dock] / max(containers, 1)


@kernel
def _late_without_room(raw: Raw, dock: int) -> float:
    """The due orders without room that would pay for missing this interval: none, unless it is the dock's own."""
    return _orders_left(raw, dock, as_int(0)) if is_own(raw, dock, raw.clock.interval) else 0.0


@kernel
def _describe_leftovers(raw: Raw) -> None:
    overall = raw.global_rows[0]
    docks_left = 0
    due = 0
    following = 0
    for dock in range(len(raw.docks)):
        row = raw.dock_rows[dock]
        row.due_left = as_load(raw, raw.left[0, dock])
        row.next_left = as_load(raw, raw.left[1, dock])
        row.later_left = as_load(raw, raw.left[2, dock])
        row.due_orders_left = as_size(_orders_left(raw, dock, as_int(0)))
        row.next_orders_left = as_size(_orders_left(raw, dock, as_int(1)))
        row.later_orders_left = as_size(_orders_left(raw, dock, as_int(2)))
        row.due_stake = as_stake(raw, _late_without_room(raw, dock))
        row.next_stake = as_stake(raw, _orders_left(raw, dock, as_int(1)))
        row.visits = as_size(raw.stop_facts[dock].visits)
        row.spare_room = as_load(raw, raw.stop_facts[dock].spare_room)
        docks_left += raw.left[0, dock] > 0
        due += raw.left[0, dock]
        following += raw.left[1, dock]
    overall.docks_left = as_size(docks_left)
    overall.due_left = as_size(as_load(raw, due))
    overall.next_left = as_size(as_load(raw, following))
    overall.trips_booked = as_size(raw.clock.trips - raw.opening.trips)


@kernel
def _window(raw: Raw, truck: int) -> float:
    return raw.intervals[raw.clock.interval].deadline - earliest_departure(raw, truck)


@kernel
def _describe_fleet(raw: Raw) -> None:
    draft = raw.draft
    draft.own_widest = -math.inf
    draft.own_largest = 0.0
    draft.truck = 0 if len(raw.trucks) else RENTAL
    free = 0
    room = 0
    for truck in range(len(raw.trucks)):
        draft.own_widest = max(draft.own_widest, _window(raw, truck))
        if _window(raw, truck) >= raw.site.nearest:
            free += 1
            room += raw.trucks[truck].capacity
            draft.own_largest = max(draft.own_largest, raw.trucks[truck].capacity)
    draft.own_largest = draft.own_largest or raw.rules.rental_capacity
    draft.widest = max(draft.own_widest, _window(raw, as_int(RENTAL)))
    raw.global_rows[0].free_trucks = as_size(free)
    raw.global_rows[0].free_room = as_size(as_load(raw, room))


@kernel
def forget_plan(raw: Raw) -> None:
    """Blanks the docks' columns that hold only while a plan is made."""
    for dock in range(len(raw.docks)):
        cells = raw.dock_rows[dock : dock + 1].view(np.float32)
        for at in range(len(cells) - _PLAN_CELLS, len(cells)):
            cells[at] = 0
        raw.stop_facts[dock].opened = 0


@kernel
def route_load(raw: Raw, route: np.ndarray, load: int) -> int:
    """The containers without room at the docks of `route` that are due, next or later, as `load` is 0, 1 or 2."""
    containers = 0
    for dock in route:
        containers += raw.left[load, dock]
    return containers


@kernel
def describe_draft(raw: Raw) -> None:
    """Fills in the columns about the route chosen so far."""
    route = raw.chosen_stops[: raw.choice.stops]
    overall = raw.global_rows[0]
    orders = 0.0
    for dock in range(len(raw.docks)):
        raw.dock_rows[dock].stop = 0
        raw.dock_rows[dock].from_last_stop = as_time(raw.travel[route[-1] + 1 if len(route) else 0, dock + 1])
    for stop in range(len(route)):
        raw.dock_rows[route[stop]].stop = as_index(stop + 1)
        orders += _late_without_room(raw, as_int(route[stop]))
    raw.draft.spread = route_spread(raw, route)
    overall.draft_stops = as_size(len(route))
    overall.draft_cost = as_trips(raw, trip_cost(raw, raw.draft.truck, route)) if len(route) else 0.0
    overall.draft_due = as_load(raw, route_load(raw, route, as_int(0)))
    overall.draft_next = as_load(raw, route_load(raw, route, as_int(1)))
    overall.draft_later = as_load(raw, route_load(raw, route, as_int(2)))
    overall.draft_stake = as_stake(raw, orders)


@kernel
def _may_open_trip(raw: Raw, dock: int) -> bool:
    """A dock may begin one trip, and as many more as its orders could half fill."""
    smallest = raw.rules.rental_capacity
    for truck in raw.trucks:
        smallest = min(smallest, truck.capacity)
    containers = 0
    orders = 0
    for backlog in raw.backlog[dock]:
        containers += backlog.containers
        orders += backlog.orders
    has_row = trips_left(raw) > 0 and raw.clock.trips - raw.opening.trips < raw.drafts.shape[1]
    return has_row and raw.stop_facts[dock].opened <= min(orders, 2 * containers // smallest)


@kernel
def offer_docks(raw: Raw) -> None:
    """Unmasks each dock that has not closed, and with which some truck could still be in time."""
    route = raw.chosen_stops[: raw.choice.stops]
    draft = raw.draft
    cost = trip_cost(raw, draft.truck, route) if len(route) else 0.0
    for dock in range(len(raw.docks)):
        allowed = not has_stop(route, dock) if len(route) else _may_open_trip(raw, dock)
        legal = allowed and may_stop(raw, dock, raw.clock.interval) and try_stop(raw, route, dock)
        raw.legal[raw.first_actions.docks + dock] = legal
        longer = raw.best_stops[: len(route) + 1]
        row = raw.dock_rows[dock]
        row.needs_rental = legal and raw.way.delivering > draft.own_widest
        slack = (draft.widest if row.needs_rental else draft.own_widest) - raw.way.delivering
        added = trip_cost(raw, draft.truck, longer) - cost if legal else 0.0
        due = route_load(raw, longer, as_int(0)) if legal else 0
        row.added_cost = as_trips(raw, added)
        row.added_share = added / raw.docks[dock].direct_cost
        row.new_slack = min(as_time(slack), _FAR) if legal else 0.0
        row.new_spreads = as_spreads(slack, route_spread(raw, longer)) if legal else 0.0
        row.new_due_fill = due / draft.own_largest
        row.new_next_fill = (due + route_load(raw, longer, as_int(1))) / draft.own_largest if legal else 0.0
        loading = last_loading(raw, raw.clock.interval, raw.way.delivering)
        row.new_strain = route_strain(raw, longer, False, loading) if legal else 0.0


@kernel
def offer_trucks(raw: Raw) -> None:
    """Unmasks each truck that could drive the route in time."""
    route = raw.chosen_stops[: raw.choice.stops]
    delivering = minutes_to_deliver(raw, route)
    due = route_load(raw, route, as_int(0))
    following = route_load(raw, route, as_int(1))
    cheapest = math.inf
    for truck in range(RENTAL, len(raw.trucks)):
        slack = _window(raw, truck) - delivering
        legal = len(route) > 0 and slack >= -TOLERANCE
        raw.legal[raw.first_actions.trucks + truck + 1] = legal
        row = raw.truck_rows[truck + 1]
        row.trip_cost = as_trips(raw, trip_cost(raw, truck, route)) if legal else 0.0
        row.due_fill = legal * due / capacity_of(raw, truck)
        row.next_fill = legal * (due + following) / capacity_of(raw, truck)
        row.slack = min(as_time(slack), _FAR) if legal else 0.0
        row.spreads = as_spreads(slack, raw.draft.spread) if legal else 0.0
        cheapest = min(cheapest, row.trip_cost) if legal else cheapest
    for truck in range(len(raw.trucks) + 1):
        row = raw.truck_rows[truck]
        row.extra_cost = row.trip_cost - cheapest if raw.legal[raw.first_actions.trucks + truck] else 0.0


@kernel
def departure_at(raw: Raw, row: int) -> float:
    """The departure of `row`. Row 0 is the latest and the last the earliest.

    Where driving times vary, the first half lie half a standard deviation apart. The others are evenly spaced.
    """
    span = max(raw.choice.latest - raw.choice.earliest, 0.0)
    last = len(raw.departure_rows) - 1
    fine = last // 2 + last % 2 if raw.draft.spread > 0 and last > 1 else 0
    step = min(_FINE_STEP * raw.draft.spread, span / last)
    slack = step * row if row <= fine else step * fine + (span - step * fine) * (row - fine) / (last - fine)
    return max(raw.choice.latest - slack, min(raw.choice.earliest, raw.choice.latest))


@kernel
def offer_departures(raw: Raw) -> None:
    """Unmasks and describes every departure."""
    clock = raw.clock
    route = raw.chosen_stops[: raw.choice.stops]
    away = minutes_away(raw, route)
    is_needed = raw.choice.truck != RENTAL and clock.interval + 1 < len(raw.intervals)
    following = raw.intervals[clock.interval + is_needed]
    next_loading = last_loading(raw, clock.interval + is_needed, raw.site.nearest)
    for number in range(len(raw.departure_rows)):
        raw.legal[raw.first_actions.departures + number] = True
        departure = departure_at(raw, number)
        loading = departure - raw.rules.load_minutes
        row = raw.departure_rows[number]
        row.present = 1
        row.until_loading = as_time(loading - clock.now)
        row.slack = as_time(raw.choice.latest - departure)
        row.spreads = as_spreads(raw.choice.latest - departure, raw.draft.spread)
        row.picking_time = as_time(working_minutes(raw, clock.now, last_pick(raw, loading)))
        row.due_strain = route_strain(raw, route, False, loading)
        row.next_strain = route_strain(raw, route, True, loading)
        row.all_strain = total_strain(raw, 1, loading)
        back = max(departure + away, following.cutoff)
        row.back_early = min(as_time(following.cutoff - departure - away), 0.5) if is_needed else 0.5
        row.next_slack = min(as_time(next_loading - back), _FAR) if is_needed else _FAR
