"""The trips on offer at a cutoff."""

import math

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.retired.menu.layout import LISTED_DOCKS, LISTED_ROUTES, TripRow
from obenv.retired.menu.outlook import insert_sorted, pair_loading_next, take_best_dock
from obenv.retired.menu.prices import interchangeable
from obenv.retired.menu.tables import Menu
from obenv.sim.state import RENTAL, TOLERANCE
from obenv.sim.trips import (
    cost_of_driving,
    driving_km,
    driving_minutes,
    earliest_departure,
    latest_departure,
    minutes_away,
    trip_cost,
    trips_left,
)

_NO_TRUCK = -2
_RENTED_DOCKS = TripRow.RENTAL_SEVERAL_STOPS - TripRow.RENTAL


@kernel
def row_route(menu: Menu, row: int) -> np.ndarray:
    """The docks of the trip in `row`."""
    return menu.routes[row][: menu.rows[row].length]


@kernel
def offer_trips(menu: Menu) -> None:
    """Fills the rows at a cutoff."""
    _list_free_trucks(menu)
    if trips_left(menu) <= 0:
        return
    own = menu.free_departures[0] if menu.summary.free_trucks else math.inf
    rental = earliest_departure(menu, as_int(RENTAL))

    _score_docks(menu, own)
    for listed in range(LISTED_DOCKS):
        _set_direct(menu, TripRow.DIRECT.value + 2 * listed, take_best_dock(menu))
        _offer_own(menu, TripRow.DIRECT.value + 2 * listed)
    _find_routes(menu, TripRow.SEVERAL_STOPS.value, as_int(LISTED_ROUTES), own, menu.scale.truckload)
    for listed in range(LISTED_ROUTES):
        _offer_own(menu, TripRow.SEVERAL_STOPS.value + 2 * listed)
    _offer_variants(menu, own)

    _score_docks(menu, rental)
    for listed in range(_RENTED_DOCKS):
        _set_direct(menu, TripRow.RENTAL.value + listed, take_best_dock(menu))
    _find_routes(menu, TripRow.RENTAL_SEVERAL_STOPS.value, as_int(1), rental, float(menu.rules.rental_capacity))
    for row in range(TripRow.RENTAL.value, TripRow.RENTAL_SEVERAL_STOPS.value + 1):
        if menu.rows[row].length and menu.outlook[menu.routes[row, 0]].uncovered + (menu.rows[row].length > 1) > 0:
            _offer(menu, row, as_int(RENTAL), latest_departure(menu, row_route(menu, row)))


@kernel
def _list_free_trucks(menu: Menu) -> None:
    """Sorts the earliest departures of the own trucks that could still make a trip in this interval."""
    departures = menu.free_departures
    count = as_int(0)
    deadline = menu.intervals[menu.clock.interval].deadline
    for truck in range(len(menu.trucks)):
        departure = earliest_departure(menu, truck)
        if departure < deadline + TOLERANCE:
            insert_sorted(departures, count, departure)
            count += 1
    menu.summary.free_trucks = count


@kernel
def _score_docks(menu: Menu, departure: float) -> None:
    """Docks in reach that have orders beyond their booked space: most due containers first, then most others."""
    minutes = menu.intervals[menu.clock.interval].deadline - departure - menu.rules.unload_minutes + TOLERANCE / 2
    for dock in range(len(menu.outlook)):
        outlook = menu.outlook[dock]
        extra = outlook.open - outlook.space
        useful = max(extra, outlook.uncovered) > 0 and menu.travel[0, dock + 1] <= minutes
        outlook.score = (outlook.uncovered if outlook.uncovered else -1 / max(extra, 1)) if useful else -math.inf


@kernel
def _set_direct(menu: Menu, row: int, dock: int) -> None:
    menu.routes[row, 0] = dock
    menu.rows[row].length = dock >= 0


@kernel
def _copy_route(menu: Menu, source: int, target: int) -> None:
    menu.rows[target].length = menu.rows[source].length
    for stop in range(menu.rows[source].length):
        menu.routes[target, stop] = menu.routes[source, stop]


@kernel
def _offer(menu: Menu, number: int, truck: int, departure: float) -> None:
    row = menu.rows[number]
    if truck != _NO_TRUCK and departure >= earliest_departure(menu, truck) - TOLERANCE:
        row.legal = True
        row.truck = truck
        row.departure = departure
        row.cost = trip_cost(menu, truck, row_route(menu, number))


@kernel
def _offer_own(menu: Menu, row: int) -> None:
    """Offers the row's route leaving last, and in the next row early enough to be back for a two-stop route."""
    if menu.rows[row].length:
        route = row_route(menu, row)
        none = as_int(_NO_TRUCK)
        last = latest_departure(menu, route)
        early = pair_loading_next(menu) - minutes_away(menu, route)
        _offer(menu, row, _best_truck(menu, route, last, none), last)
        if early < last - 1:
            _copy_route(menu, row, row + 1)
            _offer(menu, row + 1, _best_truck(menu, route, early, none), early)


