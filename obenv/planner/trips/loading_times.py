"""When a truck loads, where driving times vary: later leaves more time for picking, and earlier is less often late."""

import math

from obenv.compiler.jit import inlined, kernel
from obenv.planner.picking.pace import containers_done, pickers_until, usable_minutes, usual_item_minutes
from obenv.planner.tables import DRAFT, DUE, Menu
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.plans import visits_of
from obenv.sim.docks import is_own
from obenv.sim.roads import chance_of_overrun, day_of_interval
from obenv.sim.trips import last_loading


@kernel
def choose_loading_times(menu: Menu, plan: int) -> None:
    """Moves the loading of each trip of `plan`, whose manifests are written, to the cheapest time near it."""
    if not menu.site.adjusts_margin:
        return
    tries = menu.loading_params.tried_times
    for trip in range(menu.plans[plan].trips):
        draft = menu.drafts[plan, trip]
        if draft.load_by < math.inf:  # its truck is wanted back early
            continue
        planned = draft.loading
        margin = max(_loading_without_margin(menu, plan, trip) - planned, 0.0)
        earliest = last_loading(menu, menu.clock.interval, vehicle_of(menu, DRAFT, draft.truck).window)
        least = _cost_of_loading(menu, plan, trip, planned)
        tried = planned
        for step in range(-tries, tries):
            loading = max(planned + margin * step / tries, min(earliest + 1e-6, planned))
            if loading in (planned, tried):
                continue
            tried = loading
            cost = _cost_of_loading(menu, plan, trip, loading)
            if cost < least:
                least = cost
                draft.loading = loading


@inlined
def _loading_without_margin(menu: Menu, plan: int, trip: int) -> float:
    draft = menu.drafts[plan, trip]
    way_back = menu.travel[visits_of(menu, plan, trip)[draft.stops - 1].dock + 1, 0]
    return last_loading(menu, menu.clock.interval, draft.driving - way_back + draft.stops * menu.rules.unload_minutes)


@kernel
def _cost_of_loading(menu: Menu, plan: int, trip: int, loading: float) -> float:
    """If `trip` loads at `loading`: the price of due orders that miss it or arrive late, less the worth of the time."""
    params = menu.loading_params
    interval = menu.clock.interval
    draft = menu.drafts[plan, trip]
    missing = params.saved_share * (1 - _share_picked(menu, loading))
    available = menu.intervals[interval].start - loading - menu.rules.load_minutes
    driving = 0.0
    squares = 0.0
    place = 0
    late_containers = 0.0
    for visit in visits_of(menu, plan, trip)[: draft.stops]:
        leg = menu.travel[place, visit.dock + 1]
        place = visit.dock + 1
        available -= menu.rules.unload_minutes
        driving += leg
        squares += leg * leg
        if is_own(menu, visit.dock, interval):
            due = menu.stock[visit.dock, DUE]
            unpicked = (due.containers - due.picked) * (visit.load + 1) / (menu.docks[visit.dock].demand + 1)
            chance = chance_of_overrun(menu, day_of_interval(menu, interval), driving, squares, available)
            # Spare room takes due orders too, even those that were meant for a later truck.
            most_on_board = min(visit.load + draft.gap, due.containers)
            late_containers += chance * most_on_board + missing * min(unpicked, most_on_board)
    picking_ahead = params.hour_worth * draft.cost * usable_minutes(menu, loading) / 60
    return late_containers / menu.estimates.order_size * menu.site.delay_price - picking_ahead


@kernel
def _share_picked(menu: Menu, loading: float) -> float:
    """The share of its waiting due containers that the slowest zone picks in time for `loading`."""
    risk = menu.loading_params.risk_weight
    usable = usable_minutes(menu, loading)
    least = 1.0
    for zone in range(len(menu.zones)):
        containers = float(menu.zone_backlog[zone, DUE])
        if containers > 0:
            pace = menu.pace[zone]
            mean_pickers = pickers_until(menu, zone, loading)
            pickers = max(mean_pickers, 1.0)
            minutes = (usable * mean_pickers - pace.busy) / pickers
            items = containers * usual_item_minutes(menu, pace)
            each, surely_each = containers_done(menu, zone, minutes, containers, items)
            expected = min(each * pickers / containers, 1.0)
            at_worst = min(surely_each * pickers / containers, 1.0)
            least = min(least, (1 - risk) * expected + risk * at_worst)
    return least
