"""The features of a trip. Money is in mean direct trips on an own truck, and loads are in truckloads."""

import math
from typing import Any

from obenv.compiler.jit import as_int, kernel
from obenv.retired.menu.layout import ROWS, TripRow
from obenv.retired.menu.next_cost import next_cost
from obenv.retired.menu.outlook import next_uncovered, pair_loading_next
from obenv.retired.menu.rest_cost import delay_of, rest_cost
from obenv.retired.menu.tables import Menu
from obenv.retired.menu.trip_rows import row_route
from obenv.sim.shifts import working_minutes
from obenv.sim.state import RENTAL, Urgency
from obenv.sim.trips import capacity_of, earliest_departure, latest_departure, minutes_away, route_of


@kernel
def squash(value: float) -> float:
    """`value` on a logarithmic scale that keeps its sign."""
    return math.copysign(math.log1p(abs(value)), value)


@kernel
def describe_trips(menu: Menu, rows: Any) -> None:
    """`regret` is a row's estimated cost for the whole interval, less the best row's; `next_regret` adds the next."""
    best = best_of_two = math.inf
    for number in range(ROWS):
        row = menu.rows[number]
        if row.legal:
            for outlook in menu.outlook:
                outlook.need = outlook.uncovered
                outlook.spare = 0
            features = rows[number]
            row.cost = (
                _describe_close(menu, features) if number == TripRow.CLOSE else _describe_trip(menu, number, features)
            )
            row.next_cost = next_cost(menu, number)
            features.next_cost = _money(menu, row.next_cost / len(menu.outlook))
            best = min(best, row.cost)
            best_of_two = min(best_of_two, row.cost + row.next_cost)
    for number in range(ROWS):
        if menu.rows[number].legal:
            rows[number].regret = _money(menu, menu.rows[number].cost - best)
            rows[number].next_regret = _money(menu, menu.rows[number].cost + menu.rows[number].next_cost - best_of_two)


@kernel
def _money(menu: Menu, amount: float) -> float:
    return squash(amount / menu.scale.trip_cost)


@kernel
def _describe_close(menu: Menu, features: Any) -> float:
    delay = 0.0
    for dock in range(len(menu.outlook)):
        delay += delay_of(menu, dock, float(menu.outlook[dock].uncovered))
    menu.summary.sketches = 0
    menu.summary.trucks_unused = menu.summary.free_trucks
    features.close = 1
    features.due_left = _money(menu, delay)
    features.trucks_spare = squash(float(menu.summary.free_trucks - menu.summary.trips_needed))
    return delay


@kernel
def _describe_trip(menu: Menu, number: int, features: Any) -> float:
    row = menu.rows[number]
    route = row_route(menu, number)
    own = row.truck != RENTAL
    capacity = capacity_of(menu, row.truck)
    earliest = earliest_departure(menu, row.truck)
    loading = row.departure - menu.rules.load_minutes
    features.rental = not own
    features.extra_stops = squash(len(route) - 1.0)
    features.cost = _money(menu, row.cost)
    features.capacity = capacity / menu.scale.truckload - 1
    features.early = (latest_departure(menu, route) - row.departure) / 60
    features.until_loading = (loading - menu.clock.now) / 120
    features.truck_idle = (row.departure - earliest) / 120
    margin = pair_loading_next(menu) - row.departure - minutes_away(menu, route)
    if own and menu.clock.interval + 1 < len(menu.intervals):
        features.back_early = margin > -1e-6
        features.back_margin = min(margin / 60, 1.0)

    room = _describe_due_load(menu, features, route, capacity)
    _describe_later_load(menu, features, route, capacity, room)
    at_risk = _describe_picking(menu, features, route, capacity, loading)
    trips_needed = 0
    for outlook in menu.outlook:
        trips_needed += math.ceil(outlook.need / menu.scale.truckload)
    features.trucks_spare = squash(float(menu.summary.free_trucks - own - trips_needed))
    rest = rest_cost(menu, menu.clock.interval, menu.free_departures[: menu.summary.free_trucks], row.truck)
    features.rest_cost = _money(menu, rest / max(1, trips_needed))
    return row.cost + at_risk + rest


