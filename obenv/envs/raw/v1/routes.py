"""The route being built: a dock goes where it adds least driving, and the trip can still be in time."""

import math

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.envs.raw.v1.tables import Raw
from obenv.sim.state import TOLERANCE
from obenv.sim.trips import driving_minutes, minutes_to_deliver

_TIE = 1e-3  # of two routes that are as long, the one that delivers sooner is better


@kernel
def try_stop(raw: Raw, route: np.ndarray, dock: int) -> bool:
    """Leaves the best of `route` with `dock` in `best_stops`, and its times in `way`. False if none is in time."""
    stops = len(route) + 1
    trial = raw.trial_stops[:stops]
    least = math.inf
    for turn in range(2 * stops):
        place = turn // 2
        for at in range(stops):
            stop = dock if at == place else route[at - (at > place)]
            trial[stops - 1 - at if turn % 2 else at] = stop
        delivering = minutes_to_deliver(raw, trial)
        driving = driving_minutes(raw, trial)
        if delivering <= raw.draft.widest + TOLERANCE / 2 and driving + _TIE * delivering < least:
            least = driving + _TIE * delivering
            raw.way.driving = driving
            raw.way.delivering = delivering
            for at in range(stops):
                raw.best_stops[at] = trial[at]
    return least < math.inf


@kernel
def add_stop(raw: Raw, dock: int) -> None:
    """Puts the legal `dock` in the route, and then gives each stop the chance of a better place."""
    route = raw.chosen_stops
    stops = raw.choice.stops + 1
    raw.choice.stops = stops
    route[stops - 1] = dock
    _replace_last(raw, stops)
    for at in range(stops if stops > 3 else 0):
        moved = route[at]
        for later in range(at, stops - 1):
            route[later] = route[later + 1]
        route[stops - 1] = moved
        _replace_last(raw, stops)  # its old place is among those tried, so it finds one


@kernel
def _replace_last(raw: Raw, stops: int) -> None:
    try_stop(raw, raw.chosen_stops[: stops - 1], as_int(raw.chosen_stops[stops - 1]))
    for at in range(stops):
        raw.chosen_stops[at] = raw.best_stops[at]


@kernel
def route_spread(raw: Raw, route: np.ndarray) -> float:
    """The standard deviation of the minutes until the last stop of `route`, by the scenario's uncertainty."""
    if not raw.luck.on_roads:
        return 0.0
    minutes = 0.0
    squares = 0.0
    place = 0
    for dock in route:
        minutes += raw.travel[place, dock + 1]
        squares += raw.travel[place, dock + 1] ** 2
        place = dock + 1
    mean_square = (minutes**2 + squares * math.expm1(raw.luck.driving**2)) * math.exp(raw.luck.traffic**2)
    return math.sqrt(max(mean_square - minutes**2, 0.0))
