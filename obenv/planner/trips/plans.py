"""Draft plans: trips, each with a truck, a route and room set aside at each stop."""

import math

import numpy as np

from obenv.compiler.bits import bit
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.tables import Menu
from obenv.planner.trips.fleet import make_all_idle, set_idle, vehicle_of
from obenv.planner.trips.margins import allowed_minutes
from obenv.sim.draws import STEP, as_uniform, random_word
from obenv.sim.state import NONE, RENTAL, TOLERANCE
from obenv.sim.trips import cost_of_driving


@inlined
def uniform(menu: Menu) -> float:
    """A number from 0 to 1 for the search. Its stream starts afresh at each cutoff, and owes nothing to the seed."""
    menu.search.random += STEP
    return as_uniform(random_word(menu.search.random))


@kernel
def visits_of(menu: Menu, plan: int, trip: int) -> np.ndarray:
    """The row that holds the stops of `trip` in `plan`. Only its first `stops` entries count."""
    return menu.visits[plan * menu.drafts.shape[1] + trip]


@inlined
def trip_of(menu: Menu, plan: int, truck: int) -> int:
    """The trip of `plan` that `truck` drives; NONE if it has none, or is RENTAL."""
    return menu.holders[plan, truck - RENTAL]


@kernel
def clear_plan(menu: Menu, plan: int, most_trips: int, most_rentals: int) -> None:
    """Empties `plan`, which may then have `most_trips` and `most_rentals`. Its trucks' windows must be set first."""
    header = menu.plans[plan]
    header.trips = 0
    header.rentals = 0
    header.cost = 0.0
    header.most_trips = min(most_trips, menu.drafts.shape[1])
    header.most_rentals = most_rentals
    header.widest = 0.0
    for truck in range(RENTAL, len(menu.trucks)):
        menu.holders[plan, truck - RENTAL] = NONE
        header.widest = max(header.widest, vehicle_of(menu, plan, truck).window)
    make_all_idle(menu, plan)


@kernel
def copy_plan(menu: Menu, source: int, target: int) -> None:
    """Makes the plan `target` the same as `source`."""
    menu.plans[target] = menu.plans[source]
    for truck in range(menu.holders.shape[1]):
        menu.holders[target, truck] = menu.holders[source, truck]
    for at in range(menu.idle.shape[1]):
        menu.idle[target, at] = menu.idle[source, at]
    for trip in range(menu.plans[source].trips):
        _copy_trip(menu, source, trip, target, trip)


@inlined
def _copy_trip(menu: Menu, source: int, trip: int, target: int, place: int) -> None:
    menu.drafts[target, place] = menu.drafts[source, trip]
    old = visits_of(menu, source, trip)
    new = visits_of(menu, target, place)
    for stop in range(menu.drafts[source, trip].stops):
        new[stop] = old[stop]
    set_load(menu, target, place, menu.drafts[source, trip].load)


@inlined
def set_load(menu: Menu, plan: int, trip: int, load: int) -> None:
    """Sets the `load` of `trip` in `plan`, and with it whether the trip is `roomy`."""
    menu.drafts[plan, trip].load = load
    others = menu.roomy[plan, trip >> 6] & ~bit(trip)
    menu.roomy[plan, trip >> 6] = others | bit(trip) * (load < menu.site.largest)


