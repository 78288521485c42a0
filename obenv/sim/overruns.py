"""Batches whose times vary: drawing one's end, showing it as expected, and finishing it."""

import math

import numpy as np

from obenv.compiler.jit import kernel
from obenv.sim.days import picker_name
from obenv.sim.draws import Draw, factor_for
from obenv.sim.packing import packed_at
from obenv.sim.spoilage import charge_spoilage
from obenv.sim.state import MOMENT, NONE, TOLERANCE, State


@kernel
def begin_uncertain_batch(state: State, members: np.ndarray) -> None:
    """The asked picker has just started the latest batch, of the orders numbered in `members`."""
    number = state.clock.picker
    workday = state.workdays[number]
    workday.batch = state.clock.batches - 1
    workday.orders = len(members)
    for at in range(len(members)):
        state.carts[number, at] = members[at]
    draw_batch(state, number, state.clock.seed)
    workday.batches += 1


@kernel
def draw_batch(state: State, number: int, seed: int) -> None:
    """Sets when the batch of picker `number` ends under `seed`."""
    workday = state.workdays[number]
    batch = state.batches[workday.batch]
    thing = (Draw.BATCH.value, state.luck.days_begun - 1, picker_name(state, number), workday.batches)
    factor = factor_for(seed, thing, state.luck.picking) * state.paces[number].value
    state.pickers[number].done_at = batch.start + (batch.planned_end - batch.start) * factor


@kernel
def update_batches(state: State) -> None:
    """Finishes the batches that are over. One that has overrun is expected to end in a moment."""
    now = state.clock.now
    for number in range(len(state.pickers)):
        batch = state.workdays[number].batch
        if batch != NONE and state.pickers[number].done_at <= now:
            _finish_batch(state, number)
        elif batch != NONE and state.batches[batch].end <= now + TOLERANCE:
            _postpone_batch(state, number, now + MOMENT)


@kernel
def _postpone_batch(state: State, number: int, end: float) -> None:
    picker = state.pickers[number]
    workday = state.workdays[number]
    state.batches[workday.batch].end = end
    picker.free_at = max(end, picker.away_until)
    for at in range(workday.orders):
        order = state.orders[state.carts[number, at]]
        order.ready_at = max(order.ready_at, packed_at(state, end))


@kernel
def _finish_batch(state: State, number: int) -> None:
    picker = state.pickers[number]
    workday = state.workdays[number]
    batch = state.batches[workday.batch]
    batch.end = picker.done_at
    picker.free_at = max(batch.end, picker.away_until)
    state.zones[picker.zone].picking_minutes += batch.end - batch.planned_end
    state.ledger.picking_minutes += batch.end - batch.planned_end
    if workday.batches and batch.planned_end > batch.start + TOLERANCE:  # yesterday's says nothing of today's pace
        state.paces[number].seen += 1
        state.paces[number].seen_logs += math.log((batch.end - batch.start) / (batch.planned_end - batch.start))
    workday.batch = NONE
    for at in range(workday.orders):
        order = state.orders[state.carts[number, at]]
        order.ready_at = order.arrival
        for index in range(order.first_part, order.first_part + order.parts):
            if state.parts[index].batch >= 0:
                order.ready_at = max(order.ready_at, packed_at(state, state.batches[state.parts[index].batch].end))
        charge_spoilage(state, order, batch.end)
