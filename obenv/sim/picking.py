"""Batches: how long one takes, and starting one."""

import math

import numpy as np

from obenv.problem.calendar import DAY
from obenv.problem.jit import kernel
from obenv.problem.tours import Routing, s_shape_metres, tour_metres
from obenv.sim.backlog import container_in, schedule_container
from obenv.sim.bits import count_bits
from obenv.sim.state import WAIT_MINUTES, State


@kernel
def shift_end(state: State) -> float:
    return math.floor(state.clock.now / DAY) * DAY + state.rules.shift_minutes


@kernel
def batch_minutes(state: State, zone: int, members: np.ndarray) -> float:
    rules, layout = state.rules, state.zones[zone]
    items, aisles, reach, per_aisle = 0, 0, 0.0, 2 * layout.aisle_length
    for number in members:
        container = container_in(state, state.orders[number], zone)
        items += int(container.picks)
        aisles |= container.aisles
        reach = max(reach, container.farthest * per_aisle + container.deepest)  # one number, so no branches
    if rules.routing == Routing.S_SHAPE and layout.aisles <= 64:  # the containers' summaries say enough
        farthest = int(reach / per_aisle + 0.25)
        deepest = reach - farthest * per_aisle
        metres = s_shape_metres(count_bits(aisles), farthest, deepest, layout.aisle_length, layout.aisle_spacing)
    else:
        picks = _sorted_picks(state, zone, members)
        metres = tour_metres(picks, rules.routing, layout.aisle_length, layout.aisle_spacing)
    return rules.setup_minutes + metres / rules.metres_per_minute + rules.item_minutes * items


@kernel
def _sorted_picks(state: State, zone: int, members: np.ndarray) -> np.ndarray:
    tour, count = state.tour, 0
    for number in members:
        container = container_in(state, state.orders[number], zone)
        for at in range(container.first_pick, container.first_pick + container.picks):
            tour[count] = state.picks[at]
            count += 1
    gap = count
    while gap > 1:  # Shell sort, since Numba's own sorts allocate
        gap = max(1, gap * 5 // 11)
        for at in range(gap, count):
            aisle, depth, to = tour[at].aisle, tour[at].depth, at
            while to >= gap and (tour[to - gap].aisle, tour[to - gap].depth) > (aisle, depth):
                tour[to] = tour[to - gap]
                to -= gap
            tour[to].aisle, tour[to].depth = aisle, depth
    return tour[:count]


@kernel
def start_batch(state: State, members: np.ndarray, minutes: float) -> None:
    """The asked picker starts a legal batch now."""
    clock, picker = state.clock, state.pickers[state.clock.picker]
    batch, zone = state.batches[clock.batches], state.zones[picker.zone]
    batch.start, batch.end, batch.picker = clock.now, clock.now + minutes, clock.picker
    for number in members:
        order = state.orders[number]
        container_in(state, order, picker.zone).batch = clock.batches
        order.ready_at = max(order.ready_at, batch.end)
        schedule_container(state, order, picker.zone)
        state.ledger.picked += order.unscheduled == 0
    clock.batches += 1
    picker.free_at, picker.ask_at = batch.end, batch.end
    zone.picking_minutes += minutes
    zone.containers_picked += len(members)
    state.ledger.picking_minutes += minutes


@kernel
def wait(state: State) -> None:
    state.pickers[state.clock.picker].ask_at = state.clock.now + WAIT_MINUTES


@kernel
def wake_pickers(state: State, zone: int) -> None:
    first = state.zones[zone].first_picker
    for picker in state.pickers[first : first + state.zones[zone].pickers]:
        picker.ask_at = max(picker.free_at, state.clock.now)
