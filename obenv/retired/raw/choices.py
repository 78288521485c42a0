"""Building a decision: what each choice does, and which choices are legal next."""

import math

import numpy as np

from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.batches import add_to_cart, empty_cart, start_cart
from obenv.envs.raw.v1.layout import FIRST_ORDER
from obenv.envs.raw.v1.observation import describe_present
from obenv.envs.raw.v1.orders import (
    allow_batch_orders,
    asked_zone,
    orders_that_matter,
    show_first_orders,
    show_more_orders,
)
from obenv.envs.raw.v1.units import as_count, as_index, as_time
from obenv.retired.raw.tables import MOST_REFINEMENTS, Command, FirstRaw, Stage
from obenv.sim.manifests import ALLOWED, manifest_fault
from obenv.sim.state import RENTAL, TOLERANCE, Epoch, Loading
from obenv.sim.trips import (
    book_trip,
    capacity_of,
    driving_minutes,
    earliest_departure,
    latest_departure,
    trip_cost,
    trips_left,
)


@kernel
def open_decision(raw: FirstRaw) -> None:
    """Shows the present epoch, with nothing chosen yet."""
    choice = raw.choice
    choice.stage = Stage.END.value
    if raw.clock.epoch == Epoch.PICKER:
        choice.stage = Stage.BATCH.value
    elif raw.clock.epoch == Epoch.CUTOFF:
        choice.stage = Stage.TRUCK.value
    empty_cart(raw)
    choice.stops = 0
    describe_present(raw)
    _describe_route(raw)
    show_first_orders(raw, _orders_on_offer(raw))


@kernel
def choose(raw: FirstRaw, action: int) -> bool:
    """Takes `action`, or if it is masked the next legal one. Says whether the epoch is over."""
    raw.ledger.illegal_actions += not raw.legal[action]
    while not raw.legal[action]:
        action = (action + 1) % len(raw.legal)
    choice = raw.choice
    first = raw.first_actions
    if action == Command.FINISH:
        if choice.stage == Stage.BATCH:
            start_cart(raw)
        return choice.stage != Stage.END
    if action == Command.MORE:
        show_more_orders(raw, _orders_on_offer(raw))
    elif action < FIRST_ORDER:
        loading = Loading.FLEXIBLE.value if action == Command.BOOK else Loading.MANIFEST.value
        book_trip(raw, choice.truck, raw.chosen_stops[: choice.stops], raw.draft_trip.departure, loading)
        open_decision(raw)
    elif action < first.trucks and choice.stage == Stage.BATCH:
        add_to_cart(raw, action - FIRST_ORDER)
    elif action < first.trucks:
        _add_to_manifest(raw, action - FIRST_ORDER)
    elif action < first.docks:
        choice.stage = Stage.STOPS.value
        choice.truck = action - first.trucks - 1
        choice.earliest = earliest_departure(raw, choice.truck)
        _describe_route(raw)
    elif action < first.departures:
        raw.chosen_stops[choice.stops] = action - first.docks
        choice.stops += 1
        choice.latest = latest_departure(raw, raw.chosen_stops[: choice.stops])
        _describe_route(raw)
    else:
        _choose_departure(raw, action - first.departures)
    return False


@kernel
def _add_to_manifest(raw: FirstRaw, row: int) -> None:
    order = raw.orders[raw.listed[row].order]
    raw.order_rows[row].chosen = 1
    raw.order_rows[row].on_manifest = 1
    order.trip = raw.clock.trips
    raw.choice.held += order.containers


@kernel
def _departure_at(raw: FirstRaw, row: int) -> float:
    """The departure that `row` of the table stands for: they are evenly spaced over the present window."""
    choice = raw.choice
    last = len(raw.departure_rows) - 1
    if row >= last or choice.latest <= choice.earliest:
        return choice.latest
    return choice.earliest + (choice.latest - choice.earliest) * row / last


@kernel
def _choose_departure(raw: FirstRaw, row: int) -> None:
    """The window then narrows to that from this departure to the next."""
    choice = raw.choice
    raw.draft_trip.departure = _departure_at(raw, row)
    choice.latest = _departure_at(raw, row + 1)
    choice.earliest = raw.draft_trip.departure
    if choice.stage == Stage.MANIFEST:
        raw.draft_trip.refinements += 1
    else:
        choice.stage = Stage.MANIFEST.value
        raw.draft_trip.refinements = 0
        show_first_orders(raw, _orders_on_offer(raw))


