"""The changes to a draft plan that the dispatcher is offered. Each turns the plan TRIAL into another."""

import math

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.planner.rows import TripRow
from obenv.planner.tables import DRAFT, LEVELS, NEXT, TRIAL, Menu
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.insertion import allow_all, cover, find_option, take_option
from obenv.planner.trips.plans import copy_plan, improve_trucks, remove_dock, remove_trip, uniform, visits_of
from obenv.planner.trips.rerouting import open_up, with_later_orders
from obenv.sim.state import NONE, RENTAL
from obenv.sim.trips import last_loading


@kernel
def make_change(menu: Menu, kind: int, target: int, value: float) -> None:
    """Makes TRIAL the draft with one change of the row `kind`.

    `target` is the dock or the trip, and for a new routing the seed of its random choices. `value` is the time by
    which a trip is to load, or the trip that moves.
    """
    copy_plan(menu, DRAFT, TRIAL)
    allow_all(menu, 1.0)
    if kind == TripRow.SKIP_DOCK:
        remove_dock(menu, TRIAL, target)
    elif kind == TripRow.DROP_TRIP:
        _drop_trip(menu, target)
    elif kind == TripRow.MOVE_TRIP:
        _drop_trip(menu, int(value))
        _add_visit(menu, target, True)
    elif kind == TripRow.ADD_STOP or kind == TripRow.ADD_TRIP:
        _add_visit(menu, target, kind == TripRow.ADD_TRIP)
    elif kind == TripRow.LEAVE_EARLIER or kind == TripRow.LEAVE_EARLIEST:
        menu.drafts[TRIAL, target].load_by = value
    else:
        _reroute(menu, kind, target)
    improve_trucks(menu, TRIAL)


@kernel
def _drop_trip(menu: Menu, trip: int) -> None:
    """The other trips take what they can of its orders."""
    remove_trip(menu, TRIAL, trip)
    menu.search.new_trips = False
    for visit in visits_of(menu, DRAFT, trip)[: menu.drafts[DRAFT, trip].stops]:
        cover(menu, TRIAL, as_int(visit.dock), as_int(visit.load))


@kernel
def _add_visit(menu: Menu, dock: int, own_trip: bool) -> None:
    params = menu.change_params
    menu.search.new_trips = own_trip
    menu.search.old_trips = not own_trip
    menu.search.new_stops = True
    stock = 0.0
    picked = 0.0
    for level in range(LEVELS if own_trip else NEXT + 1):
        stock += menu.stock[dock, level].containers
        picked += menu.stock[dock, level].picked
    if own_trip and picked == 0 and min(stock, menu.site.truckload) < params.sure_orders * menu.estimates.order_size:
        return
    find_option(menu, TRIAL, dock, max(int(min(stock, menu.site.largest)), menu.docks[dock].smallest))
    if menu.option.amount:
        menu.option.amount = 0  # the projection shares out the room
        take_option(menu, TRIAL, dock)


@kernel
def _reroute(menu: Menu, kind: int, seed: int) -> None:
    """Puts a few docks back in another way: as they were, with room for the next interval's orders, or with less."""
    params = menu.change_params
    before = menu.search.random
    menu.search.random = np.uint64(seed)
    docks = menu.dock_list[: open_up(menu)]
    least = docks[0]
    for dock in docks:
        if 0 < menu.docks[dock].freed < menu.docks[least].freed or menu.docks[least].freed == 0:
            least = dock
    if kind == TripRow.REROUTE_SKIPPING and uniform(menu) < params.priced_skip_chance:
        least = NONE
        menu.search.leaving_price = (1 + uniform(menu)) * menu.site.delay_price / menu.estimates.order_size
    for dock in docks:
        need = menu.docks[dock].freed
        if kind == TripRow.REROUTE_AHEAD:
            need = with_later_orders(menu, dock, need)
        if kind != TripRow.REROUTE_SKIPPING or dock != least:
            cover(menu, TRIAL, dock, need)
    if kind == TripRow.REROUTE_EARLY:
        _send_one_early(menu)
    menu.search.random = before


@kernel
def _send_one_early(menu: Menu) -> None:
    if menu.plans[TRIAL].trips:
        draft = menu.drafts[TRIAL, int(uniform(menu) * menu.plans[TRIAL].trips)]
        if draft.truck != RENTAL:
            latest = last_loading(menu, menu.clock.interval, draft.delivering)
            spare = vehicle_of(menu, DRAFT, draft.truck).window - draft.delivering
            draft.load_by = latest - spare * uniform(menu) if spare > 0 else math.inf
