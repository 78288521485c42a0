"""Seeded demand. The whole episode is drawn at reset, so no action can change it."""

import math
from typing import Any

import numpy as np

from obenv.compiler.bits import bit, count_bits, lowest_bit
from obenv.compiler.jit import as_int, kernel
from obenv.problem.calendar import DAY
from obenv.problem.tours import containers_for
from obenv.sim.docks import own_before, own_interval
from obenv.sim.draws import FIRST_MIX, SECOND_MIX, STEP, Draw, as_uniform, factor_for, random_word, uniform_for
from obenv.sim.state import BEFORE_EPISODE, NONE, State

FIRST_FOLLOWING_SEED = 2**40
DEPTH_SLOTS = 10


@kernel
def following_seed(seed: int) -> int:
    """The seed of the episode after `seed`'s when `reset` is given none. It is never one that people type."""
    return FIRST_FOLLOWING_SEED + int(np.int64(random_word(np.uint64(seed) ^ FIRST_MIX) >> np.uint64(12)))


@kernel
def uniform(state: State) -> float:
    """The next number from 0 to 1 of the demand's stream."""
    state.demand.random += STEP
    return as_uniform(random_word(state.demand.random))


@kernel
def below(state: State, count: int) -> int:
    """The next whole number under `count` of the demand's stream."""
    return int(uniform(state) * count)


@kernel
def _draw(state: State, odds: np.ndarray) -> int:
    point = uniform(state)
    chosen = 0
    for at in range(len(odds) - 1):
        chosen += odds[at] <= point
    return chosen


@kernel
def generate_episode(state: State, seed: int) -> None:
    """Draws the opening stock and all arrivals from `seed`."""
    generate_arrivals(state, seed, -float(DAY), demand_factor(state, seed, -1))
    # A stream of its own, so that the number of days cannot change the stock.
    state.demand.random = random_word(np.uint64(seed) ^ SECOND_MIX)
    _pick_opening_stock(state)


@kernel
def demand_factor(state: State, seed: int, day: int) -> float:
    """The volume of `day` under `seed`, against a usual day's."""
    return factor_for(seed, (Draw.DEMAND.value, day, 0, 0), state.luck.demand)


@kernel
def volume_at(state: State, time: float) -> float:
    """`time` in usual days' worth of arrivals, of which the shift has the scenario's share."""
    shift = state.rules.shift_minutes
    share = state.demand.shift_share
    days = np.floor(time / DAY)
    minute = time - days * DAY
    return days + share * min(minute / shift, 1.0) + (1 - share) * max(minute - shift, 0.0) / max(DAY - shift, 1.0)


@kernel
def next_arrival(state: State, seed: int, volume: float, factor: float) -> tuple[float, float, float]:
    """Draws the arrival after the one at `volume`, on a day with `factor`. Returns its time, volume and factor."""
    gap = -math.log(1 - uniform(state)) / state.demand.daily_arrivals
    day = np.floor(volume)
    while state.luck.demand > 0 and gap >= (day + 1 - volume) * factor and day * DAY <= state.rules.arrivals_end:
        gap -= (day + 1 - volume) * factor
        day += 1
        volume = day
        factor = demand_factor(state, seed, int(day))
    volume += gap / factor
    shift = state.rules.shift_minutes
    share = state.demand.shift_share
    day = np.floor(volume)
    part = volume - day
    minute = shift * part / share if part < share else shift + (DAY - shift) * (part - share) / (1 - share)
    return day * DAY + minute, volume, factor


@kernel
def generate_arrivals(state: State, seed: int, after: float, factor: float) -> None:
    """Appends the orders placed from `after` on. The day that holds `after` has `factor` times the usual volume."""
    demand = state.demand
    clock = state.clock
    demand.random = random_word(np.uint64(seed) + STEP)
    volume = volume_at(state, after)
    while clock.orders < len(state.orders) and clock.picks + demand.max_items <= len(state.picks):
        arrival, volume, factor = next_arrival(state, seed, volume, factor)
        if arrival > state.rules.arrivals_end:
            return
        first = first_choice(state, arrival)
        choice = below(state, demand.interval_choices)
        if first + choice < 0 and not state.rules.has_dock_intervals:
            continue  # delivered before the episode, whatever its dock
        dock = _draw(state, state.dock_odds)
        due = own_interval(state, dock, own_before(state, dock, first) + choice)
        if due >= 0:
            if demand.perishable_share > 0:
                chance = uniform_for(seed, (Draw.PERISHABLE.value, clock.orders, 0, 0))
                state.perishable[clock.orders] = chance < demand.perishable_share
            _add_order(state, seed, arrival, due, dock)


