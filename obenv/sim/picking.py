"""Batches: what fits in one, how long one takes, and starting one."""

from typing import Any

import numpy as np

from obenv.compiler.bits import count_bits
from obenv.compiler.jit import inlined, kernel
from obenv.problem.calendar import DAY
from obenv.problem.tours import Routing, batch_time, s_shape_metres, tour_metres
from obenv.sim.backlog import part_in, schedule_part
from obenv.sim.overruns import begin_uncertain_batch
from obenv.sim.packing import packed_at
from obenv.sim.shifts import next_period_start
from obenv.sim.spoilage import charge_spoilage
from obenv.sim.state import WAIT_MINUTES, State


@inlined
def item_minutes(state: State, part: Any) -> float:
    """What the picks of `part` and their units add to a batch's time."""
    return part.picks * state.rules.item_minutes + part.extra_units * state.rules.unit_minutes


@inlined
def fits_cart(state: State, zone: int, held: int, part: Any) -> bool:
    """Whether `part` may join a batch of `zone` that has `held` containers. One larger than a cart goes alone."""
    return held == 0 or held + part.containers <= state.zones[zone].batch_capacity


@kernel
def batch_minutes(state: State, zone: int, members: np.ndarray) -> float:
    """How long the orders numbered in `members` take to pick together in `zone`."""
    rules = state.rules
    layout = state.zones[zone]
    items = 0
    extra_units = 0
    containers = 0
    aisles = 0
    reach = 0.0
    per_aisle = 2 * layout.aisle_length
    for number in members:
        part = part_in(state, state.orders[number], zone)
        items += int(part.picks)
        extra_units += int(part.extra_units)
        containers += int(part.containers)
        aisles |= part.aisles
        reach = max(reach, part.farthest * per_aisle + part.deepest)  # one number, so no branches
    if rules.routing == Routing.S_SHAPE and layout.aisles <= 64:  # the parts' summaries say enough
        farthest = int(reach / per_aisle + 0.25)
        deepest = reach - farthest * per_aisle
        metres = s_shape_metres(count_bits(aisles), farthest, deepest, layout.aisle_length, layout.aisle_spacing)
    else:
        picks = _sorted_picks(state, zone, members)
        metres = tour_metres(picks, rules.routing, layout.aisle_length, layout.aisle_spacing)
    cartloads = -(-containers // layout.batch_capacity) if containers > layout.batch_capacity else 1
    return batch_time(rules, metres, items, extra_units, cartloads)


@kernel
def _sorted_picks(state: State, zone: int, members: np.ndarray) -> np.ndarray:
    tour = state.tour
    count = 0
    for number in members:
        part = part_in(state, state.orders[number], zone)
        for at in range(part.first_pick, part.first_pick + part.picks):
            tour[count] = state.picks[at]
            count += 1
    gap = count
    while gap > 1:  # Shell sort, since Numba's own sorts allocate
        gap = max(1, gap * 5 // 11)
        for at in range(gap, count):
            aisle = tour[at].aisle
            depth = tour[at].depth
            to = at
            while to >= gap and (tour[to - gap].aisle, tour[to - gap].depth) > (aisle, depth):
                tour[to] = tour[to - gap]
                to -= gap
            tour[to].aisle = aisle
            tour[to].depth = depth
    return tour[:count]


@kernel
def start_batch(state: State, members: np.ndarray, minutes: float) -> None:
    """The asked picker starts a legal batch of the orders numbered in `members`, which takes `minutes`."""
    clock = state.clock
    picker = state.pickers[state.clock.picker]
    batch = state.batches[clock.batches]
    zone = state.zones[picker.zone]
    batch.start = clock.now
    batch.end = clock.now + minutes
    batch.planned_end = batch.end
    batch.picker = clock.picker
    for number in members:
        order = state.orders[number]
        part = part_in(state, order, picker.zone)
        part.batch = clock.batches
        order.ready_at = max(order.ready_at, packed_at(state, batch.end))
        schedule_part(state, order, part)
        zone.containers_picked += part.containers
        state.ledger.picked += order.unscheduled == 0
    clock.batches += 1
    picker.free_at = batch.end
    picker.done_at = batch.end
    if state.luck.in_picking:
        begin_uncertain_batch(state, members)
    elif state.rules.spoilage_rate > 0:
        for number in members:
            charge_spoilage(state, state.orders[number], batch.end)
    picker.ask_at = picker.done_at
    zone.picking_minutes += minutes
    state.ledger.picking_minutes += minutes


@kernel
def wait(state: State) -> None:
    """The asked picker does nothing for a few minutes, or until a shorter break is over."""
    ask_at = state.clock.now + WAIT_MINUTES
    resumes = next_period_start(state, state.clock.now)
    if resumes < ask_at and resumes % DAY > 0:
        ask_at = resumes
    state.pickers[state.clock.picker].ask_at = ask_at


@kernel
def wake_pickers(state: State, zone: int) -> None:
    """The pickers of `zone` are asked as soon as they are free."""
    first = state.zones[zone].first_picker
    for picker in state.pickers[first : first + state.zones[zone].pickers]:
        picker.ask_at = max(picker.done_at, state.clock.now)
