"""What a draft plan does in its own interval: which due orders turn late, and which later ones ship ahead."""

import math

from obenv.compiler.jit import inlined, kernel
from obenv.planner.arrivals import coming_orders, volume
from obenv.planner.picking.pace import containers_done, pickers_until, strain_of, usable_minutes, usual_loading
from obenv.planner.tables import DRAFT, DUE, LEVELS, NEXT, Menu
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.plans import set_load, visits_of
from obenv.sim.packing import last_pick
from obenv.sim.trips import last_loading


@kernel
def schedule_trips(menu: Menu, plan: int) -> None:
    """Sets when each trip loads, sorts them by that, and moves each dock's due orders to its latest trips.

    A dock's `uncovered` is then the containers that no trip has room for.
    """
    interval = menu.clock.interval
    trips = menu.plans[plan].trips
    for trip in range(trips):
        draft = menu.drafts[plan, trip]
        earliest = last_loading(menu, interval, vehicle_of(menu, DRAFT, draft.truck).window)
        draft.loading = min(last_loading(menu, interval, draft.delivering), max(draft.load_by, earliest))
        menu.by_loading[trip] = trip
    _sort_by_loading(menu, plan)
    for seen in menu.docks:
        seen.uncovered = seen.demand
        seen.last_loading = -math.inf
    for place in range(trips - 1, -1, -1):
        draft = menu.drafts[plan, menu.by_loading[place]]
        visits = visits_of(menu, plan, menu.by_loading[place])[: draft.stops]
        room = vehicle_of(menu, DRAFT, draft.truck).capacity
        for visit in visits:
            visit.load = min(visit.load, menu.docks[visit.dock].uncovered)
            room -= visit.load
        for visit in visits:
            seen = menu.docks[visit.dock]
            more = min(room, seen.uncovered - visit.load)
            room -= more
            visit.load += more
            seen.uncovered -= visit.load
            seen.last_loading = max(seen.last_loading, draft.loading)
        draft.room = room
        set_load(menu, plan, menu.by_loading[place], vehicle_of(menu, DRAFT, draft.truck).capacity - room)


