"""Building a decision: what each choice does, and which choices are legal next."""

import math

from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.batches import add_to_cart, start_cart
from obenv.envs.raw.layout import FIRST_ORDER, MOST_REFINEMENTS, Command, Stage
from obenv.envs.raw.v1.observation import describe_choice, describe_present, describe_route
from obenv.envs.raw.v1.orders import allow_batch_orders, allow_manifest_orders, show_first_orders, show_more_orders
from obenv.envs.raw.tables import Raw, note_opening
from obenv.envs.raw.units import as_time
from obenv.sim.state import RENTAL, TOLERANCE, Epoch, Loading
from obenv.sim.trips import book_trip, earliest_departure, latest_departure, trips_left


@kernel
def open_decision(raw: Raw) -> None:
    """Shows the present epoch, with nothing chosen yet."""
    choice = raw.choice
    choice.stage = Stage.END.value
    if raw.clock.epoch == Epoch.PICKER:
        choice.stage = Stage.BATCH.value
    elif raw.clock.epoch == Epoch.CUTOFF:
        choice.stage = Stage.TRUCK.value
        note_opening(raw)
    choice.held = 0
    choice.aisles = 0
    choice.item_minutes = 0.0
    choice.stops = 0
    describe_present(raw)
    describe_route(raw)
    show_first_orders(raw)


@kernel
def choose(raw: Raw, action: int) -> bool:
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
        show_more_orders(raw)
    elif action < FIRST_ORDER:
        loading = Loading.FLEXIBLE.value if action == Command.BOOK else Loading.MANIFEST.value
        book_trip(raw, choice.truck, raw.chosen_stops[: choice.stops], choice.departure, loading)
        open_decision(raw)
    elif action < first.trucks and choice.stage == Stage.BATCH:
        add_to_cart(raw, action - FIRST_ORDER)
    elif action < first.trucks:
        _add_to_manifest(raw, action - FIRST_ORDER)
    elif action < first.docks:
        choice.stage = Stage.STOPS.value
        choice.truck = action - first.trucks - 1
        choice.earliest = earliest_departure(raw, choice.truck)
        describe_route(raw)
    elif action < first.departures:
        raw.chosen_stops[choice.stops] = action - first.docks
        choice.stops += 1
        choice.latest = latest_departure(raw, raw.chosen_stops[: choice.stops])
        describe_route(raw)
    else:
        _choose_departure(raw, action - first.departures)
    return False


@kernel
def _add_to_manifest(raw: Raw, row: int) -> None:
    order = raw.orders[raw.listed[row].order]
    raw.order_rows[row].chosen = 1
    raw.order_rows[row].on_manifest = 1
    order.trip = raw.clock.trips
    raw.choice.held += order.containers


@kernel
def departure_at(raw: Raw, row: int) -> float:
    """The departure that `row` of the table stands for: they are evenly spaced over the present window."""
    choice = raw.choice
    last = len(raw.departure_rows) - 1
    if row >= last or choice.latest <= choice.earliest:
        return choice.latest
    return choice.earliest + (choice.latest - choice.earliest) * row / last


@kernel
def _choose_departure(raw: Raw, row: int) -> None:
    """The window then narrows to that from this departure to the next."""
    choice = raw.choice
    choice.departure = departure_at(raw, row)
    choice.latest = departure_at(raw, row + 1)
    choice.earliest = choice.departure
    if choice.stage == Stage.MANIFEST:
        choice.refinements += 1
    else:
        choice.stage = Stage.MANIFEST.value
        choice.refinements = 0
        show_first_orders(raw)


@kernel
def offer_choices(raw: Raw) -> None:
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
        allow_manifest_orders(raw)
        raw.legal[Command.BOOK.value] = True
        raw.legal[Command.BOOK_MANIFEST.value] = choice.held > 0
        departures = choice.held == 0 and choice.refinements < MOST_REFINEMENTS and choice.earliest < choice.latest
    for row in range(len(raw.departure_rows)):
        raw.legal[raw.first_actions.departures + row] = departures
        until_loading = departure_at(raw, row) - raw.rules.load_minutes - raw.clock.now if departures else 0.0
        raw.departure_rows[row].present = departures
        raw.departure_rows[row].until_loading = as_time(until_loading)
    describe_choice(raw)


@kernel
def _allow_trucks(raw: Raw) -> None:
    """A truck may be chosen if it can reach some dock in time."""
    latest = -math.inf
    for dock in range(len(raw.backlog)):
        raw.chosen_stops[0] = dock
        latest = max(latest, latest_departure(raw, raw.chosen_stops[:1]))
    for truck in range(RENTAL, len(raw.trucks)):
        in_time = earliest_departure(raw, truck) <= latest + TOLERANCE
        raw.legal[raw.first_actions.trucks + truck + 1] = in_time and trips_left(raw) > 0


@kernel
def _allow_stops(raw: Raw) -> None:
    choice = raw.choice
    for dock in range(len(raw.backlog)):
        if raw.dock_rows[dock].stop == 0:
            raw.chosen_stops[choice.stops] = dock
            latest = latest_departure(raw, raw.chosen_stops[: choice.stops + 1])
            raw.legal[raw.first_actions.docks + dock] = choice.earliest <= latest + TOLERANCE
