"""The next action towards the rule's decision. Its trips are built dock by dock, always the farthest first."""

import math

import numpy as np

from obenv.compiler.jit import as_int, entry, kernel
from obenv.envs.raw.v1.advice.matching import (
    closest_trip,
    next_for_cart,
    planned_route,
    stops_in_common,
    wanted_departure,
)
from obenv.envs.raw.v1.filling import fill_cart
from obenv.envs.raw.v1.layout import Command, Stage
from obenv.envs.raw.v1.planning import departure_at, route_load
from obenv.envs.raw.v1.tables import Raw
from obenv.sim.state import NONE, RENTAL, TOLERANCE
from obenv.sim.trips import capacity_of, earliest_departure, trip_cost


@entry
def advised_actions(slots: np.ndarray, actions: np.ndarray) -> None:
    """Writes to `actions` the next step towards the decision that each of `slots` remembers."""
    for at in range(len(slots)):
        raw = Raw(slots[at])
        stage = raw.choice.stage
        actions[at] = Command.FINISH.value
        if stage == Stage.BATCH:
            actions[at] = _way_to_batch(raw)
        elif stage == Stage.STOPS and raw.choice.stops == 0:
            actions[at] = _first_stop(raw)
        elif stage == Stage.STOPS:
            actions[at] = _next_stop_or_truck(raw, closest_trip(raw, as_int(RENTAL), False))
        elif stage == Stage.DEPARTURE:
            actions[at] = _departure(raw, wanted_departure(raw, closest_trip(raw, raw.choice.truck, True)))


@kernel
def _way_to_batch(raw: Raw) -> int:
    for command in (as_int(Command.FILL_DURABLE.value), as_int(Command.FILL.value)):
        if raw.legal[command] and _filling_would_do(raw, command == Command.FILL_DURABLE):
            return command
    return next_for_cart(raw)


@kernel
def _filling_would_do(raw: Raw, durable: bool) -> bool:
    wanted = raw.advised_batch[: raw.advised.batch_size]
    if len(wanted) == 0:
        return False
    size = fill_cart(raw, as_int(NONE), durable)[0]
    common = 0
    for number in raw.filled[:size]:
        for other in wanted:
            common += number == other
    return common == size == len(wanted)


@kernel
def _farther(raw: Raw, dock: int, best: int) -> int:
    """`dock` if it may be chosen and lies beyond `best`, which may be NONE; and otherwise `best`."""
    is_farther = best == NONE or raw.docks[dock].nearest > raw.docks[best].nearest
    return dock if raw.legal[raw.first_actions.docks + dock] and is_farther else best


@kernel
def _first_stop(raw: Raw) -> int:
    best = as_int(NONE)
    for planned in range(raw.advised.trips):
        if not raw.advised_trips[planned].taken:
            for dock in planned_route(raw, planned):
                best = _farther(raw, as_int(dock), best)
    return Command.FINISH.value if best == NONE else raw.first_actions.docks + best


@kernel
def _next_stop_or_truck(raw: Raw, planned: int) -> int:
    """A route that has left the plan gains a planned stop only if the due orders still fit one truck."""
    route = raw.chosen_stops[: raw.choice.stops]
    if planned == NONE:
        return _cheapest_truck(raw, planned)
    on_plan = stops_in_common(raw, planned, route) == len(route)
    best = as_int(NONE)
    for dock in planned_route(raw, planned):
        if on_plan or raw.dock_rows[dock].new_due_fill <= 1:
            best = _farther(raw, as_int(dock), best)
    if best != NONE:
        return raw.first_actions.docks + best
    own = raw.first_actions.trucks + 1 + raw.advised_trips[planned].truck
    return own if on_plan and raw.legal[own] else _cheapest_truck(raw, planned)


@kernel
def _cheapest_truck(raw: Raw, planned: int) -> int:
    """For the due containers that it takes. One that cannot leave with the rule's margin is a last resort."""
    route = raw.chosen_stops[: raw.choice.stops]
    due = max(route_load(raw, route, as_int(0)), 1)
    departure = wanted_departure(raw, planned)
    best = 0
    least = math.inf
    for truck in range(RENTAL, len(raw.trucks)):
        action = raw.first_actions.trucks + 1 + truck
        price = (trip_cost(raw, truck, route) + 1) / min(due, capacity_of(raw, truck))
        price *= 1e6 if earliest_departure(raw, truck) > departure + TOLERANCE else 1.0
        if raw.legal[action] and price < least:
            best = action
            least = price
    return best


@kernel
def _departure(raw: Raw, wanted: float) -> int:
    """The nearest to `wanted`. A truck that the rule sends early is needed again, so it leaves no later."""
    is_early = wanted < wanted_departure(raw, as_int(NONE)) - 1
    row = as_int(0)
    while row + 1 < len(raw.departure_rows) and departure_at(raw, row) > wanted + TOLERANCE:
        row += 1
    if row and not is_early and departure_at(raw, row - 1) - wanted < wanted - departure_at(raw, row):
        row -= 1
    return raw.first_actions.departures + row
