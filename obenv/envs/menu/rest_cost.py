"""A quick estimate of what the due orders that have no truck yet will cost in this interval."""

import math
from typing import Any

from obenv.envs.menu.outlook import take_best_dock
from obenv.envs.menu.tables import Menu
from obenv.problem.jit import kernel
from obenv.sim.state import Urgency


@kernel
def delay_of(menu: Menu, dock: int, containers: float) -> float:
    """What it costs to leave that many of a dock's due containers for one interval."""
    due = menu.backlog[dock, Urgency.DUE]
    return menu.rules.delay_cost * containers * due.orders / max(1, due.containers)


@kernel
def rest_cost(menu: Menu, taken_departure: float) -> float:
    """Serves each dock's `need`, largest first, by the cheapest of a new trip, one more stop, or delay.

    `taken_departure` is the earliest departure of an own truck to leave out, or infinity.
    """
    rules, cost = menu.rules, 0.0
    deadline, trucks = menu.intervals[menu.clock.interval].start, menu.summary.free_trucks - (taken_departure < math.inf)
    rental_minutes = deadline - menu.clock.now - rules.rental_lead - rules.load_minutes
    for outlook in menu.outlook:
        outlook.score = outlook.need if outlook.need else -math.inf
    sketches = long_routes = 0
    dock = take_best_dock(menu)
    while dock >= 0:
        need, round_trip = menu.outlook[dock].need, menu.travel[0, dock + 1] + menu.travel[dock + 1, 0]
        direct = menu.travel[0, dock + 1] + rules.unload_minutes
        own_minutes = deadline - _departure(menu, long_routes, taken_departure)
        own = trucks > 0 and direct <= deadline - _departure(menu, 0 * long_routes, taken_departure)
        rate = menu.scale.own_rate if own else rules.rental_rate
        capacity = max(1, int(menu.scale.truckload)) if own else rules.rental_capacity
        load = min(need, capacity)
        late = delay_of(menu, dock, float(load))
        new_trip = round_trip * rate if own or direct <= rental_minutes else math.inf

        joined, extra = -1, min(late, new_trip)
        for at in range(sketches if need == load else 0):
            price = _joining_cost(menu, menu.sketches[at], dock, load, own_minutes)
            if price < extra:
                joined, extra = at, price
        cost += extra
        if joined >= 0:
            long_routes += _join(menu, menu.sketches[joined], dock, load, own_minutes)
        elif new_trip < late:
            trucks -= own
            if need == load:
                sketch = menu.sketches[sketches]
                sketch.first, sketch.last, sketch.stops, sketch.room = dock, dock, 1, capacity - load
                sketch.minutes, sketch.rate, sketch.own, sketch.longest = direct, rate, own, rental_minutes
                sketches += 1
        if need > load:
            menu.outlook[dock].need = menu.outlook[dock].score = need - load
        dock = take_best_dock(menu)
    return cost


@kernel
def _departure(menu: Menu, nth: int, taken: float) -> float:
    """The nth earliest departure among the free trucks. Routes with several stops get the first ones."""
    departures = menu.free_departures[: menu.summary.free_trucks]
    at = nth + (nth < len(departures) and departures[nth] >= taken)
    return departures[at] if at < len(departures) else math.inf


@kernel
def _extended(menu: Menu, sketch: Any, dock: int) -> tuple[float, float, bool]:
    """Delivery minutes and extra driving with the dock added at the quicker end, and whether that is the front."""
    travel, first, last, place = menu.travel, sketch.first + 1, sketch.last + 1, dock + 1
    in_front, minutes = travel[0, place] + travel[place, first] - travel[0, first], sketch.minutes + menu.rules.unload_minutes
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
    sketch.stops, sketch.room = sketch.stops + 1, max(0, sketch.room - load)
    return int(takes_early_truck)
