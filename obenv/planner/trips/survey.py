"""The survey at a cutoff: which due orders can still be on time, and what else waits at each dock."""

import math
from typing import Any

from obenv.compiler.jit import kernel
from obenv.planner.arrivals import note_arrivals
from obenv.planner.picking.overload import pace_overloaded_zones
from obenv.planner.picking.pace import busy_minutes, crew, measure_pace, pickers_until, usable_minutes, usual_loading
from obenv.planner.picking.perishables import spoils
from obenv.planner.tables import BEYOND_END, DUE, EFFORTS, LATER, LEVELS, Menu
from obenv.planner.trips.effort import alone_done_at, alone_ready_at, effort_of, effort_step, minutes_for
from obenv.planner.trips.margins import time_docks
from obenv.sim.backlog import list_unshipped
from obenv.sim.docks import dock_interval
from obenv.sim.picking import item_minutes
from obenv.sim.state import NONE
from obenv.sim.trips import last_loading, route_of


@kernel
def level_of(menu: Menu, order: Any) -> int:
    """How soon `order` is due, from DUE to BEYOND_END. A late one is due again in its dock's next interval."""
    due = max(order.due, dock_interval(menu, order.dock, menu.clock.interval))
    return BEYOND_END if due >= len(menu.intervals) else min(due - menu.clock.interval, LATER)


@kernel
def survey(menu: Menu) -> None:
    """Promises due orders to booked trucks that can take them, and lists the others that new trips could."""
    time_docks(menu)
    note_arrivals(menu)
    measure_pace(menu)
    _clear(menu)
    pace_overloaded_zones(menu)
    pending = _list_pending(menu)
    count = list_unshipped(menu)
    due = _sort_due_by_effort(menu, count, pending)
    admitted = 0
    for number in menu.by_effort[:due]:
        order = menu.orders[number]
        if not _promise_to_pending(menu, order, pending):
            _add_to_stock(menu, order)
            if _admit(menu, order, pending):
                menu.by_effort[admitted] = number
                admitted += 1
    _group_by_dock(menu, admitted)
    menu.drafting.on_trips = 0
    for number in menu.shortlist[:count]:
        order = menu.orders[number]
        is_later = order.trip == NONE and level_of(menu, order) != DUE
        if order.trip != NONE or (is_later and _rides_pending(menu, order, pending)):
            menu.drafting.on_trips += 1
        elif is_later:
            _add_to_stock(menu, order)


@kernel
def _clear(menu: Menu) -> None:
    for dock in range(len(menu.docks)):
        seen = menu.docks[dock]
        seen.orders = 0
        seen.demand = 0
        seen.picked = 0
        seen.smallest = len(menu.zones)
        seen.ready_by = -math.inf
        for level in range(LEVELS):
            menu.stock[dock, level].orders = 0.0
            menu.stock[dock, level].containers = 0.0
            menu.stock[dock, level].picked = 0.0
            menu.stock[dock, level].spoiling = 0.0
        for zone in range(len(menu.zones)):
            menu.due_work[dock, zone].containers = 0.0
            menu.due_work[dock, zone].item_minutes = 0.0
    for zone in range(len(menu.zones)):
        menu.pace[zone].busy = busy_minutes(menu, zone)


@kernel
def _list_pending(menu: Menu) -> int:
    """Lists the deadlines: the booked trips yet to load, whose number it returns, and then each dock's last chance."""
    count = 0
    for number in range(menu.clock.first_pending, menu.clock.trips):
        trip = menu.trips[number]
        if not trip.loaded and count + len(menu.docks) < len(menu.pending):
            menu.pending[count].trip = number
            menu.pending[count].loading = trip.loading
            menu.pending[count].room = trip.capacity
            count += 1
    for dock in range(len(menu.docks)):
        menu.pending[count + dock].loading = last_loading(menu, menu.clock.interval, menu.docks[dock].quickest)
    for deadline in range(count + len(menu.docks)):
        loading = menu.pending[deadline].loading
        usable = usable_minutes(menu, loading)
        for zone in range(len(menu.zones)):
            menu.slack[deadline, zone] = usable * pickers_until(menu, zone, loading) - menu.pace[zone].busy
    return count


@kernel
def _sort_due_by_effort(menu: Menu, count: int, pending: int) -> int:
    """Counts earlier promises against their trips, sorts the other due orders, and returns how many those are."""
    starts = menu.effort_starts
    for effort in range(len(starts)):
        starts[effort] = 0
    step, idle_weight = effort_step(menu)
    for at in range(count):
        order = menu.orders[menu.shortlist[at]]
        menu.efforts[at] = NONE
        if order.trip != NONE:
            for deadline in range(pending):
                if menu.pending[deadline].trip == order.trip:
                    _reserve_pending(menu, order, deadline, pending)
        elif level_of(menu, order) == DUE:
            menu.efforts[at] = effort_of(menu, order, step, idle_weight)
            starts[menu.efforts[at] + 1] += 1
    for effort in range(EFFORTS):
        starts[effort + 1] += starts[effort]
    for at in range(count):
        if menu.efforts[at] != NONE:
            menu.by_effort[starts[menu.efforts[at]]] = menu.shortlist[at]
            starts[menu.efforts[at]] += 1
    return starts[EFFORTS]


