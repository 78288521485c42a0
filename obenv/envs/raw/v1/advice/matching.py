"""Finding the way from a half-built decision to the rule's."""

import math

import numpy as np

from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.layout import FIRST_ORDER, Command
from obenv.envs.raw.v1.tables import Raw
from obenv.problem.margins import with_margin
from obenv.sim.state import NONE
from obenv.sim.trips import latest_departure, minutes_to_deliver


@kernel
def planned_route(raw: Raw, planned: int) -> np.ndarray:
    """The docks of the rule's trip with the number `planned`."""
    return raw.advised_stops[planned][: raw.advised_trips[planned].stops]


@kernel
def stops_in_common(raw: Raw, planned: int, route: np.ndarray) -> int:
    """How many docks of `route` the rule's trip `planned` visits."""
    count = 0
    for dock in planned_route(raw, planned):
        for other in route:
            count += dock == other
    return count


@kernel
def closest_trip(raw: Raw, truck: int, has_truck: bool) -> int:
    """The rule's unbooked trip that is most like the route chosen so far, and its `truck` if it `has_truck`.

    NONE if there is a route, and no such trip shares a dock with it.
    """
    route = raw.chosen_stops[: raw.choice.stops]
    best = NONE
    most = -math.inf
    for at in range(raw.advised.trips):
        planned = raw.advised_trips[at]
        common = stops_in_common(raw, at, route)
        likeness = common + 0.5 * (has_truck and planned.truck == truck) - 1e-3 * planned.stops
        if not planned.taken and (common > 0 or len(route) == 0) and likeness > most:
            best = at
            most = likeness
    return best


@kernel
def wanted_departure(raw: Raw, planned: int) -> float:
    """When the rule would send the chosen route: with its margin, and no later than its trip `planned`, if any."""
    route = raw.chosen_stops[: raw.choice.stops]
    unloading = len(route) * raw.rules.unload_minutes
    minutes = minutes_to_deliver(raw, route)
    safe = (
        latest_departure(raw, route) + minutes - with_margin(minutes - unloading, unloading, raw.site.margin, math.inf)
    )
    is_planned = planned != NONE and raw.advised_trips[planned].stops == stops_in_common(raw, planned, route) == len(
        route
    )
    return raw.advised_trips[planned].departure if is_planned else safe


@kernel
def next_for_cart(raw: Raw) -> int:
    """The action that brings the cart closer to the rule's batch, in the rule's own order, or starts it."""
    wanted = raw.advised_batch[: raw.advised.batch_size]
    for number in wanted:
        for row in range(raw.choice.listed):
            if raw.listed[row].order == number and raw.legal[FIRST_ORDER + row]:
                return FIRST_ORDER + row
    for number in wanted:
        if raw.legal[Command.MORE.value] and raw.orders[number].rank >= raw.choice.next_rank:
            return Command.MORE.value
    for row in range(raw.choice.listed if raw.choice.held < len(wanted) else 0):  # the others' page has been turned
        if raw.legal[FIRST_ORDER + row]:
            return FIRST_ORDER + row
    return Command.FINISH.value
