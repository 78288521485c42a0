"""A quick estimate of what it costs to serve each dock's `need` in one interval."""

import math
from typing import Any

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.retired.menu.outlook import take_best_dock
from obenv.retired.menu.prices import minute_price, price_of
from obenv.retired.menu.tables import Menu
from obenv.sim.state import RENTAL, TOLERANCE
from obenv.sim.trips import capacity_of, earliest_departure, rentals_left


@kernel
def delay_of(menu: Menu, dock: int, containers: float) -> float:
    """What it costs to leave that many of a dock's containers for one interval."""
    return containers * menu.outlook[dock].delay_per_container


@kernel
def rest_cost(menu: Menu, interval: int, departures: np.ndarray, taken: int) -> float:
    """Serves each dock's `need`, largest first, by the cheapest of a new trip, one more stop, or delay.

    `departures` are the own trucks' earliest, sorted; `taken` is a truck to leave out. For the interval being
    planned, RENTAL leaves out one rental; for a later one, nothing.
    The trips that it supposes stay in `menu.sketches`, and what it leaves late stays in `need`.
    """
    rules = menu.rules
    cost = 0.0
    taken_departure = math.inf if taken == RENTAL else earliest_departure(menu, taken)
    deadline = menu.intervals[interval].deadline
    trucks = len(departures) - (taken_departure < math.inf)
    rental_minutes = deadline - menu.intervals[interval].cutoff - rules.rental_lead - rules.load_minutes
    rentals = rentals_left(menu) - (taken == RENTAL) if interval == menu.clock.interval else rules.rental_most
    for outlook in menu.outlook:
        outlook.score = outlook.need if outlook.need else -math.inf
    sketches = long_routes = turn = as_int(0)
    soonest = _departure(departures, long_routes, taken_departure)
    dock = take_best_dock(menu)
    while dock >= 0:
        need = menu.outlook[dock].need
        round_trip = menu.travel[0, dock + 1] + menu.travel[dock + 1, 0]
        direct = menu.travel[0, dock + 1] + rules.unload_minutes
        own_minutes = deadline - _departure(departures, long_routes, taken_departure)
        own = trucks > 0 and direct <= deadline - soonest
        while own and not _is_free(menu, menu.largest_first[turn], interval, taken):
            turn += 1
        truck = menu.largest_first[turn] if own else RENTAL
        rate = minute_price(menu, truck)
        capacity = capacity_of(menu, truck)
        load = min(need, capacity)
        late = delay_of(menu, dock, float(load))
        possible = own or (rentals > 0 and direct <= rental_minutes)
        new_trip = price_of(menu, truck, round_trip) if possible else math.inf

        joined = -1
        extra = min(late, new_trip)
        for at in range(sketches if need == load else 0):
            price = _joining_cost(menu, menu.sketches[at], dock, load, own_minutes)
            if price < extra:
                joined = at
                extra = price
        cost += extra
        if joined >= 0:
            long_routes += _join(menu, menu.sketches[joined], dock, load, own_minutes)
        elif new_trip < late:
            trucks -= own
            turn += own
            rentals -= not own
            if need == load:
                sketch = menu.sketches[sketches]
                sketch.first = dock
                sketch.last = dock
                sketch.stops = 1
                sketch.room = capacity - load
                sketch.minutes = direct
                sketch.rate = rate
                sketch.own = own
                sketch.longest = rental_minutes
                sketches += 1
        if joined >= 0 or new_trip < late:
            menu.outlook[dock].need -= load
            menu.outlook[dock].score = need - load if need > load else -math.inf
        else:
            cost += delay_of(menu, dock, float(need - load))
        dock = take_best_dock(menu)
    menu.summary.sketches = sketches
    menu.summary.trucks_unused = trucks
    return cost


@kernel
def _is_free(menu: Menu, truck: int, interval: int, taken: int) -> bool:
    in_time = earliest_departure(menu, truck) < menu.intervals[interval].deadline + TOLERANCE
    return interval > menu.clock.interval or (in_time and truck != taken)


@kernel
def _departure(departures: np.ndarray, nth: int, taken: float) -> float:
    """The nth earliest departure among the free trucks. Routes with several stops get the first ones."""
    at = nth + (nth < len(departures) and departures[nth] >= taken)
    return departures[at] if at < len(departures) else math.inf


@kernel
def _extended(menu: Menu, sketch: Any, dock: int) -> tuple[float, float, bool]:
    """Delivery minutes and extra driving with the dock added at the quicker end, and whether that is the front."""
    travel = menu.travel
    first = sketch.first + 1
    last = sketch.last + 1
    place = dock + 1
    in_front = travel[0, place] + travel[place, first] - travel[0, first]
    minutes = sketch.minutes + menu.rules.unload_minutes
    if in_front < travel[last, place]:
        return minutes + in_front, in_front, True
    return minutes + travel[last, place], travel[last, place] + travel[place, 0] - travel[last, 0], False


@kernel
def _joining_cost(menu: Menu, sketch: Any, dock: int, load: int, own_minutes: float) -> float:
    minutes, driving, _ = _extended(menu, sketch, dock)
    if minutes > (own_minutes if sketch.own and sketch.stops == 1 else sketch.longest):
        return math.inf
    return driving * sketch.rate + delay_of(menu, dock, float(max(0, load - sketch.room)))


@kernel
def _join(menu: Menu, sketch: Any, dock: int, load: int, own_minutes: float) -> int:
    """Returns how many early trucks this takes."""
    takes_early_truck = sketch.own and sketch.stops == 1
    if takes_early_truck:
        sketch.longest = own_minutes
    sketch.minutes, _, in_front = _extended(menu, sketch, dock)
    sketch.first, sketch.last = (dock, sketch.last) if in_front else (sketch.first, dock)
    sketch.stops += 1
    sketch.room = max(0, sketch.room - load)
    return int(takes_early_truck)