@kernel
def first_choice(state: State, arrival: float) -> int:
    """The first interval that an order placed at `arrival` may choose; negative before day 0."""
    earliest = arrival + state.rules.lead_minutes
    day = math.floor(earliest / DAY)
    interval = day * state.rules.intervals_per_day if day < 0 else state.days[day].first_interval
    if day < 0 or state.days[day].open:
        for offset in state.offsets:
            interval += offset < earliest - day * DAY
    return interval


@kernel
def opening_since(state: State) -> float:
    """Orders placed before this could have been delivered yesterday, so the opening stock shows only some."""
    return max(state.offsets[len(state.offsets) - 1] - DAY - state.rules.lead_minutes, -float(DAY))


@kernel
def _add_order(state: State, seed: int, arrival: float, due: int, dock: int) -> None:
    demand = state.demand
    order = state.orders[state.clock.orders]
    state.clock.orders += 1
    order.arrival = arrival
    order.ready_at = arrival
    order.due = due
    order.trip = NONE
    order.dock = dock
    order.first_part = state.clock.parts
    zones = 0
    for _ in range(demand.min_items + below(state, demand.max_items - demand.min_items + 1)):
        zone = _draw(state, state.zone_odds)
        state.zones[zone].drawn_items += 1
        zones |= bit(zone)
    order.zones = zones
    order.parts = count_bits(zones)
    order.containers = count_bits(zones)
    order.unscheduled = count_bits(zones)
    while zones:
        _add_part(state, lowest_bit(zones))
        zones &= zones - 1
    if demand.item_size > 0:
        _draw_sizes(state, seed, order)


@kernel
def _draw_sizes(state: State, seed: int, order: Any) -> None:
    """Sizes are no part of the demand's stream, so `item_size` changes nothing else about the orders."""
    order.containers = 0
    for part in state.parts[order.first_part : order.first_part + order.parts]:
        size = 0.0
        for at in range(part.first_pick, part.first_pick + part.picks):
            state.amounts[at].units = 1
            state.amounts[at].fills = (
                2 * state.demand.item_size * uniform_for(seed, (Draw.SIZE.value, as_int(at), 0, 0))
            )
            size += state.amounts[at].fills
        part.containers = int(containers_for(size))
        order.containers += part.containers


@kernel
def _add_part(state: State, zone: int) -> None:
    clock = state.clock
    layout = state.zones[zone]
    part = state.parts[state.clock.parts]
    part.zone = zone
    part.batch = NONE
    part.containers = 1
    part.first_pick = clock.picks
    part.picks = layout.drawn_items
    aisles = 0
    farthest = 0
    deepest = 0.0
    for pick in state.picks[clock.picks : clock.picks + layout.drawn_items]:
        aisle = below(state, layout.aisles)
        depth = (below(state, DEPTH_SLOTS) + 0.5) * layout.aisle_length / DEPTH_SLOTS
        pick.zone = zone
        pick.aisle = aisle
        pick.depth = depth
        aisles |= bit(aisle)
        if aisle > farthest or (aisle == farthest and depth > deepest):
            farthest = aisle
            deepest = depth
    part.aisles = aisles
    part.farthest = farthest
    part.deepest = deepest
    clock.picks += layout.drawn_items
    clock.parts += 1
    layout.drawn_items = 0


@kernel
def _pick_opening_stock(state: State) -> None:
    """Of the orders placed in yesterday's shift, those due soonest were picked, and the next ones in part."""
    placed = 0
    last_due = 0
    while placed < state.clock.orders and state.orders[placed].arrival < state.rules.shift_minutes - DAY:
        last_due = max(last_due, int(state.orders[placed].due))
        placed += 1
    whole = int(state.demand.opening_picked * placed + 0.5)
    in_part = int(state.demand.opening_part_picked * placed + 0.5)
    for due in range(last_due + 1):
        for order in state.orders[:placed]:
            if order.due == due and whole > 0:
                _pick_beforehand(state, order, int(order.parts))
                whole -= 1
            elif order.due == due and in_part > 0 and order.parts > 1:
                _pick_beforehand(state, order, 1 + below(state, order.parts - 1))
                in_part -= 1


@kernel
def _pick_beforehand(state: State, order: Any, count: int) -> None:
    """Marks `count` of the order's parts, each choice of them being as likely as any other."""
    order.unscheduled -= count
    for at in range(order.parts):
        if below(state, order.parts - at) < count:
            state.parts[order.first_part + at].batch = BEFORE_EPISODE
            count -= 1