@inlined
def _sort_by_loading(menu: Menu, plan: int) -> None:
    """A Shell sort. Trips that load together go by number."""
    drafts = menu.drafts[plan]
    trips = menu.by_loading[: menu.plans[plan].trips]
    gap = len(trips)
    while gap > 1:
        gap = max(1, gap // 4)
        for at in range(gap, len(trips)):
            trip = trips[at]
            key = (drafts[trip].loading, trip)
            place = at
            while place >= gap and (drafts[trips[place - gap]].loading, trips[place - gap]) > key:
                trips[place] = trips[place - gap]
                place -= gap
            trips[place] = trip


@kernel
def uncovered_orders(menu: Menu) -> float:
    """The due orders that could be on time, but have no room in the plan last scheduled."""
    orders = 0.0
    for seen in menu.docks:
        if seen.uncovered:
            orders += max(seen.orders * seen.uncovered / seen.demand, 1.0)
    return orders


@kernel
def project_picking(menu: Menu, plan: int) -> tuple[float, float]:
    """The orders that miss their truck if zones pick for the trips in turn: as expected, and if things go badly.

    Each trip's `budget` is then the containers of other orders that there is time to pick before it loads.
    """
    params = menu.forecast_params
    for pace in menu.pace:
        pace.containers = 0.0
        pace.items = 0.0
    for seen in menu.docks:
        seen.ready = seen.picked
    late = 0.0
    at_worst = 0.0
    unfinished = 0.0
    hurried = 0.0
    load = 0.0
    usual = usable_minutes(menu, usual_loading(menu, menu.clock.interval)) + 1e-9
    margin = params.ample_batches * menu.estimates.batch_minutes
    for trip in menu.by_loading[: menu.plans[plan].trips]:
        draft = menu.drafts[plan, trip]
        unpicked, hopeless = _add_work(menu, plan, trip)
        usable = usable_minutes(menu, draft.loading)
        unfinished += hopeless
        hurried += unpicked * max(1 - usable / usual, 0.0)
        draft.budget = math.inf
        for zone in range(len(menu.zones)):
            pace = menu.pace[zone]
            mean_pickers = pickers_until(menu, zone, draft.loading)
            minutes = usable * mean_pickers - pace.busy
            pickers = max(mean_pickers, 1.0)
            done = max(minutes, 0.0) / pace.per_container
            ample = pace.containers * pace.per_container + pace.items + pickers * margin
            if pace.containers > 0 and minutes < ample:
                each, surely_each = containers_done(menu, zone, minutes / pickers, pace.containers, pace.items)
                done = each * pickers
                load = max(load, pace.containers / (done + 1e-9))
                late = max(late, (pace.containers - done) / pace.part_size)
                at_worst = max(at_worst, (pace.containers - surely_each * pickers) / pace.part_size)
            draft.budget = min(draft.budget, params.ahead_share * max(done - pace.containers, 0.0) / pace.share)
    # An early truck cuts the choice of orders to batch together, and of those to leave unpicked.
    unfinished += params.early_loss * strain_of(menu, load) * hurried / menu.estimates.order_size
    return late + unfinished, at_worst + unfinished


@kernel
def _add_work(menu: Menu, plan: int, trip: int) -> tuple[float, float]:
    """Adds a trip's picking to the zones' totals.

    Returns its containers that are not ready, and the orders that no amount of pickers could finish for it.
    """
    draft = menu.drafts[plan, trip]
    unfinished = 0.0
    total = 0.0
    for visit in visits_of(menu, plan, trip)[: draft.stops]:
        seen = menu.docks[visit.dock]
        unpicked = max(visit.load - seen.ready, 0.0)
        seen.ready = max(seen.ready - visit.load, 0.0)
        total += unpicked
        if unpicked > 0:
            share = unpicked / (seen.demand - seen.picked)
            for zone in range(len(menu.zones)):
                menu.pace[zone].containers += share * menu.due_work[visit.dock, zone].containers
                menu.pace[zone].items += share * menu.due_work[visit.dock, zone].item_minutes
        if visit.load and draft.loading < seen.ready_by:
            unready = 0
            for soonest in menu.soonest[seen.first : seen.end]:
                unready += soonest > draft.loading
            unfinished += unready * visit.load / seen.demand
    return total, unfinished


@kernel
def ship_ahead(menu: Menu, plan: int) -> float:
    """Fills spare room with later orders, soonest due first, and returns the containers that are still to pick.

    Each stock's `left` is then what stays behind, and each dock's `coming` the orders yet to arrive that will.
    """
    _expect_arrivals(menu)
    trips = menu.by_loading[: menu.plans[plan].trips]
    unpicked = 0.0
    for level in range(NEXT, LEVELS):
        budget = math.inf
        for trip in trips[::-1]:
            budget = min(budget, menu.drafts[plan, trip].budget)
            menu.drafts[plan, trip].budget = budget
        used = 0.0
        for trip in trips:
            draft = menu.drafts[plan, trip]
            if draft.room > 0:
                used += _fill_trip(menu, plan, trip, level, max(draft.budget - used, 0.0))
            draft.budget -= used
        unpicked += used
    return unpicked


@kernel
def _expect_arrivals(menu: Menu) -> None:
    for dock in range(len(menu.docks)):
        seen = menu.docks[dock]
        seen.coming, seen.coming_after = coming_orders(menu, dock, -math.inf)
        seen.coming_late = seen.coming
        seen.hoped = 0.0
        if seen.last_loading > menu.clock.now:
            in_time = last_pick(menu, seen.last_loading) - menu.forecast_params.latency * menu.estimates.batch_minutes
            seen.coming_late = coming_orders(menu, dock, volume(menu, in_time))[0]
        for level in range(LEVELS):
            stock = menu.stock[dock, level]
            stock.left = stock.containers
            stock.left_picked = stock.picked
        menu.stock[dock, DUE].left -= seen.demand - seen.uncovered
        menu.stock[dock, DUE].left = max(menu.stock[dock, DUE].left, 0.0)


@kernel
def _fill_trip(menu: Menu, plan: int, trip: int, level: int, budget: float) -> float:
    """Loads one level's picked stock, then what `budget` can pick of the rest; its docks share both evenly."""
    draft = menu.drafts[plan, trip]
    visits = visits_of(menu, plan, trip)[: draft.stops]
    size = menu.estimates.order_size
    picked = 0.0
    unpicked = 0.0
    for visit in visits:
        seen = menu.docks[visit.dock]
        stock = menu.stock[visit.dock, level]
        picked += stock.left_picked
        unpicked += (
            stock.left - stock.left_picked - stock.spoiling + (level == NEXT) * (seen.coming - seen.coming_late) * size
        )
    if picked + unpicked <= 0:
        return 0.0
    picked_share = min(draft.room / picked, 1.0) if picked > 0 else 0.0
    draft.room -= picked_share * picked
    unpicked_share = max(min(min(draft.room, budget) / unpicked, 1.0), 0.0) if unpicked > 0 else 0.0
    draft.room -= unpicked_share * unpicked
    for visit in visits:
        seen = menu.docks[visit.dock]
        stock = menu.stock[visit.dock, level]
        hoped = unpicked_share * (stock.left - stock.left_picked - stock.spoiling)
        stock.left -= picked_share * stock.left_picked + hoped
        stock.left_picked -= picked_share * stock.left_picked
        if level == NEXT:
            seen.hoped += hoped + unpicked_share * (seen.coming - seen.coming_late) * size
            seen.coming -= unpicked_share * (seen.coming - seen.coming_late)
    return unpicked_share * unpicked