@kernel
def _has_slack(menu: Menu, order: Any, deadline: int, pending: int) -> bool:
    """Whether the order can be picked by `deadline` without missing a later one. A booked trip's needs a margin."""
    loading = menu.pending[deadline].loading
    if loading < menu.clock.now or alone_ready_at(menu, order) > loading:
        return False
    for index in range(order.first_part, order.first_part + order.parts):
        part = menu.parts[index]
        if part.batch == NONE:
            minutes = minutes_for(menu, order, index)
            booked = deadline < pending
            if (booked or part.containers > 1) and alone_done_at(menu, order, index) > loading:
                return False
            if booked:
                minutes += _margin(menu, part.zone)
            for other in range(pending + len(menu.docks)):
                if menu.pending[other].loading >= loading and menu.slack[other, part.zone] < minutes:
                    return False
    return True


@kernel
def _margin(menu: Menu, zone: int) -> float:
    """One more set-up and walk for each of the zone's pickers: a last batch is cut short to be in time."""
    return crew(menu, zone) * (menu.rules.setup_minutes + menu.pace[zone].walk)


@kernel
def _use_slack(menu: Menu, order: Any, deadline: int, pending: int) -> None:
    booked = deadline < pending
    for index in range(order.first_part, order.first_part + order.parts):
        part = menu.parts[index]
        if part.batch == NONE:
            minutes = minutes_for(menu, order, index)
            menu.pace[part.zone].busy += booked * minutes
            for other in range(pending + len(menu.docks)):
                if menu.pending[other].loading >= menu.pending[deadline].loading:
                    menu.slack[other, part.zone] -= minutes * (
                        menu.survey_params.booked_caution if booked and other < pending else 1.0
                    )


@kernel
def _reserve_pending(menu: Menu, order: Any, deadline: int, pending: int) -> None:
    order.trip = menu.pending[deadline].trip
    menu.pending[deadline].room -= order.containers
    _use_slack(menu, order, deadline, pending)


@kernel
def _has_room(menu: Menu, order: Any, deadline: int) -> bool:
    if menu.pending[deadline].room >= order.containers:
        for dock in route_of(menu, menu.pending[deadline].trip):
            if dock == order.dock:
                return True
    return False


@kernel
def _promise_to_pending(menu: Menu, order: Any, pending: int) -> bool:
    for deadline in range(pending):
        fresh = not spoils(menu, order, menu.pending[deadline].loading)
        if fresh and _has_room(menu, order, deadline) and _has_slack(menu, order, deadline, pending):
            _reserve_pending(menu, order, deadline, pending)
            return True
    return False


@kernel
def _rides_pending(menu: Menu, order: Any, pending: int) -> bool:
    """Whether a later order is picked, and will leave in a booked truck's spare room."""
    for deadline in range(pending if order.unscheduled == 0 else 0):
        if _has_room(menu, order, deadline) and order.ready_at <= menu.pending[deadline].loading:
            menu.pending[deadline].room -= order.containers
            return True
    return False


@kernel
def _add_to_stock(menu: Menu, order: Any) -> None:
    stock = menu.stock[order.dock, level_of(menu, order)]
    stock.orders += 1
    stock.containers += order.containers
    stock.picked += order.containers * (order.unscheduled == 0)
    stock.spoiling += order.containers * spoils(menu, order, usual_loading(menu, menu.clock.interval))


@kernel
def _admit(menu: Menu, order: Any, pending: int) -> bool:
    """Adds the order to its dock's demand, if a truck that leaves as late as can be would find it picked."""
    deadline = pending + order.dock
    if order.containers > menu.site.largest or not _has_slack(menu, order, deadline, pending):
        return False
    _use_slack(menu, order, deadline, pending)
    seen = menu.docks[order.dock]
    seen.orders += 1
    seen.demand += order.containers
    seen.smallest = min(seen.smallest, order.containers)
    seen.picked += order.containers * (order.unscheduled == 0)
    for index in range(order.first_part, order.first_part + order.parts):
        part = menu.parts[index]
        if part.batch == NONE:
            work = menu.due_work[order.dock, part.zone]
            work.containers += part.containers
            work.item_minutes += item_minutes(menu, part)
    return True


@kernel
def _group_by_dock(menu: Menu, admitted: int) -> None:
    first = 0
    for seen in menu.docks:
        seen.first = first
        seen.end = first
        first += seen.orders
    for number in menu.by_effort[:admitted]:
        seen = menu.docks[menu.orders[number].dock]
        menu.wanted[seen.end] = number
        menu.soonest[seen.end] = alone_ready_at(menu, menu.orders[number])
        seen.ready_by = max(seen.ready_by, menu.soonest[seen.end])
        seen.end += 1
    menu.drafting.wanted = admitted
