"""Advice in `obenv/WarehouseRaw-v0`: the rule's trips truck by truck, with their manifests."""

import numpy as np

from obenv.compiler.jit import entry, kernel
from obenv.envs.raw.v1.advice.matching import closest_trip, next_for_cart, planned_route, wanted_departure
from obenv.retired.raw.choices import departure_at
from obenv.envs.raw.layout import FIRST_ORDER, Command, Stage
from obenv.envs.raw.tables import Raw
from obenv.sim.backlog import list_unshipped
from obenv.sim.state import NONE, TOLERANCE, Urgency

_CLOSE_ENOUGH = 0.05  # minutes


@entry
def advised_actions(slots: np.ndarray, actions: np.ndarray) -> None:
    """Writes to `actions` the next step towards the decision that each of `slots` remembers."""
    for at in range(len(slots)):
        raw = Raw(slots[at])
        stage = raw.choice.stage
        actions[at] = Command.FINISH.value
        if stage == Stage.BATCH:
            actions[at] = next_for_cart(raw)
        elif stage == Stage.TRUCK:
            actions[at] = _next_truck(raw)
        elif stage == Stage.STOPS:
            actions[at] = _next_stop(raw, closest_trip(raw, raw.choice.truck, True))
        elif stage == Stage.MANIFEST:
            actions[at] = _next_for_manifest(raw, closest_trip(raw, raw.choice.truck, True))


@kernel
def _next_truck(raw: Raw) -> int:
    """A planned trip's own truck; if that has been given another, one that is free."""
    first = raw.first_actions.trucks + 1
    for planned in raw.advised_trips[: raw.advised.trips]:
        if not planned.taken and raw.legal[first + planned.truck]:
            return first + planned.truck
    for planned in raw.advised_trips[: raw.advised.trips]:
        for action in range(first + len(raw.trucks) - 1, first - 2, -1):
            if not planned.taken and raw.legal[action]:
                return action
    return Command.FINISH.value


@kernel
def _next_stop(raw: Raw, planned: int) -> int:
    first = raw.first_actions.docks
    if planned != NONE:
        for dock in planned_route(raw, planned):
            if raw.legal[first + dock]:
                return first + dock
    if raw.choice.stops:
        return _departure(raw, wanted_departure(raw, planned))
    best = NONE
    for dock in range(len(raw.docks)):
        due = raw.backlog[dock, Urgency.DUE.value].orders
        if raw.legal[first + dock] and (best == NONE or due > raw.backlog[best, Urgency.DUE.value].orders):
            best = dock
    return first + best


@kernel
def _departure(raw: Raw, wanted: float) -> int:
    """The last departure on offer that is no later than `wanted`, or else the first."""
    row = len(raw.departure_rows) - 1
    while row > 0 and departure_at(raw, row) > wanted + TOLERANCE:
        row -= 1
    return raw.first_actions.departures + row


@kernel
def _next_for_manifest(raw: Raw, planned: int) -> int:
    wanted = wanted_departure(raw, planned)
    if raw.legal[raw.first_actions.departures] and wanted > raw.choice.departure + _CLOSE_ENOUGH:
        return _departure(raw, wanted)
    if planned == NONE:
        return Command.BOOK.value
    for row in range(raw.choice.listed):
        if raw.legal[FIRST_ORDER + row] and raw.advised_loads[raw.listed[row].order] == planned:
            return FIRST_ORDER + row
    for number in raw.shortlist[: list_unshipped(raw) if raw.legal[Command.MORE.value] else 0]:
        if raw.advised_loads[number] == planned and raw.orders[number].rank >= raw.choice.next_rank:
            return Command.MORE.value
    return Command.BOOK.value
