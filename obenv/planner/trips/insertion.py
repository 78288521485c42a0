"""Finding room in a plan for a dock's containers: on a trip that it has, or on a new one.

`menu.search` says what is allowed, and `menu.option` holds the best way found.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from obenv.compiler.bits import lowest_bit
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.tables import DRAFT, FORECAST, Menu
from obenv.planner.trips.fleet import list_able_trucks, tightest_idle_truck, vehicle_of
from obenv.planner.trips.margins import allowed_minutes
from obenv.planner.trips.plans import cost_of_taking, measure_trip, open_trip, take_truck, trip_of, visits_of
from obenv.sim.docks import may_stop
from obenv.sim.state import NONE, RENTAL
from obenv.sim.trips import cost_of_driving

NO_TRUCK = 100.0  # room for which no truck is left counts as so many trips of its own
TIE = 1e-7  # mean trips a minute: among equals, short routes win and early trucks are spared


class _Way(NamedTuple):
    position: int  # of the new stop; NONE if the trip has it already
    driving: float
    km: float
    delivering: float


@kernel
def allow_all(menu: Menu, lumpiness: float) -> None:
    """Resets the search's rules.

    With `lumpiness` 1, what an option leaves over is priced in whole trucks; with 0, by the container.
    """
    search = menu.search
    search.lumpiness = lumpiness
    search.longest = math.inf
    search.leaving_price = math.inf
    search.new_trips = True
    search.old_trips = True
    search.new_stops = False


@kernel
def cover(menu: Menu, plan: int, dock: int, need: int) -> None:
    """Finds room in `plan` for `need` containers of `dock`, or as much as costs less than leaving them."""
    while need > 0:
        find_option(menu, plan, dock, need)
        if menu.option.amount == 0 or menu.option.cost > menu.search.leaving_price * menu.option.amount:
            return
        need -= menu.option.amount
        take_option(menu, plan, dock)


@kernel
def find_option(menu: Menu, plan: int, dock: int, need: int) -> None:
    """Finds the best next step towards room in `plan` for `need` containers of `dock`; of amount 0 if there is none."""
    option = menu.option
    option.score = math.inf
    option.amount = 0
    if not may_stop(menu, dock, menu.clock.interval + int(plan == FORECAST)):
        return
    option.spare_cost = NO_TRUCK * menu.docks[dock].direct_cost
    option.spare_capacity = menu.site.truckload
    if menu.search.new_trips and menu.plans[plan].trips < menu.plans[plan].most_trips:
        _try_new_trips(menu, plan, dock, need, _direct_way(menu, plan, dock))
        if menu.detours[dock].stops:
            _try_detour(menu, plan, dock, need)
    trips = menu.plans[plan].trips if menu.search.old_trips else 0
    for at in range((trips + 63) >> 6):
        word = menu.roomy[plan, at]
        while word and at * 64 + lowest_bit(word) < trips:
            _try_trip(menu, plan, at * 64 + lowest_bit(word), dock, need)
            word &= word - 1


@inlined
def _direct_way(menu: Menu, plan: int, dock: int) -> _Way:
    delivering = allowed_minutes(menu, plan, menu.travel[0, dock + 1], as_int(1), as_int(1))
    driving = menu.travel[0, dock + 1] + menu.travel[dock + 1, 0]
    km = menu.distance[0, dock + 1] + menu.distance[dock + 1, 0]
    return _Way(as_int(0), driving, km, delivering)


@kernel
def _try_detour(menu: Menu, plan: int, dock: int, need: int) -> None:
    detour = menu.detours[dock]
    stops = menu.detour_stops[dock]
    for stop in stops[: detour.stops]:
        if not may_stop(menu, stop, menu.clock.interval + int(plan == FORECAST)):
            return
    way_back = menu.travel[stops[detour.stops - 1] + 1, 0]
    delivering = allowed_minutes(menu, plan, detour.driving - way_back, detour.stops, detour.stops)
    _try_new_trips(menu, plan, dock, need, _Way(as_int(NONE), detour.driving, detour.km, delivering))


@kernel
def _try_new_trips(menu: Menu, plan: int, dock: int, need: int, way: _Way) -> None:
    """The first round finds the truck that is cheapest by the container, which prices what is left over."""
    option = menu.option
    header = menu.plans[plan]
    count = _list_free_trucks(menu, plan, way.delivering, header.rentals < header.most_rentals)
    for free in menu.free_trucks[:count]:
        capacity = vehicle_of(menu, plan, free.truck).capacity
        free.cost = cost_of_driving(menu, free.truck, way.driving, way.km)
        if free.cost * option.spare_capacity < option.spare_cost * capacity:
            option.spare_cost = free.cost
            option.spare_capacity = capacity
    for free in menu.free_trucks[:count]:
        vehicle = vehicle_of(menu, plan, free.truck)
        _consider(menu, dock, as_int(NONE), way.position, free.truck, free.cost, vehicle.capacity, need, vehicle.window)


@inlined
def _list_free_trucks(menu: Menu, plan: int, delivering: float, may_rent: bool) -> int:
    """Lists the trucks without a trip that have `delivering` minutes. Of a fleet of like ones, only the last back."""
    free = menu.free_trucks
    free[0].truck = RENTAL
    count = int(may_rent and vehicle_of(menu, plan, as_int(RENTAL)).window >= delivering)
    if menu.site.mixed:
        for truck in range(len(menu.trucks)):
            free[count].truck = truck
            count += (trip_of(menu, plan, truck) == NONE) & (vehicle_of(menu, plan, truck).window >= delivering)
        return count
    best = tightest_idle_truck(menu, plan, delivering)
    if best != NONE:
        free[count].truck = best
        count += 1
    return count


@inlined
def _consider(
    menu: Menu, dock: int, trip: int, position: int, truck: int, cost: float, room: int, need: int, minutes: float
) -> None:
    option = menu.option
    search = menu.search
    if room < min(need, menu.docks[dock].smallest):
        return
    score = cost
    if need > room:
        truckloads = (need - room) / option.spare_capacity
        truckloads += search.lumpiness * (math.ceil(truckloads) - truckloads)
        score += min(option.spare_cost * truckloads, search.leaving_price * (need - room))
    score += TIE * menu.site.trip_cost * minutes
    if score < option.score:
        option.score = score
        option.cost = cost
        option.trip = trip
        option.position = position
        option.truck = truck
        option.amount = min(room, need)


@inlined
def _with_stop(menu: Menu, draft: Any, visits: np.ndarray, dock: int, position: int) -> _Way:
    """The trip `draft`, whose stops are `visits`, with `dock` put in at `position`."""
    place = dock + 1
    before = visits[position - 1].dock + 1 if position else 0
    after = visits[position].dock + 1 if position < draft.stops else 0
    driving = draft.driving + menu.travel[before, place] + menu.travel[place, after] - menu.travel[before, after]
    km = draft.km + menu.distance[before, place] + menu.distance[place, after] - menu.distance[before, after]
    way_back = menu.travel[visits[draft.stops - 1].dock + 1 if after else place, 0]
    if menu.site.symmetric:
        way_back = max(way_back, menu.travel[0, visits[0].dock + 1 if before else place])
    return _Way(position, driving, km, allowed_minutes(menu, DRAFT, driving - way_back, draft.stops + 1, as_int(1)))


@inlined
def _best_ways(menu: Menu, plan: int, trip: int, dock: int) -> tuple[_Way, _Way]:
    """The ways to add `dock` with least driving, and with least delivering."""
    draft = menu.drafts[plan, trip]
    visits = visits_of(menu, plan, trip)
    for stop in range(draft.stops):
        if visits[stop].dock == dock:
            unchanged = _Way(as_int(NONE), draft.driving, draft.km, draft.delivering)
            return unchanged, unchanged
    cheapest = _with_stop(menu, draft, visits, dock, as_int(0))
    quickest = cheapest
    for position in range(1, draft.stops + 1):
        way = _with_stop(menu, draft, visits, dock, position)
        if way.driving + TIE * way.delivering < cheapest.driving + TIE * cheapest.delivering:
            cheapest = way
        if way.delivering < quickest.delivering:
            quickest = way
    return cheapest, quickest


@inlined
def _try_trip(menu: Menu, plan: int, trip: int, dock: int, need: int) -> None:
    """Tries the trip's own truck, and if that is too small or too late, the others that are larger or earlier."""
    draft = menu.drafts[plan, trip]
    own = vehicle_of(menu, plan, draft.truck)
    cheapest, quickest = _best_ways(menu, plan, trip, dock)
    if cheapest.position == NONE and menu.search.new_stops:
        return
    longest = math.inf if cheapest.position == NONE else menu.search.longest
    if quickest.delivering > min(longest, menu.plans[plan].widest):
        return
    cheapest_truck = not menu.site.mixed and draft.truck != RENTAL and menu.site.rental_price > 1
    least_cost = cost_of_driving(menu, draft.truck, cheapest.driving, cheapest.km) - draft.cost
    if cheapest_truck and least_cost > menu.option.score:
        return
    too_small = own.capacity - draft.load < need
    too_late = cheapest.delivering > own.window
    alone = not (too_late or (too_small and own.capacity < menu.site.largest))
    menu.able_trucks[0] = draft.truck
    for truck in menu.able_trucks[: 1 if alone else list_able_trucks(menu, plan, quickest.delivering)]:
        vehicle = vehicle_of(menu, plan, truck)
        helps = (too_small and vehicle.capacity > own.capacity) or (too_late and vehicle.window > own.window)
        window = min(vehicle.window, longest)
        if (helps or truck == draft.truck) and vehicle.capacity > draft.load and quickest.delivering <= window:
            way = cheapest if cheapest.delivering <= window else quickest
            cost = cost_of_driving(menu, truck, way.driving, way.km) - draft.cost
            cost += cost_of_taking(menu, plan, trip, truck)
            if cost < math.inf:
                room = vehicle.capacity - draft.load
                _consider(menu, dock, trip, way.position, truck, cost, room, need, way.delivering)


@kernel
def take_option(menu: Menu, plan: int, dock: int) -> None:
    """Changes `plan` as the last option found for `dock` says."""
    option = menu.option
    trip = open_trip(menu, plan, option.truck) if option.trip == NONE else option.trip
    take_truck(menu, plan, trip, option.truck)
    draft = menu.drafts[plan, trip]
    visits = visits_of(menu, plan, trip)
    if option.trip == NONE and option.position == NONE:
        draft.stops = menu.detours[dock].stops
        for stop in range(draft.stops):
            visits[stop].dock = menu.detour_stops[dock, stop]
            visits[stop].load = 0
    elif option.position != NONE:
        for stop in range(draft.stops, option.position, -1):
            visits[stop] = visits[stop - 1]
        visits[option.position].dock = dock
        visits[option.position].load = 0
        draft.stops += 1
    for stop in range(draft.stops):
        if visits[stop].dock == dock:
            visits[stop].load += option.amount
    measure_trip(menu, plan, trip)
