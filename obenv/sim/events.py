"""The clock: runs events until an agent has to decide."""

import math

from obenv.compiler.bits import count_bits
from obenv.compiler.jit import kernel
from obenv.sim.backlog import enter_order, list_unshipped, plan_next_interval, rank_orders
from obenv.sim.generator import generate_episode
from obenv.sim.loading import charge_delay, load_trip
from obenv.sim.picking import next_spell_start, shift_end, wake_pickers
from obenv.sim.state import NONE, Epoch, State


@kernel
def begin(state: State, seed: int) -> None:
    """Readies a fresh copy of a built state for the episode `seed`; `advance` then finds the first epoch."""
    state.clock.seed = seed
    if state.demand.generated:
        generate_episode(state, seed)
    rank_orders(state)


@kernel
def advance(state: State) -> None:
    """At equal times the order is: arrivals, loading, the cutoff, the interval's start, then pickers by number."""
    clock = state.clock
    intervals = state.intervals
    while True:
        picker = _next_picker(state)
        arrival = state.orders[clock.arrived].arrival if clock.arrived < clock.orders else math.inf
        if arrival > state.rules.arrivals_end:
            arrival = math.inf
        loading = state.trips[clock.next_trip].loading if clock.next_trip != NONE else math.inf
        cutoff = intervals[clock.interval + 1].cutoff if clock.interval + 1 < len(intervals) else math.inf
        start = intervals[clock.intervals_started].start if clock.intervals_started < len(intervals) else math.inf
        time = min(arrival, loading, cutoff, start, state.pickers[picker].ask_at)
        if time > state.rules.end:
            clock.now = state.rules.end
            clock.epoch = Epoch.END.value
            clock.picker = NONE
            return
        clock.now = max(clock.now, time)
        if time == arrival:
            _arrive(state)
        elif time == loading:
            load_trip(state, clock.next_trip)
        elif time == cutoff:
            _reach_cutoff(state)
            return
        elif time == start:
            _start_interval(state)
        elif _can_pick(state, picker):
            clock.epoch = Epoch.PICKER.value
            clock.picker = picker
            return


@kernel
def _next_picker(state: State) -> int:
    pickers = state.pickers
    first = 0
    for picker in range(1, len(pickers)):
        if pickers[picker].ask_at < pickers[first].ask_at:
            first = picker
    return first


@kernel
def _arrive(state: State) -> None:
    order = state.orders[state.clock.arrived]
    state.clock.arrived += 1
    enter_order(state, order)
    for at in range(order.first_container, order.first_container + count_bits(order.zones)):
        if state.containers[at].batch == NONE:
            wake_pickers(state, int(state.containers[at].zone))


@kernel
def _reach_cutoff(state: State) -> None:
    plan_next_interval(state)
    state.clock.epoch = Epoch.CUTOFF.value
    state.clock.picker = NONE
    for picker in state.pickers:
        picker.ask_at = max(picker.free_at, state.clock.now)


@kernel
def _start_interval(state: State) -> None:
    state.clock.intervals_started += 1
    for number in state.shortlist[: list_unshipped(state)]:
        charge_delay(state, state.orders[number], state.clock.intervals_started - state.orders[number].due)


@kernel
def _can_pick(state: State, number: int) -> bool:
    """If not, the picker rests until an arrival, a cutoff or the next spell."""
    picker = state.pickers[number]
    now = state.clock.now
    if state.zones[picker.zone].waiting == 0 or now >= state.rules.end:
        picker.ask_at = math.inf
    elif now + state.rules.setup_minutes > shift_end(state):
        picker.ask_at = next_spell_start(state, now)
    return picker.ask_at <= now


@kernel
def total_cost(state: State) -> float:
    """Transport and delay so far. Standing costs are no part of it."""
    return state.ledger.own_cost + state.ledger.rental_cost + state.ledger.intervals_late * state.rules.delay_cost