@kernel
def _offer_variants(menu: Menu, earliest: float) -> None:
    """The first direct trip again: on another kind of truck, and leaving as soon as possible."""
    first = TripRow.DIRECT.value
    other = TripRow.OTHER_TRUCK.value
    at_once = TripRow.AT_ONCE.value
    usual = menu.rows[first]
    route = row_route(menu, first)
    if usual.legal:
        _copy_route(menu, first, other)
        _offer(menu, other, _best_truck(menu, route, usual.departure, usual.truck), usual.departure)
        if earliest < usual.departure - 1:
            _copy_route(menu, first, at_once)
            _offer(menu, at_once, _best_truck(menu, route, earliest, as_int(_NO_TRUCK)), earliest)


@kernel
def _best_truck(menu: Menu, route: np.ndarray, departure: float, unlike: int) -> int:
    """The cheapest per container to carry, and of those the last to be back: the others can still do more."""
    load = 0
    for dock in route:
        load += max(menu.outlook[dock].open - menu.outlook[dock].space, 1)
    minutes = max(driving_minutes(menu, route), TOLERANCE)
    km = driving_km(menu, route)
    best = _NO_TRUCK
    best_key = (math.inf, 0.0)
    for number in range(len(menu.trucks)):
        truck = menu.trucks[number]
        if unlike >= 0 and interchangeable(menu, number, unlike):
            continue
        rate = truck.rate + cost_of_driving(menu, number, 0.0, km) / minutes  # all three prices, by the minute
        key = (rate / min(truck.capacity, load), -truck.back_at)
        if earliest_departure(menu, number) <= departure + TOLERANCE and key < best_key:
            best = number
            best_key = key
    return best


@kernel
def _last_load(menu: Menu, dock: int, capacity: float) -> float:
    """A dock's uncovered due containers, after any full truckloads."""
    uncovered = menu.outlook[dock].uncovered
    return uncovered - max(0, math.ceil(uncovered / capacity) - 1) * capacity


@kernel
def _pair_saving(menu: Menu, first: int, second: int, capacity: float) -> float:
    """Driving minutes saved against direct trips. A dock counts by the share of its load that fits."""
    loads = (_last_load(menu, first, capacity), _last_load(menu, second, capacity))
    travel = menu.travel
    if max(loads[0], loads[1]) == 0:
        return -math.inf
    fixed = menu.scale.fixed_minutes
    saving = -(travel[0, first + 1] + travel[first + 1, second + 1] + travel[second + 1, 0] + fixed)
    fitting = min(1.0, capacity / (loads[0] + loads[1]))
    for dock in (first, second):
        outlook = menu.outlook[dock]
        ahead = 0.5 * min(1.0, (outlook.open - outlook.space) / capacity)
        saving += (travel[0, dock + 1] + travel[dock + 1, 0] + fixed) * (fitting if outlook.uncovered else ahead)
    return saving


@kernel
def _find_routes(menu: Menu, first_row: int, count: int, departure: float, capacity: float) -> None:
    """Fills every second row with the best two-stop routes. The last takes the best one with more stops, if any fit."""
    travel = menu.travel
    unload = menu.rules.unload_minutes
    minutes = menu.intervals[menu.clock.interval].deadline - departure + TOLERANCE / 2
    ceiling = (math.inf, 0)
    for row in range(first_row, first_row + 2 * count, 2):
        best = (-math.inf, 0)
        for one in range(len(menu.outlook)):
            for two in range(one):
                forth = travel[0, one + 1] + travel[one + 1, two + 1] + 2 * unload
                back = travel[0, two + 1] + travel[two + 1, one + 1] + 2 * unload
                if min(forth, back) <= minutes:
                    start, end = (one, two) if forth <= back else (two, one)
                    key = (_pair_saving(menu, start, end, capacity), -(one * len(menu.outlook) + two))
                    if best < key < ceiling:
                        best = key
                        menu.rows[row].length = 2
                        menu.routes[row, 0] = start
                        menu.routes[row, 1] = end
        ceiling = best
    spare_row = TripRow.CLOSE.value
    _copy_route(menu, first_row, spare_row)
    while menu.rows[spare_row].length and _add_stop(menu, spare_row, minutes, capacity):
        _copy_route(menu, spare_row, first_row + 2 * count - 2)


@kernel
def _add_stop(menu: Menu, row: int, minutes: float, capacity: float) -> bool:
    """Inserts the dock that saves most driving, among those whose due containers fit."""
    route = row_route(menu, row)
    travel = menu.travel
    room = capacity
    spare = minutes - (menu.intervals[menu.clock.interval].deadline - latest_departure(menu, route))
    for stop in route:
        room -= _last_load(menu, as_int(stop), capacity)
    best = 0.0
    best_dock = -1
    best_at = 0
    for dock in range(len(menu.outlook)):
        new = 0 < _last_load(menu, dock, capacity) <= room
        for stop in route:
            new = new and stop != dock
        for at in range(len(route) + 1 if new else 0):
            before = route[at - 1] + 1 if at else 0
            after = route[at] + 1 if at < len(route) else 0
            detour = travel[before, dock + 1] + travel[dock + 1, after] - travel[before, after]
            delay = (detour if at < len(route) else travel[before, dock + 1]) + menu.rules.unload_minutes
            saving = travel[0, dock + 1] + travel[dock + 1, 0] - detour + menu.scale.fixed_minutes
            if delay <= spare and saving > best:
                best = saving
                best_dock = dock
                best_at = at
    if best_dock >= 0:
        for at in range(len(route), best_at, -1):
            menu.routes[row, at] = menu.routes[row, at - 1]
        menu.routes[row, best_at] = best_dock
        menu.rows[row].length += 1
    return best_dock >= 0