@kernel
def offer_choices(raw: FirstRaw) -> None:
    """Works out the mask. Whatever it allows can be completed to a legal decision, in a bounded number of steps."""
    choice = raw.choice
    for action in range(len(raw.legal)):
        raw.legal[action] = False
    raw.legal[Command.FINISH.value] = choice.stage != Stage.STOPS and choice.stage != Stage.MANIFEST
    departures = False
    if choice.stage == Stage.BATCH:
        allow_batch_orders(raw)
    elif choice.stage == Stage.TRUCK:
        _allow_trucks(raw)
    elif choice.stage == Stage.STOPS:
        _allow_stops(raw)
        departures = choice.stops > 0
    elif choice.stage == Stage.MANIFEST:
        _allow_manifest_orders(raw)
        raw.legal[Command.BOOK.value] = True
        raw.legal[Command.BOOK_MANIFEST.value] = choice.held > 0
        may_refine = choice.held == 0 and raw.draft_trip.refinements < MOST_REFINEMENTS
        departures = may_refine and choice.earliest < choice.latest
    for row in range(len(raw.departure_rows)):
        raw.legal[raw.first_actions.departures + row] = departures
        until_loading = _departure_at(raw, row) - raw.rules.load_minutes - raw.clock.now if departures else 0.0
        raw.departure_rows[row].present = departures
        raw.departure_rows[row].until_loading = as_time(until_loading)
    _describe_choice(raw)


@kernel
def _allow_trucks(raw: FirstRaw) -> None:
    """A truck may be chosen if it can reach some dock in time."""
    latest = -math.inf
    for dock in range(len(raw.backlog)):
        raw.chosen_stops[0] = dock
        latest = max(latest, latest_departure(raw, raw.chosen_stops[:1]))
    for truck in range(RENTAL, len(raw.trucks)):
        in_time = earliest_departure(raw, truck) <= latest + TOLERANCE
        raw.legal[raw.first_actions.trucks + truck + 1] = in_time and trips_left(raw) > 0


@kernel
def _allow_stops(raw: FirstRaw) -> None:
    choice = raw.choice
    for dock in range(len(raw.backlog)):
        if raw.dock_rows[dock].stop == 0:
            raw.chosen_stops[choice.stops] = dock
            latest = latest_departure(raw, raw.chosen_stops[: choice.stops + 1])
            raw.legal[raw.first_actions.docks + dock] = choice.earliest <= latest + TOLERANCE


@kernel
def _allow_manifest_orders(raw: FirstRaw) -> None:
    """Unmasks each order on show that is on no manifest, fits the truck, and is not being picked until too late."""
    choice = raw.choice
    room = capacity_of(raw, choice.truck) - choice.held
    for row in range(choice.listed):
        order = raw.orders[raw.listed[row].order]
        raw.legal[FIRST_ORDER + row] = manifest_fault(raw, order, room, raw.draft_trip.departure) == ALLOWED
    raw.legal[Command.MORE.value] = room > 0 and choice.left_out > 0


@kernel
def _orders_on_offer(raw: FirstRaw) -> np.ndarray:
    if raw.choice.stage != Stage.MANIFEST:
        return orders_that_matter(raw)
    for at in range(raw.clock.first_word, raw.clock.end_word):
        raw.at_stops[at] = 0
        for dock in raw.chosen_stops[: raw.choice.stops]:
            raw.at_stops[at] |= raw.at_dock[dock, at]
    return raw.at_stops


@kernel
def _describe_route(raw: FirstRaw) -> None:
    """Marks the truck and the stops chosen so far, which outside a trip are none."""
    choice = raw.choice
    drafting = choice.stage == Stage.STOPS or choice.stage == Stage.MANIFEST
    for row in range(len(raw.trucks) + 1):
        raw.truck_rows[row].chosen = drafting and row == choice.truck + 1
    place = raw.chosen_stops[choice.stops - 1] + 1 if choice.stops else 0
    for dock in range(len(raw.backlog)):
        raw.dock_rows[dock].stop = 0
        raw.dock_rows[dock].from_last_stop = as_time(raw.travel[place, dock + 1])
    for stop in range(choice.stops):
        raw.dock_rows[raw.chosen_stops[stop]].stop = as_index(stop + 1)
    route = raw.chosen_stops[: choice.stops]
    overall = raw.global_rows[0]
    overall.draft_cost = trip_cost(raw, choice.truck, route) / raw.site.trip_cost if choice.stops else 0.0
    choice.minutes = driving_minutes(raw, route) if choice.stops else 0.0


@kernel
def _describe_choice(raw: FirstRaw) -> None:
    choice = raw.choice
    overall = raw.global_rows[0]
    own = raw.own_globals
    overall.choosing_orders = choice.stage == Stage.BATCH
    overall.choosing_stops = choice.stage == Stage.STOPS
    overall.orders_skipped = as_count(choice.skipped)
    overall.orders_left_out = as_count(choice.left_out)
    own.choosing_truck = choice.stage == Stage.TRUCK
    own.loading = choice.stage == Stage.MANIFEST
    capacity = 0
    if choice.stage == Stage.BATCH:
        capacity = raw.zones[asked_zone(raw)].batch_capacity
    elif choice.stage == Stage.STOPS or choice.stage == Stage.MANIFEST:
        capacity = capacity_of(raw, choice.truck)
    own.draft_size = as_count(choice.held)
    own.draft_room = as_count(capacity - choice.held)
    own.draft_minutes = as_time(choice.minutes)
    own.draft_loading = (
        as_time(raw.draft_trip.departure - raw.rules.load_minutes - raw.clock.now) if own.loading else 0.0
    )