@kernel
def measure_trip(menu: Menu, plan: int, trip: int) -> None:
    """Updates the times and cost of `trip` in `plan`, and turns its route round if that delivers sooner."""
    draft = menu.drafts[plan, trip]
    visits = visits_of(menu, plan, trip)
    last = draft.stops - 1
    if menu.site.symmetric and menu.travel[0, visits[0].dock + 1] > menu.travel[visits[last].dock + 1, 0]:
        for stop in range(draft.stops // 2):
            dock = visits[stop].dock
            load = visits[stop].load
            visits[stop] = visits[last - stop]
            visits[last - stop].dock = dock
            visits[last - stop].load = load
    driving = 0.0
    km = 0.0
    place = 0
    total = 0
    least_stops = as_int(1)
    for stop in range(draft.stops):
        least_stops = max(least_stops, menu.detours[visits[stop].dock].stops)
        driving += menu.travel[place, visits[stop].dock + 1]
        km += menu.distance[place, visits[stop].dock + 1]
        place = visits[stop].dock + 1
        total += visits[stop].load
    set_load(menu, plan, trip, total)
    draft.delivering = allowed_minutes(menu, plan, driving, draft.stops, least_stops)
    draft.driving = driving + menu.travel[place, 0]
    draft.km = km + menu.distance[place, 0]
    _reprice(menu, plan, trip)


@inlined
def _reprice(menu: Menu, plan: int, trip: int) -> None:
    draft = menu.drafts[plan, trip]
    menu.plans[plan].cost -= draft.cost
    draft.cost = cost_of_driving(menu, draft.truck, draft.driving, draft.km)
    menu.plans[plan].cost += draft.cost


@inlined
def _hold(menu: Menu, plan: int, truck: int, trip: int) -> None:
    """Notes that `truck` drives `trip`, or with NONE that it no longer drives one."""
    if truck == RENTAL:
        menu.plans[plan].rentals += 1 if trip != NONE else -1
    else:
        menu.holders[plan, truck - RENTAL] = trip
        set_idle(menu, plan, truck, trip == NONE)


@kernel
def open_trip(menu: Menu, plan: int, truck: int) -> int:
    """Adds to `plan` a trip of `truck` with no stops yet, and returns its number."""
    trip = menu.plans[plan].trips
    menu.plans[plan].trips += 1
    draft = menu.drafts[plan, trip]
    draft.truck = truck
    draft.stops = 0
    draft.cost = 0.0
    draft.load_by = math.inf
    _hold(menu, plan, truck, trip)
    return trip


@kernel
def remove_trip(menu: Menu, plan: int, trip: int) -> None:
    """Removes `trip`. The plan's last trip takes its number."""
    header = menu.plans[plan]
    header.cost -= menu.drafts[plan, trip].cost
    header.trips -= 1
    _hold(menu, plan, menu.drafts[plan, trip].truck, as_int(NONE))
    if trip < header.trips:
        _copy_trip(menu, plan, header.trips, plan, trip)
        if menu.drafts[plan, trip].truck != RENTAL:
            menu.holders[plan, menu.drafts[plan, trip].truck - RENTAL] = trip


@kernel
def remove_dock(menu: Menu, plan: int, dock: int) -> int:
    """Takes `dock` off every route of `plan`, and returns the room that was set aside for it.

    A trip keeps a stop there, with nothing to unload, if that is its quickest way to other docks or home.
    """
    room = 0
    for trip in range(menu.plans[plan].trips - 1, -1, -1):
        draft = menu.drafts[plan, trip]
        visits = visits_of(menu, plan, trip)
        for stop in range(draft.stops):
            if visits[stop].dock == dock:
                load = visits[stop].load
                room += load
                on_the_way = _is_on_the_way(menu, visits[: draft.stops], stop)
                if draft.stops == 1 or (on_the_way and load == draft.load):
                    remove_trip(menu, plan, trip)
                    break
                visits[stop].load = 0
                if not on_the_way:
                    draft.stops -= 1
                    for later in range(stop, draft.stops):
                        visits[later] = visits[later + 1]
                measure_trip(menu, plan, trip)
                break
    return room


@inlined
def _is_on_the_way(menu: Menu, visits: np.ndarray, stop: int) -> bool:
    before = visits[stop - 1].dock + 1 if stop else 0
    after = visits[stop + 1].dock + 1 if stop + 1 < len(visits) else 0
    place = visits[stop].dock + 1
    through = menu.travel[before, place] + menu.rules.unload_minutes + menu.travel[place, after]
    return through + TOLERANCE < menu.travel[before, after]


@kernel
def are_alike(menu: Menu, one: int, other: int) -> bool:
    """Whether the plans `one` and `other` have the same trips: a quick test, by sums that any real change moves."""
    difference = 0.0
    for sign, plan in ((1, one), (-1, other)):
        for trip in range(menu.plans[plan].trips):
            draft = menu.drafts[plan, trip]
            difference += sign * (draft.cost + (1 + draft.stops) * draft.delivering + min(draft.load_by, 1e6))
    return abs(difference) < 1e-6


@kernel
def is_on_time(menu: Menu, plan: int) -> bool:
    """False if a route of `plan` is too long, as one can be on losing a stop where a detour is the quicker way."""
    for trip in range(menu.plans[plan].trips):
        draft = menu.drafts[plan, trip]
        if draft.delivering > vehicle_of(menu, plan, draft.truck).window + TOLERANCE / 2:
            return False
    return True


@kernel
def cost_of_taking(menu: Menu, plan: int, trip: int, truck: int) -> float:
    """What it costs the rest of the plan if `trip` takes `truck`, whose own trip then gets the one given up."""
    given_up = menu.drafts[plan, trip].truck
    if truck == given_up:
        return 0.0
    if truck == RENTAL:
        return 0.0 if menu.plans[plan].rentals < menu.plans[plan].most_rentals else math.inf
    if trip_of(menu, plan, truck) == NONE:
        return 0.0
    other = menu.drafts[plan, trip_of(menu, plan, truck)]
    vehicle = vehicle_of(menu, plan, given_up)
    if other.load > vehicle.capacity or other.delivering > vehicle.window:
        return math.inf
    return cost_of_driving(menu, given_up, other.driving, other.km) - other.cost


@kernel
def take_truck(menu: Menu, plan: int, trip: int, truck: int) -> None:
    """Gives `truck` to `trip` of `plan`, as `cost_of_taking` prices it."""
    given_up = menu.drafts[plan, trip].truck
    if truck == given_up:
        return
    other = trip_of(menu, plan, truck)
    if other == NONE:
        _hold(menu, plan, given_up, other)
    else:
        menu.drafts[plan, other].truck = given_up
        if given_up != RENTAL:
            menu.holders[plan, given_up - RENTAL] = other
        _reprice(menu, plan, other)
    _hold(menu, plan, truck, trip)
    menu.drafts[plan, trip].truck = truck
    _reprice(menu, plan, trip)


@kernel
def improve_trucks(menu: Menu, plan: int) -> None:
    """Gives each trip in turn the truck that makes the plan cheapest."""
    if not menu.site.mixed and menu.plans[plan].rentals == 0:
        return
    for trip in range(menu.plans[plan].trips):
        draft = menu.drafts[plan, trip]
        for truck in range(RENTAL, len(menu.trucks)):
            if truck != RENTAL and draft.truck != RENTAL and not menu.site.mixed:
                break
            vehicle = vehicle_of(menu, plan, truck)
            if vehicle.capacity >= draft.load and vehicle.window >= draft.delivering:
                change = cost_of_driving(menu, truck, draft.driving, draft.km) - draft.cost
                if change < 0 and change + cost_of_taking(menu, plan, trip, truck) < -1e-9 * draft.cost:
                    take_truck(menu, plan, trip, truck)
