"""The trips of a plan: random changes to their routes, and the latest time at which each can load."""

import math
from typing import Any, NamedTuple

import numpy as np

from obenv.baselines.hindsight.tools import NONE, TOLERANCE, below, columns, hop_either_way, uniform
from obenv.compiler.jit import as_int, inlined, kernel

MOST_STOPS = 36
TRIP = columns("stops truck changed", "cost delivering away loading", ("docks", "i2", (MOST_STOPS,)))
VEHICLE = columns("kind capacity is_rental last_interval", "per_minute per_km per_trip lead_minutes needed_at")
INTERVAL = columns("first_linked last_linked", "cutoff deadline")
RULES = columns("first_changed last_changed", "load_minutes unload_minutes")


class Fleet(NamedTuple):
    """Each vehicle's trip for each interval.

    Attributes:
        trips: By interval and vehicle; one without stops is not driven. `truck` says which vehicle of the same
            kind really drives it.
        vehicles: The own trucks, then as many rentals as one interval may need.
        intervals: `first_linked` and `last_linked` bound those whose trips can be in each other's way.
        rules: One row, which also says between which intervals trips have changed.
        minutes: Between places, the warehouse first.
        km: Between the same places.
        may_stop: By interval and dock.
        random: The state from which all choices are drawn.
    """

    trips: np.ndarray
    vehicles: np.ndarray
    intervals: np.ndarray
    rules: np.ndarray
    minutes: np.ndarray
    km: np.ndarray
    may_stop: np.ndarray
    random: np.ndarray


@kernel
def schedule(fleet: Fleet, first: int, last: int) -> bool:
    """Times the trips from interval `last` back to `first`, each as late as it can be. Returns whether all can go."""
    for vehicle in fleet.vehicles:
        vehicle.needed_at = math.inf
        vehicle.last_interval = NONE
    for interval in range(last, first - 1, -1):
        driven = 0
        for column in range(len(fleet.vehicles)):
            trip = fleet.trips[interval, column]
            if trip.changed and not _measure(fleet, interval, column):
                return False
            trip.loading = fleet.intervals[interval].deadline - trip.delivering
            trip.truck = NONE
            driven += trip.stops > 0
        for _ in range(driven):
            column = _longest_away(fleet, interval)
            trip = fleet.trips[interval, column]
            trip.truck = _best_fit(fleet, interval, column)
            truck = fleet.vehicles[trip.truck]
            trip.loading = min(trip.loading, truck.needed_at - trip.away)
            if trip.loading < fleet.intervals[interval].cutoff + truck.lead_minutes - TOLERANCE:
                return False
            truck.last_interval = interval
            truck.needed_at = math.inf if truck.is_rental else trip.loading
    return True


@inlined
def _measure(fleet: Fleet, interval: int, column: int) -> bool:
    """Sets a trip's cost, and its minutes from the start of loading. Returns whether its docks are open."""
    trip = fleet.trips[interval, column]
    vehicle = fleet.vehicles[column]
    minutes = 0.0
    km = 0.0
    place = 0
    for stop in range(trip.stops):
        dock = as_int(trip.docks[stop])
        if not fleet.may_stop[interval, dock]:
            return False
        minutes += fleet.minutes[place, dock + 1]
        km += fleet.km[place, dock + 1]
        place = dock + 1
    trip.delivering = fleet.rules[0].load_minutes + minutes + trip.stops * fleet.rules[0].unload_minutes
    trip.away = trip.delivering + fleet.minutes[place, 0]
    driving = (minutes + fleet.minutes[place, 0]) * vehicle.per_minute + (km + fleet.km[place, 0]) * vehicle.per_km
    trip.cost = driving + vehicle.per_trip if trip.stops else 0.0
    return True


@inlined
def _longest_away(fleet: Fleet, interval: int) -> int:
    """Among the interval's trips that have no truck yet."""
    found = NONE
    longest = -math.inf
    for column in range(len(fleet.vehicles)):
        trip = fleet.trips[interval, column]
        if trip.stops and trip.truck == NONE and trip.away > longest:
            found = column
            longest = trip.away
    return found


@inlined
def _best_fit(fleet: Fleet, interval: int, column: int) -> int:
    """Of the free vehicles of a trip's kind, the first that is needed after it is back, or else the last needed."""
    back = fleet.trips[interval, column].loading + fleet.trips[interval, column].away
    found = NONE
    needed_at = -math.inf
    for number in range(len(fleet.vehicles)):
        vehicle = fleet.vehicles[number]
        if vehicle.kind == fleet.vehicles[column].kind and vehicle.last_interval != interval:
            fits_better = vehicle.needed_at > needed_at if needed_at < back else back <= vehicle.needed_at < needed_at
            if fits_better:
                found = number
                needed_at = vehicle.needed_at
    return found


