"""The clock: runs events until an agent has to decide."""

import math

from obenv.compiler.jit import kernel
from obenv.sim.backlog import enter_order, list_unshipped, plan_next_interval, rank_orders
from obenv.sim.days import begin_day
from obenv.sim.delay import charge_delay
from obenv.sim.generator import generate_episode
from obenv.sim.loading import load_trip
from obenv.sim.overruns import update_batches
from obenv.sim.picking import wake_pickers
from obenv.sim.roads import charge_cargo, update_trips
from obenv.sim.shifts import next_period_start, period_end
from obenv.sim.spoilage import charge_spoilage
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
    """Runs to the next epoch. Batches and trips that luck has carried past the episode's end are finished too.

    At equal times the order is: ends of batches and legs, the day's start, arrivals, loading, the cutoff, the
    interval's start, then pickers by number.
    """
    clock = state.clock
    luck = state.luck
    intervals = state.intervals
    while True:
        picker = _next_picker(state)
        arrival = state.orders[clock.arrived].arrival if clock.arrived < clock.orders else math.inf
        if arrival > state.rules.arrivals_end:
            arrival = math.inf
        loading = state.trips[clock.next_trip].loading if clock.next_trip != NONE else math.inf
        cutoff = intervals[clock.interval + 1].cutoff if clock.interval + 1 < len(intervals) else math.inf
        start = intervals[clock.intervals_started].start if clock.intervals_started < len(intervals) else math.inf
        time = min(luck.next_leg_end, luck.next_day, arrival, loading, cutoff, start, state.pickers[picker].ask_at)
        if time == math.inf:
            clock.now = state.rules.end
            clock.epoch = Epoch.END.value
            clock.picker = NONE
            return
        clock.now = max(clock.now, time)
        if time == luck.next_leg_end:
            update_trips(state)
            continue
        if time == luck.next_day:
            _catch_up(state)
            begin_day(state)
            continue
        if time == arrival:
            _arrive(state)
            continue
        _catch_up(state)
        if time == loading:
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
def _catch_up(state: State) -> None:
    """Brings expected times up to now, before anything reads them."""
    if state.luck.in_picking:
        update_batches(state)
    if state.luck.first_overdue <= state.clock.now:
        update_trips(state)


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
    state.ledger.due_orders += order.due < len(state.intervals)
    enter_order(state, order)
    if order.unscheduled < order.parts:
        charge_spoilage(state, order, 0.0)  # when the opening stock was picked is not known
    for at in range(order.first_part, order.first_part + order.parts):
        if state.parts[at].batch == NONE:
            wake_pickers(state, int(state.parts[at].zone))


@kernel
def _reach_cutoff(state: State) -> None:
    plan_next_interval(state)
    state.clock.epoch = Epoch.CUTOFF.value
    state.clock.picker = NONE
    for picker in state.pickers:
        picker.ask_at = max(picker.done_at, state.clock.now)


@kernel
def _start_interval(state: State) -> None:
    state.clock.intervals_started += 1
    for number in state.shortlist[: list_unshipped(state)]:
        charge_delay(state, state.orders[number], state.clock.intervals_started)
    if state.luck.on_roads:
        charge_cargo(state)


@kernel
def _can_pick(state: State, number: int) -> bool:
    """If not, the picker rests until an arrival, a cutoff, the next period or the next shift."""
    picker = state.pickers[number]
    now = state.clock.now
    if state.zones[picker.zone].waiting == 0 or now >= state.rules.end:
        picker.ask_at = math.inf
    elif now < picker.away_until:
        picker.ask_at = picker.away_until
    elif now + state.rules.setup_minutes > period_end(state, number):
        picker.ask_at = next_period_start(state, now)
    return picker.ask_at <= now


@kernel
def total_cost(state: State) -> float:
    """Transport, delay and spoilage so far. Standing costs are no part of it."""
    ledger = state.ledger
    return ledger.own_cost + ledger.rental_cost + ledger.intervals_late * state.rules.delay_cost + ledger.spoilage_cost


@kernel
def expected_cost(state: State) -> float:
    """The total cost so far, but with the orders of late trucks counted by their chance as each truck set out.

    A rare late truck costs as much as many trips, so this varies far less from one episode to the next.
    """
    return total_cost(state) + (state.ledger.expected_late_on_road - state.ledger.late_on_road) * state.rules.delay_cost


def cost_per_order(state: State) -> float:
    """The total cost so far, for each delivered order."""
    return float(total_cost(state) / max(1, state.ledger.delivered))
