"""Batches: when one may run, how long one takes, and starting one."""

import math

import numpy as np

from obenv.compiler.bits import count_bits
from obenv.compiler.jit import kernel
from obenv.problem.calendar import DAY
from obenv.problem.tours import Routing, picking_minutes, s_shape_metres, tour_metres
from obenv.sim.backlog import container_in, schedule_container
from obenv.sim.overruns import begin_uncertain_batch
from obenv.sim.spoilage import charge_spoilage
from obenv.sim.state import TOLERANCE, WAIT_MINUTES, State


@kernel
def spells_begun(state: State, time: float) -> int:
    """How many spells start at or before `time`. A spell is a stretch of picking with no break or night in it."""
    spell = state.days[int(min(max(time, 0.0), state.rules.end) / DAY)].first_spell
    while spell < len(state.spells) and state.spells[spell].start <= time:
        spell += 1
    return spell


@kernel
def shift_end(state: State) -> float:
    """When the present spell ends. While nobody picks, it is a time that has passed."""
    begun = spells_begun(state, state.clock.now)
    return state.spells[begun - 1].end if begun else -float(DAY)


@kernel
def next_spell_start(state: State, time: float) -> float:
    """When the first spell after `time` starts; infinite if the episode has no more."""
    begun = spells_begun(state, time)
    return state.spells[begun].start if begun < len(state.spells) else math.inf


@kernel
def earliest_batch_start(state: State, time: float, minutes: float) -> float:
    """The first time from `time` on at which a batch of `minutes` fits in a spell; infinite if there is none."""
    if minutes <= state.rules.longest_spell + TOLERANCE:
        for spell in range(max(spells_begun(state, time) - 1, 0), len(state.spells)):
            start = max(time, state.spells[spell].start)
            if start + minutes <= state.spells[spell].end + TOLERANCE:
                return start
    return math.inf


@kernel
def working_minutes(state: State, start: float, end: float) -> float:
    """The minutes from `start` to `end` that lie in the episode's spells; 0 if `end` is not later."""
    begun = spells_begun(state, end)
    if end <= start or begun == 0:
        return 0.0
    first = state.spells[max(spells_begun(state, start) - 1, 0)]
    last = state.spells[begun - 1]
    since = min(max(start, first.start), first.end)
    paused = last.start - first.start - (last.minutes_before - first.minutes_before)
    return min(end, last.end) - paused - since


@kernel
def batch_minutes(state: State, zone: int, members: np.ndarray) -> float:
    """How long the orders numbered in `members` take to pick together in `zone`."""
    rules = state.rules
    layout = state.zones[zone]
    items = 0
    aisles = 0
    reach = 0.0
    per_aisle = 2 * layout.aisle_length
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
    return picking_minutes(rules, metres, items)


@kernel
def _sorted_picks(state: State, zone: int, members: np.ndarray) -> np.ndarray:
    tour = state.tour
    count = 0
    for number in members:
        container = container_in(state, state.orders[number], zone)
        for at in range(container.first_pick, container.first_pick + container.picks):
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
        container_in(state, order, picker.zone).batch = clock.batches
        order.ready_at = max(order.ready_at, batch.end)
        schedule_container(state, order, picker.zone)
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
    zone.containers_picked += len(members)
    state.ledger.picking_minutes += minutes


@kernel
def wait(state: State) -> None:
    """The asked picker does nothing for a few minutes, or until a shorter break is over."""
    ask_at = state.clock.now + WAIT_MINUTES
    resumes = next_spell_start(state, state.clock.now)
    if resumes < ask_at and resumes % DAY > 0:
        ask_at = resumes
    state.pickers[state.clock.picker].ask_at = ask_at


@kernel
def wake_pickers(state: State, zone: int) -> None:
    """The pickers of `zone` are asked as soon as they are free."""
    first = state.zones[zone].first_picker
    for picker in state.pickers[first : first + state.zones[zone].pickers]:
        picker.ask_at = max(picker.done_at, state.clock.now)
