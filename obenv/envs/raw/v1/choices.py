"""Building a decision. A trip is its docks in any order, then its truck, and then its departure."""

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.envs.raw.v1.batches import add_to_cart, empty_cart, start_cart
from obenv.envs.raw.v1.facts import describe_day, describe_moment, describe_shown_orders
from obenv.envs.raw.v1.filling import fill_cart
from obenv.envs.raw.v1.layout import FIRST_ORDER, Command, Stage
from obenv.envs.raw.v1.observation import clear_cells, describe_present
from obenv.envs.raw.v1.orders import (
    allow_batch_orders,
    asked_zone,
    orders_that_matter,
    show_first_orders,
    show_more_orders,
)
from obenv.envs.raw.v1.planning import (
    departure_at,
    describe_draft,
    describe_plan,
    forget_plan,
    offer_departures,
    offer_docks,
    offer_trucks,
)
from obenv.envs.raw.v1.routes import add_stop
from obenv.envs.raw.v1.tables import Raw, note_opening
from obenv.envs.raw.v1.units import as_count, as_time
from obenv.sim.state import NONE, Epoch, Loading
from obenv.sim.trips import book_trip, earliest_departure, latest_departure


@kernel
def open_decision(raw: Raw) -> None:
    """Shows the present epoch, with nothing chosen yet."""
    choice = raw.choice
    choice.stage = Stage.END.value
    if raw.clock.epoch == Epoch.PICKER:
        choice.stage = Stage.BATCH.value
    elif raw.clock.epoch == Epoch.CUTOFF:
        choice.stage = Stage.STOPS.value
        note_opening(raw)
    empty_cart(raw)
    choice.stops = 0
    describe_present(raw)
    describe_moment(raw)
    show_first_orders(raw, orders_that_matter(raw))
    describe_shown_orders(raw)
    if raw.clock.interval != raw.draft.described - 1:
        raw.draft.described = raw.clock.interval + 1
        describe_day(raw)
    if choice.stage == Stage.STOPS:
        describe_plan(raw)


@kernel
def choose(raw: Raw, action: int) -> bool:
    """Takes `action`, or if it is masked the next legal one. Says whether the epoch is over."""
    raw.ledger.illegal_actions += not raw.legal[action]
    while not raw.legal[action]:
        action = (action + 1) % len(raw.legal)
    if raw.choice.stage == Stage.END:
        return False
    if action == Command.MORE:
        show_more_orders(raw, orders_that_matter(raw))
        describe_shown_orders(raw)
        return False
    return _pick(raw, action) if raw.choice.stage == Stage.BATCH else _plan(raw, action)


@kernel
def _pick(raw: Raw, action: int) -> bool:
    first = raw.first_actions
    if FIRST_ORDER <= action < first.trucks:
        add_to_cart(raw, action - FIRST_ORDER)
        return False
    if action != Command.FINISH:
        dock = action - first.docks if action >= first.docks else as_int(NONE)
        raw.choice.held, raw.choice.minutes = fill_cart(raw, dock, action == Command.FILL_DURABLE)
        for at in range(raw.choice.held):
            raw.chosen_orders[at] = raw.filled[at]
    start_cart(raw)
    return True


@kernel
def _plan(raw: Raw, action: int) -> bool:
    choice = raw.choice
    first = raw.first_actions
    route = raw.chosen_stops[: choice.stops]
    if action == Command.FINISH:
        forget_plan(raw)
        return True
    if action < first.docks:
        choice.stage = Stage.DEPARTURE.value
        choice.truck = action - first.trucks - 1
        choice.earliest = earliest_departure(raw, choice.truck)
        choice.latest = latest_departure(raw, route)
        raw.truck_rows[choice.truck + 1].chosen = 1
    elif action < first.departures:
        raw.stop_facts[action - first.docks].opened += choice.stops == 0
        add_stop(raw, action - first.docks)
    else:
        book_trip(raw, choice.truck, route, departure_at(raw, action - first.departures), Loading.FLEXIBLE.value)
        raw.truck_rows[choice.truck + 1].chosen = 0
        clear_cells(raw.departure_rows.view(np.float32))
        open_decision(raw)
    return False


@kernel
def offer_choices(raw: Raw) -> None:
    """Works out the mask. Whatever it allows can be completed to a legal decision, in a bounded number of steps."""
    choice = raw.choice
    overall = raw.global_rows[0]
    for action in range(len(raw.legal)):
        raw.legal[action] = False
    raw.legal[Command.FINISH.value] = choice.stops == 0
    overall.cart_room = 0
    if choice.stage == Stage.BATCH:
        _offer_to_picker(raw)
    elif choice.stage == Stage.STOPS:
        describe_draft(raw)
        offer_docks(raw)
        offer_trucks(raw)
    elif choice.stage == Stage.DEPARTURE:
        offer_departures(raw)
    overall.choosing_orders = choice.stage == Stage.BATCH
    overall.choosing_stops = choice.stage == Stage.STOPS
    overall.choosing_departure = choice.stage == Stage.DEPARTURE
    overall.orders_skipped = as_count(choice.skipped)
    overall.orders_left_out = as_count(choice.left_out)
    overall.cart_minutes = as_time(choice.minutes)


@kernel
def _offer_to_picker(raw: Raw) -> None:
    allow_batch_orders(raw)
    capacity = raw.zones[asked_zone(raw)].batch_capacity
    has_room = raw.choice.containers < capacity
    raw.global_rows[0].cart_room = max(1 - raw.choice.containers / capacity, 0.0)
    raw.legal[Command.FILL.value] = has_room
    raw.legal[Command.FILL_DURABLE.value] = has_room and raw.rules.spoilage_rate > 0
    for dock in range(len(raw.docks)):
        raw.legal[raw.first_actions.docks + dock] = has_room and raw.dock_rows[dock].waiting_here > 0
