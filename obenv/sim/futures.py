"""Giving a copy of a state a future of its own. Nothing here reads a hidden draw or an order that is yet to arrive."""

import math
from typing import Any

import numpy as np

from obenv.compiler.bits import add, lowest_bit
from obenv.compiler.jit import as_int, entry, kernel
from obenv.problem.calendar import DAY
from obenv.sim.backlog import rank_orders
from obenv.sim.days import likely_logarithm
from obenv.sim.docks import dock_interval, own_before, own_interval
from obenv.sim.draws import STEP, Draw, normal_for, random_word, word_for
from obenv.sim.generator import below, first_choice, generate_arrivals, uniform, volume_at
from obenv.sim.overruns import draw_batch
from obenv.sim.roads import draw_leg, is_on_road, update_trips
from obenv.sim.state import MOMENT, NONE, State

_ATTEMPTS = 256  # at ends that lie ahead, for work that has been under way for some time


@entry
def draw_future(buffer: np.ndarray, seed: int, rates: np.ndarray, first_model: int, last_due: int) -> None:
    """Draws the orders and luck of `seed` for the state in `buffer`, which holds only what has happened.

    Where orders are not generated, they are copies of those from number `first_model` on, due by `last_due`, and
    `rates` says how many come a minute during the shift and outside it. The sets of orders must be moved afterwards.
    """
    state = State(buffer)
    state.clock.seed = seed
    state.luck.forked = True
    if state.demand.generated:
        generate_arrivals(state, seed, state.clock.now, _todays_demand(state, seed))
    elif first_model < state.clock.arrived:
        _copy_arrivals(state, rates, first_model, last_due)
    rank_orders(state)
    for number in range(len(state.workdays)):
        _redraw_picker(state, number, seed)
    if state.luck.on_roads:
        _redraw_roads(state, seed)


@entry
def move_sets(old_buffer: np.ndarray, new_buffer: np.ndarray, old_sets: np.ndarray, new_sets: np.ndarray) -> None:
    """Makes each of `new_sets` hold the orders of the same row of `old_sets`, which go by the old state's ranks."""
    old = State(old_buffer)
    new = State(new_buffer)
    for row in range(len(new_sets)):
        for at in range(new_sets.shape[1]):
            new_sets[row, at] = 0
        for at in range(old.clock.first_word, old.clock.end_word):
            word = old_sets[row, at]
            while word:
                add(new_sets[row], new.orders[old.by_rank[at * 64 + lowest_bit(word)]].rank)
                word &= word - 1


@kernel
def _todays_demand(state: State, seed: int) -> float:
    """A factor that agrees with the orders placed so far today, by the gamma update of a Poisson rate."""
    if state.luck.demand**2 < 1e-300:  # the prior would overflow
        return 1.0
    day = math.floor(state.clock.now / DAY)
    placed = 0
    while placed < state.clock.arrived and state.orders[state.clock.arrived - 1 - placed].arrival >= day * DAY:
        placed += 1
    prior = 1 / math.expm1(state.luck.demand**2)
    usual = state.demand.daily_arrivals * (volume_at(state, state.clock.now) - day)
    variance = math.log1p(1 / (prior + placed))
    normal = normal_for(seed, (Draw.DEMAND.value, day, 0, 0))
    return (prior + placed) / (prior + usual) * math.exp(math.sqrt(variance) * normal - variance / 2)


@kernel
def _copy_arrivals(state: State, rates: np.ndarray, first_model: int, last_due: int) -> None:
    clock = state.clock
    state.demand.random = random_word(np.uint64(clock.seed) + STEP)
    fastest = max(rates[0], rates[1])
    arrival = clock.now
    while fastest > 0 and clock.orders < len(state.orders):
        arrival -= math.log(1 - uniform(state)) / fastest
        if arrival > state.rules.arrivals_end:
            return
        if uniform(state) * fastest < rates[as_int(arrival % DAY >= state.rules.shift_minutes)]:
            _copy_order(state, first_model + below(state, clock.arrived - first_model), arrival, last_due)


@kernel
def _copy_order(state: State, number: int, arrival: float, last_due: int) -> None:
    """Appends an order like `number`, unpicked, and due as many of its dock's intervals after its first choice."""
    clock = state.clock
    model = state.orders[number]
    dock = model.dock
    ahead = own_before(state, dock, model.due) - own_before(state, dock, first_choice(state, model.arrival))
    choice = min(
        own_before(state, dock, first_choice(state, arrival)) + ahead, own_before(state, dock, last_due + 1) - 1
    )
    due = own_interval(state, dock, max(choice, 0))
    while due < len(state.intervals) and state.intervals[due].start < arrival:
        due = dock_interval(state, dock, due + 1)
    first = state.parts[model.first_part]
    last = state.parts[model.first_part + model.parts - 1]
    no_room = clock.picks + last.first_pick + last.picks - first.first_pick > len(state.picks)
    if due > last_due or no_room:
        return
    order = state.orders[clock.orders]
    order.arrival = arrival
    order.ready_at = arrival
    order.due = due
    order.trip = NONE
    order.dock = dock
    order.zones = model.zones
    order.containers = model.containers
    order.parts = model.parts
    order.unscheduled = model.parts
    order.first_part = clock.parts
    state.perishable[clock.orders] = state.perishable[number]
    clock.orders += 1
    for at in range(model.first_part, model.first_part + model.parts):
        state.parts[clock.parts] = state.parts[at]
        part = state.parts[clock.parts]
        for pick in range(part.picks):
            state.picks[clock.picks + pick] = state.picks[part.first_pick + pick]
            if state.rules.has_sizes:
                state.amounts[clock.picks + pick] = state.amounts[part.first_pick + pick]
        part.first_pick = clock.picks
        part.batch = NONE
        clock.picks += part.picks
        clock.parts += 1


@kernel
def _redraw_factor(factor: Any, deviation: float, noise: float, normal: float) -> None:
    mean, variance = likely_logarithm(factor, deviation, noise)
    factor.value = math.exp(mean + math.sqrt(variance) * normal)


@kernel
def _attempts_seed(seed: int, attempt: int) -> int:
    return as_int(word_for(seed, (Draw.ATTEMPT.value, attempt, 0, 0)))


@kernel
def _redraw_picker(state: State, number: int, seed: int) -> None:
    luck = state.luck
    picker = state.pickers[number]
    for attempt in range(_ATTEMPTS):
        trial = _attempts_seed(seed, attempt)
        normal = normal_for(trial, (Draw.PACE.value, number, 0, 0))
        _redraw_factor(state.paces[number], luck.picker_pace, luck.picking, normal)
        if state.workdays[number].batch == NONE:
            return
        draw_batch(state, number, trial)
        if picker.done_at > state.clock.now:
            break
    picker.done_at = max(picker.done_at, state.clock.now + MOMENT)
    picker.ask_at = picker.done_at


@kernel
def _redraw_roads(state: State, seed: int) -> None:
    luck = state.luck
    now = state.clock.now
    for attempt in range(_ATTEMPTS):
        trial = _attempts_seed(seed, attempt)
        for day in range(luck.days_begun):
            normal = normal_for(trial, (Draw.TRAFFIC.value, day, 0, 0))
            _redraw_factor(state.traffic[day], luck.traffic, luck.driving, normal)
        all_ahead = True
        for number in range(luck.first_unfinished, state.clock.trips):
            if is_on_road(state, number):
                draw_leg(state, number, trial)
                all_ahead &= state.journeys[number].leg_end > now
                state.journeys[number].leg_end = max(state.journeys[number].leg_end, now + MOMENT)
        if all_ahead:
            break
    update_trips(state)