@kernel
def _describe_due_load(menu: Menu, features: Any, route: Any, capacity: int) -> int:
    """Takes the trip's load off each dock's `need`, remainders of full truckloads first. Returns the room left."""
    room = capacity
    value = 0.0
    left = 0.0
    for remainders in (True, False):
        for dock in route:
            outlook = menu.outlook[dock]
            load = min(room, outlook.need % capacity if remainders and len(route) > 1 else outlook.need)
            outlook.need -= load
            room -= load
            value += delay_of(menu, as_int(dock), float(load))
    for dock in route:
        left += delay_of(menu, as_int(dock), float(menu.outlook[dock].need))
    features.due_load = 1 - room / capacity
    features.due_value = _money(menu, value)
    features.due_left = _money(menu, left)
    return room


@kernel
def _describe_later_load(menu: Menu, features: Any, route: Any, capacity: int, room: int) -> None:
    truckload = menu.scale.truckload
    share = 1 / len(route)
    picked = unbooked = soon = 0
    for dock in route:
        outlook = menu.outlook[dock]
        before = next_uncovered(menu, as_int(dock)) - outlook.uncovered
        after = before + outlook.need - room * share
        outlook.spare = room * share
        picked += max(0, outlook.picked - outlook.space)
        unbooked += max(0, outlook.open - outlook.space)
        soon += max(0, before + outlook.uncovered)
        features.next_before += share * max(0, before) / truckload
        features.next_after += share * max(0.0, after) / truckload
        features.next_margin += share * min(max(-3 * after / truckload, -1.0), 1.0)
        features.next_saved += math.ceil(max(0, before) / truckload) - math.ceil(max(0.0, after) / truckload)
        features.revisit += share * (outlook.space > 0)
        features.pairable += share * min(1.0, 4 * (outlook.pair_minutes / (menu.scale.pair_minutes + 1e-9) - 1))
    features.picked_fill = min(picked / capacity, 1.5)
    features.open_fill = min(unbooked / capacity, 1.5)
    features.soon_fill = min(soon / capacity, 1.5)
    features.backlog_after = squash((unbooked - capacity) * share / truckload)


@kernel
def _describe_picking(menu: Menu, features: Any, route: Any, capacity: int, loading: float) -> float:
    """Returns the delay cost of the due orders that probably cannot be picked by `loading`."""
    summary = menu.summary
    minutes = working_minutes(menu, menu.clock.now, loading)
    unpicked = 0
    delay = 0.0
    rivals = 0
    for dock in route:
        due = menu.backlog[dock, Urgency.DUE.value]
        unpicked += due.containers - due.picked_containers
        covered = menu.outlook[dock].uncovered - menu.outlook[dock].need
        unready = min(covered, max(0, menu.outlook[dock].space + covered - due.picked_containers))
        delay += delay_of(menu, as_int(dock), float(unready))
    for trip in range(menu.clock.first_pending, menu.clock.trips):
        if not menu.trips[trip].loaded and menu.trips[trip].loading <= loading:
            for dock in route_of(menu, trip):
                due = menu.backlog[dock, Urgency.DUE.value]
                rivals += due.containers - due.picked_containers
    work = summary.due_minutes * min(1.0, (unpicked + rivals) / max(1, summary.due_unpicked))
    at_risk = delay * max(0.0, 1 - minutes / (work + 2 * menu.rules.setup_minutes + 1e-9))
    features.at_risk = _money(menu, at_risk)
    features.due_pressure = squash(summary.due_minutes / (minutes + 1))
    to_pick = summary.unfilled + capacity * max(0.0, min(features.open_fill, 1.0) - features.picked_fill)
    features.pick_budget = squash((summary.containers_per_minute * minutes - to_pick) / menu.scale.truckload)
    return at_risk
