"""Trucks on roads where driving times vary. A trip's legs are the drives to each stop, and then the way back."""

import math
from typing import Any

from obenv.compiler.jit import as_int, kernel
from obenv.problem.calendar import DAY
from obenv.sim.days import likely_logarithm
from obenv.sim.delay import charge_delay
from obenv.sim.docks import is_own
from obenv.sim.draws import Draw, factor_for
from obenv.sim.state import MOMENT, NONE, RENTAL, TOLERANCE, State
from obenv.sim.trips import find_next_trip, minutes_away, route_of


@kernel
def add_cargo(state: State, trip: int, order: Any) -> None:
    """Notes that `order` rides on the trip with the number `trip`."""
    number = state.by_rank[order.rank]
    state.next_cargo[number] = state.journeys[trip].first_cargo
    state.journeys[trip].first_cargo = number


@kernel
def set_out(state: State, number: int) -> None:
    """Trip `number` has loaded, and leaves at its departure."""
    journey = state.journeys[number]
    journey.leg_start = state.trips[number].departure
    draw_leg(state, number, state.clock.seed)
    _expect_lateness(state, number)
    update_trips(state)


@kernel
def _expect_lateness(state: State, number: int) -> None:
    """Counts the orders on board that the next interval to start needs, each by its chance of missing it."""
    interval = state.clock.intervals_started
    if interval == len(state.intervals):
        return
    available = state.intervals[interval].start - state.trips[number].departure
    minutes = 0.0
    squares = 0.0
    for stop in range(state.trips[number].stops):
        available -= state.rules.unload_minutes
        minutes += _expected_minutes(state, number, stop)
        squares += _expected_minutes(state, number, stop) ** 2
        chance = chance_of_overrun(state, day_of_trip(state, number), minutes, squares, available)
        chance *= is_own(state, state.stops[number, stop], interval)
        cargo = state.journeys[number].first_cargo
        while cargo != NONE:
            order = state.orders[cargo]
            state.ledger.expected_late_on_road += chance * (
                order.dock == state.stops[number, stop] and order.due <= interval
            )
            cargo = state.next_cargo[cargo]


@kernel
def chance_of_overrun(state: State, day: int, minutes: float, squares: float, available: float) -> float:
    """The chance that legs on `day` take longer than the minutes `available`, given the traffic seen so far.

    Their expected times add up to `minutes`, and the squares of those to `squares`. The sum is taken as lognormal.
    """
    if minutes <= 0 or available <= 0:
        return 1.0 if available < -TOLERANCE else 0.0
    luck = state.luck
    traffic_mean, traffic_variance = likely_logarithm(state.traffic[day], luck.traffic, luck.driving)
    variance = math.log1p(squares * math.expm1(luck.driving**2) / minutes**2)
    excess = math.log(available / minutes) + variance / 2 - traffic_mean
    return math.erfc(excess / math.sqrt(2 * (variance + traffic_variance) + 1e-18)) / 2


@kernel
def _places_of_leg(state: State, number: int, leg: int) -> tuple[int, int]:
    route = route_of(state, number)
    origin = route[leg - 1] + 1 if leg > 0 else 0
    goal = route[leg] + 1 if leg < len(route) else 0
    return origin, goal


@kernel
def _expected_minutes(state: State, number: int, leg: int) -> float:
    origin, goal = _places_of_leg(state, number, leg)
    return state.travel[origin, goal]


@kernel
def day_of_trip(state: State, number: int) -> int:
    """The day whose traffic trip `number` meets."""
    return day_of_interval(state, as_int(state.trips[number].interval))


