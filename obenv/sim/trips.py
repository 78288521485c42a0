"""Trips: when one may leave, what it costs, and booking one."""

import math

import numpy as np

from obenv.compiler.jit import inlined, kernel
from obenv.sim.docks import may_stop
from obenv.sim.state import NONE, RENTAL, State


@kernel
def minutes_to_deliver(state: State, route: np.ndarray) -> float:
    """From departure until unloading ends at the last dock of `route`."""
    minutes = 0.0
    place = 0
    for dock in route:
        minutes += state.travel[place, dock + 1] + state.rules.unload_minutes
        place = dock + 1
    return minutes


@kernel
def _round_trip(legs: np.ndarray, route: np.ndarray) -> float:
    total = 0.0
    place = 0
    for dock in route:
        total += legs[place, dock + 1]
        place = dock + 1
    return total + legs[place, 0]


@kernel
def driving_minutes(state: State, route: np.ndarray) -> float:
    """The time on the road for `route`, the way back included."""
    return _round_trip(state.travel, route)


@kernel
def driving_km(state: State, route: np.ndarray) -> float:
    """The length of `route`, the way back included."""
    return _round_trip(state.distance, route)


@kernel
def minutes_away(state: State, route: np.ndarray) -> float:
    """From leaving on `route` until being back, unloading included."""
    return driving_minutes(state, route) + len(route) * state.rules.unload_minutes


@kernel
def capacity_of(state: State, truck: int) -> int:
    """The containers that `truck`, which may be RENTAL, holds."""
    return state.rules.rental_capacity if truck == RENTAL else state.trucks[truck].capacity


@kernel
def cost_of_driving(state: State, truck: int, minutes: float, km: float) -> float:
    """The price of a trip on which `truck`, which may be RENTAL, drives for `minutes` and covers `km`."""
    rules = state.rules
    if truck == RENTAL:
        return minutes * rules.rental_rate + km * rules.rental_per_km + rules.rental_per_trip
    own = state.trucks[truck]
    return minutes * own.rate + km * own.per_km + own.per_trip


@kernel
def trip_cost(state: State, truck: int, route: np.ndarray) -> float:
    """The price of `truck`, which may be RENTAL, driving `route`: by the minute, by the km and for the trip."""
    return cost_of_driving(state, truck, driving_minutes(state, route), driving_km(state, route))


@kernel
def rentals_left(state: State) -> int:
    """How many more rentals the interval being planned may have; about two billion where there is no limit."""
    return state.rules.rental_most - state.clock.interval_rentals


@kernel
def earliest_departure(state: State, truck: int) -> float:
    """Infinite for an own truck with a trip in this interval or a later one, and for a rental when none is left."""
    clock = state.clock
    rules = state.rules
    if truck == RENTAL:
        return clock.now + rules.rental_lead + rules.load_minutes if rentals_left(state) > 0 else math.inf
    if state.trucks[truck].last_interval >= clock.interval:
        return math.inf
    return max(clock.now, state.trucks[truck].back_at) + rules.load_minutes


@inlined
def last_departure(state: State, interval: int, delivering: float) -> float:
    """The last time for a trip of `interval` to leave, if its last unloading ends `delivering` minutes later."""
    return state.intervals[interval].deadline - delivering


@inlined
def last_loading(state: State, interval: int, delivering: float) -> float:
    """When loading starts for the `last_departure`."""
    return last_departure(state, interval, delivering) - state.rules.load_minutes


@kernel
def latest_departure(state: State, route: np.ndarray) -> float:
    """The last time to leave on `route` for the interval being planned; minus infinity if a dock of it has closed."""
    for dock in route:
        if not may_stop(state, dock, state.clock.interval):
            return -math.inf
    return last_departure(state, state.clock.interval, minutes_to_deliver(state, route))


@kernel
def trips_left(state: State) -> int:
    """Rentals may be unlimited but the trip table is not: it allows a trip per arrived order, and plenty more."""
    clock = state.clock
    return (clock.interval + 1) * state.rules.trips_per_interval + clock.arrived - clock.trips


@kernel
def book_trip(state: State, truck: int, route: np.ndarray, departure: float, top_up: int) -> None:
    """Books `truck` to leave on `route` at `departure` for the interval being planned, and pays for it.

    The trip must be legal. `top_up` is its `Loading`.
    """
    clock = state.clock
    ledger = state.ledger
    trip = state.trips[state.clock.trips]
    trip.interval = clock.interval
    trip.truck = truck
    trip.capacity = capacity_of(state, truck)
    trip.departure = departure
    trip.back_at = departure + minutes_away(state, route)
    trip.loading = min(departure - state.rules.load_minutes, state.intervals[clock.interval].start)
    trip.booked_departure = departure
    trip.booked_loading = trip.loading
    trip.stops = len(route)
    trip.top_up = top_up
    for stop in range(len(route)):
        state.stops[clock.trips, stop] = route[stop]
    if state.luck.on_roads:
        _begin_journey(state, clock.trips)
    cost = trip_cost(state, truck, route)
    if truck == RENTAL:
        ledger.rental_cost += cost
        ledger.rentals += 1
        clock.interval_rentals += 1
    else:
        ledger.own_cost += cost
        state.trucks[truck].back_at = trip.back_at
        state.trucks[truck].last_interval = clock.interval
        state.trucks[truck].last_trip = clock.trips
    ledger.capacity_booked += trip.capacity
    clock.trips += 1
    find_next_trip(state)


@kernel
def _begin_journey(state: State, number: int) -> None:
    trip = state.trips[number]
    journey = state.journeys[number]
    journey.first_cargo = NONE
    journey.follows = NONE if trip.truck == RENTAL else state.trucks[trip.truck].last_trip
    before = journey.follows
    trip.waits = before != NONE and state.journeys[before].legs_done <= state.trips[before].stops


@kernel
def route_of(state: State, trip: int) -> np.ndarray:
    """The docks of the booked trip with the number `trip`."""
    return state.stops[trip][: state.trips[trip].stops]


@kernel
def find_next_trip(state: State) -> None:
    """Notes which booked trip loads next, of those whose trucks are there."""
    clock = state.clock
    trips = state.trips
    while clock.first_pending < clock.trips and trips[clock.first_pending].loaded:
        clock.first_pending += 1
    clock.next_trip = NONE
    for at in range(clock.first_pending, clock.trips):
        can_load = not trips[at].loaded and not trips[at].waits
        if can_load and (clock.next_trip == NONE or trips[at].loading < trips[clock.next_trip].loading):
            clock.next_trip = at