@kernel
def change_routes(fleet: Fleet, interval: int) -> None:
    """Makes one random change to a trip of `interval`, and perhaps to a second trip nearby."""
    random = fleet.random
    nearby = interval + hop_either_way(random, len(fleet.intervals) if uniform(random) < 0.1 else 2)
    if uniform(random) < 0.4 or not 0 <= nearby < len(fleet.intervals):
        nearby = interval
    change = below(random, 12)
    trip = _choose(fleet, interval, change > 0)
    if change <= 1:  # a new trip, or another stop
        _add_stop(fleet, trip, _dock_near(fleet, trip))
    elif change == 2:
        trip.stops = 0
    elif change == 3:
        _take_stop(fleet, trip)
    elif change == 4:
        dock = _dock_near(fleet, trip)
        _take_stop(fleet, trip)
        _add_stop(fleet, trip, dock)
    elif change <= 6:  # another time or vehicle, which may be in use
        _exchange_routes(trip, _choose(fleet, nearby, change == 6))
    elif change == 7:
        dock = _take_stop(fleet, trip)
        _add_stop(fleet, _choose(fleet, nearby, uniform(random) < 0.7), dock)
    elif change == 8:
        other = _choose(fleet, nearby, True)
        dock = _take_stop(fleet, trip)
        _add_stop(fleet, trip, _take_stop(fleet, other))
        _add_stop(fleet, other, dock)
    elif change == 9:  # other trips take over its stops
        for _ in range(trip.stops):
            dock = _take_stop(fleet, trip)
            _add_stop(fleet, _choose(fleet, nearby if uniform(random) < 0.5 else interval, True), dock)
    elif change == 10:
        first = below(random, trip.stops)
        _reverse(trip, first, first + below(random, trip.stops - first))
    elif trip.stops:
        dock = as_int(trip.docks[below(random, trip.stops)])
        _exchange_docks(fleet, interval, dock, below(random, fleet.may_stop.shape[1]))
    if uniform(random) < 0.2:
        _reverse(trip, 0, trip.stops - 1)


@kernel
def _open(fleet: Fleet, interval: int, column: int) -> Any:
    """A trip, marked as changed."""
    rules = fleet.rules[0]
    rules.first_changed = min(rules.first_changed, interval)
    rules.last_changed = max(rules.last_changed, interval)
    fleet.trips[interval, column].changed = True
    return fleet.trips[interval, column]


@kernel
def _choose(fleet: Fleet, interval: int, driven: bool) -> Any:
    """A random trip of `interval` that is `driven`, or not, if there is one. A spare own truck mostly goes first."""
    own_first = not driven and uniform(fleet.random) < 0.9
    chosen = 0
    highest = -1.0
    for column in range(len(fleet.vehicles)):
        if (fleet.trips[interval, column].stops > 0) == driven:
            rank = uniform(fleet.random) + (own_first and not fleet.vehicles[column].is_rental)
            if rank > highest:
                chosen = column
                highest = rank
    return _open(fleet, interval, chosen)


@kernel
def _dock_near(fleet: Fleet, trip: Any) -> int:
    """The nearest of a few random docks to one of the trip's own."""
    docks = fleet.may_stop.shape[1]
    chosen = below(fleet.random, docks)
    if trip.stops:
        place = trip.docks[below(fleet.random, trip.stops)] + 1
        for _ in range(below(fleet.random, 1 + docks // 3)):
            dock = below(fleet.random, docks)
            if dock + 1 != place and fleet.minutes[place, dock + 1] < fleet.minutes[place, chosen + 1]:
                chosen = dock
    return chosen


@kernel
def _add_stop(fleet: Fleet, trip: Any, dock: int) -> None:
    """Puts `dock` where its detour is least, unless it is NONE or the trip stops there already."""
    if dock == NONE or trip.stops == MOST_STOPS:
        return
    best = 0
    least = math.inf
    before = 0
    for stop in range(trip.stops + 1):
        after = trip.docks[stop] + 1 if stop < trip.stops else 0
        if after == dock + 1:
            return
        detour = fleet.minutes[before, dock + 1] + fleet.minutes[dock + 1, after] - fleet.minutes[before, after]
        detour += TOLERANCE * uniform(fleet.random)  # the two directions of a round trip often tie
        if detour < least:
            best = stop
            least = detour
        before = after
    for stop in range(trip.stops, best, -1):
        trip.docks[stop] = trip.docks[stop - 1]
    trip.docks[best] = dock
    trip.stops += 1


@kernel
def _take_stop(fleet: Fleet, trip: Any) -> int:
    """Removes a random stop, and returns its dock or NONE."""
    if not trip.stops:
        return NONE
    taken = below(fleet.random, trip.stops)
    dock = as_int(trip.docks[taken])
    trip.stops -= 1
    for stop in range(taken, trip.stops):
        trip.docks[stop] = trip.docks[stop + 1]
    return dock


@kernel
def _reverse(trip: Any, first: int, last: int) -> None:
    for step in range((last - first + 1) // 2):
        trip.docks[first + step], trip.docks[last - step] = trip.docks[last - step], trip.docks[first + step]


@kernel
def _exchange_routes(trip: Any, other: Any) -> None:
    for stop in range(max(trip.stops, other.stops)):
        trip.docks[stop], other.docks[stop] = other.docks[stop], trip.docks[stop]
    trip.stops, other.stops = other.stops, trip.stops


@kernel
def _exchange_docks(fleet: Fleet, first: int, dock: int, other: int) -> None:
    """Two docks take each other's turns, for a few intervals from `first`."""
    for interval in range(first, min(first + 1 + below(fleet.random, 4), len(fleet.intervals))):
        for column in range(len(fleet.vehicles)):
            docks = fleet.trips[interval, column].docks
            for stop in range(fleet.trips[interval, column].stops):
                if docks[stop] == dock or docks[stop] == other:
                    _open(fleet, interval, column).docks[stop] = dock + other - docks[stop]