@kernel
def day_of_interval(state: State, interval: int) -> int:
    """The day whose traffic the trips of `interval` meet: that of its cutoff."""
    return min(int(state.intervals[interval].cutoff // DAY), len(state.roster) - 1)


@kernel
def draw_leg(state: State, number: int, seed: int) -> None:
    """Sets when the present leg of trip `number` ends under `seed`."""
    journey = state.journeys[number]
    origin, goal = _places_of_leg(state, number, journey.legs_done)
    thing = (Draw.LEG.value, as_int(state.trips[number].interval), origin, goal)
    factor = factor_for(seed, thing, state.luck.driving) * state.traffic[day_of_trip(state, number)].value
    journey.leg_end = journey.leg_start + state.travel[origin, goal] * factor


@kernel
def is_on_road(state: State, number: int) -> bool:
    """Whether trip `number` has loaded and is not back."""
    return state.trips[number].loaded and state.journeys[number].legs_done <= state.trips[number].stops


@kernel
def update_trips(state: State) -> None:
    """Ends the legs that are over, and brings the expected times of all unfinished trips up to now."""
    luck = state.luck
    luck.next_leg_end = math.inf
    luck.first_overdue = math.inf
    for number in range(luck.first_unfinished, state.clock.trips):
        trip = state.trips[number]
        while is_on_road(state, number) and state.journeys[number].leg_end <= state.clock.now:
            _end_leg(state, number)
        if is_on_road(state, number):
            _expect_return(state, number)
        elif not trip.loaded:
            _expect_loading(state, number)
        elif number == luck.first_unfinished:
            luck.first_unfinished += 1
        if trip.truck != RENTAL and state.trucks[trip.truck].last_trip == number:
            truck = state.trucks[trip.truck]
            truck.back_at = max(trip.back_at, truck.out_until)
    find_next_trip(state)


@kernel
def _end_leg(state: State, number: int) -> None:
    journey = state.journeys[number]
    expected = _expected_minutes(state, number, journey.legs_done)
    if expected > TOLERANCE:
        traffic = state.traffic[day_of_trip(state, number)]
        traffic.seen += 1
        traffic.seen_logs += math.log((journey.leg_end - journey.leg_start) / expected)
    journey.legs_done += 1
    if is_on_road(state, number):
        journey.leg_start = journey.leg_end + state.rules.unload_minutes
        state.unloaded[number, journey.legs_done - 1] = journey.leg_start
        draw_leg(state, number, state.clock.seed)
    else:
        state.trips[number].back_at = journey.leg_end


@kernel
def _expect_return(state: State, number: int) -> None:
    luck = state.luck
    trip = state.trips[number]
    journey = state.journeys[number]
    arrival = journey.leg_start + _expected_minutes(state, number, journey.legs_done)
    luck.first_overdue = min(luck.first_overdue, arrival)
    luck.next_leg_end = min(luck.next_leg_end, journey.leg_end)
    trip.back_at = max(arrival, state.clock.now + MOMENT)
    for leg in range(journey.legs_done + 1, trip.stops + 1):
        trip.back_at += state.rules.unload_minutes + _expected_minutes(state, number, leg)


@kernel
def _expect_loading(state: State, number: int) -> None:
    """A truck that is back late loads late."""
    trip = state.trips[number]
    before = state.journeys[number].follows
    if before != NONE:
        trip.waits = state.journeys[before].legs_done <= state.trips[before].stops
        trip.loading = max(trip.booked_loading, state.trips[before].back_at)
        trip.departure = trip.booked_departure + (trip.loading - trip.booked_loading)
        trip.back_at = trip.departure + minutes_away(state, route_of(state, number))


@kernel
def charge_cargo(state: State) -> None:
    """An interval has just started: the orders that are loaded but not yet unloaded miss it."""
    for number in range(state.luck.first_unfinished, state.clock.trips):
        if not is_on_road(state, number):
            continue
        journey = state.journeys[number]
        route = route_of(state, number)
        for stop in range(len(route)):
            on_board = stop >= journey.legs_done or state.unloaded[number, stop] > state.clock.now + TOLERANCE
            if on_board and is_own(state, route[stop], state.clock.intervals_started - 1):
                _charge_stop(state, journey.first_cargo, route[stop])


@kernel
def _charge_stop(state: State, first_cargo: int, dock: int) -> None:
    number = first_cargo
    while number != NONE:
        order = state.orders[number]
        if order.dock == dock:
            state.ledger.late_on_road += order.due < state.clock.intervals_started
            charge_delay(state, order, state.clock.intervals_started)
        number = state.next_cargo[number]
