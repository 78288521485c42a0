"""Which trip each order takes: what a change costs, and how the order's parts are then picked in time."""

import math
from typing import Any, NamedTuple

import numpy as np

from obenv.baselines.hindsight.batches import Batches, minutes_with, move, swap, time_backwards
from obenv.baselines.hindsight.tools import NONE, TOLERANCE, below, columns, first_after, hop
from obenv.compiler.jit import inlined, kernel

# An order may take the stops from `first_stop` to `no_stop`, which stands for staying in the warehouse.
ORDER = columns(
    "dock containers first_part end_part stop first_stop no_stop due_after", "work fresh_from spoilage_price"
)
TRIP = columns("room first_rider end_rider")
PRICES = columns(
    "", "delay unshipped minute waiting_work overrun overrun_for_gain overload temperature near_minutes order_moves"
)
MOST_PARTNERS = 6  # of one batch's parts, to try in a swap
PLACES_TRIED = 5  # batches, for a part that must be picked earlier


class OrderSearch(NamedTuple):
    """The state of the search. The last five tables only guide its choices, and may be a little out of date.

    Attributes:
        plan: The batches.
        orders: The orders.
        trips: By time of loading. The last holds the orders that stay. `room` is negative on an overloaded one.
        stop_at: By trip and dock, the stop or NONE.
        prices: One row.
        random: The state from which all choices are drawn.
        ranked: The batches by zone and time.
        times: Their times.
        riders: The orders by trip.
        pressed_parts: Parts in batches with little time to spare.
        late_orders: The orders that are late, or stay.
    """

    plan: Batches
    orders: np.ndarray
    trips: np.ndarray
    stop_at: np.ndarray
    prices: np.ndarray
    random: np.ndarray
    ranked: np.ndarray
    times: np.ndarray
    riders: np.ndarray
    pressed_parts: np.ndarray
    late_orders: np.ndarray


@kernel
def rise(search: OrderSearch, overrun_price: float) -> float:
    """What the change of the batches in `search` costs, where more overrun has the `overrun_price`."""
    plan = search.plan
    tally = plan.tally[0]
    for place in range(tally.changed_lanes):
        time_backwards(plan, plan.lanes[plan.changed_lanes[place]], place < 0)
    overrun = tally.overrun if abs(tally.overrun) > TOLERANCE else 0.0
    price = overrun_price if overrun > 0 else search.prices[0].overrun
    return search.prices[0].minute * tally.minutes + price * overrun + tally.spoilage


@inlined
def _cost_at(search: OrderSearch, order: Any, number: int) -> float:
    """What `order` pays at the stop with this `number`. Waiting is a little cheaper for one that is slow to pick."""
    prices = search.prices[0]
    stop = search.plan.stops[number]
    delay_price = prices.delay - min(prices.waiting_work * order.work, prices.delay / 2)
    cost = delay_price * max(0, stop.intervals_before - order.due_after)
    cost += order.spoilage_price * max(0.0, order.fresh_from, stop.fresh_from)
    return cost + prices.unshipped * (number == order.no_stop)


@inlined
def board(search: OrderSearch, order: Any, stop: int) -> tuple[float, int]:
    """Moves `order` to the trip of `stop`. Returns how much that adds to its cost, and to the trips' overload."""
    cost = _cost_at(search, order, stop) - _cost_at(search, order, order.stop)
    overload = _load(search.trips[search.plan.stops[order.stop].trip], -order.containers)
    overload += _load(search.trips[search.plan.stops[stop].trip], order.containers)
    order.stop = stop
    return cost, overload


@inlined
def _load(trip: Any, containers: int) -> int:
    overload = max(0, -trip.room)
    trip.room -= containers
    return max(0, -trip.room) - overload


@kernel
def pick_in_time(search: OrderSearch, order: Any, other: Any) -> bool:
    """Tells the order's parts its stop, and moves those that would miss it. The `other` order's batches are tried."""
    plan = search.plan
    picked_by = plan.stops[order.stop].picked_by
    for number in range(order.first_part, order.end_part):
        part = plan.parts[number]
        if part.stop == order.stop:
            continue
        end = math.inf if part.batch == NONE else plan.batches[part.batch].earliest_end
        if end <= picked_by + TOLERANCE:
            move(plan, number, part.batch, order.stop)
            continue
        suggested = NONE
        for theirs in plan.parts[other.first_part : other.end_part]:
            if theirs.zone == part.zone:
                suggested = theirs.batch
        if not _bring_forward(search, number, order.stop, suggested):
            return False
    return True


@kernel
def _bring_forward(search: OrderSearch, number: int, stop: int, suggested: int) -> bool:
    """Moves a part to the best of a few batches that are in time for `stop`, if any can take it."""
    plan = search.plan
    part = plan.parts[number]
    zone = plan.zones[part.zone]
    if zone.first_rank == zone.end_rank:  # nobody ever works there
        return False
    near = search.prices[0].near_minutes
    home = part.batch
    picked_by = plan.stops[stop].picked_by
    end_rank = first_after(search.times, zone.first_rank, zone.end_rank, picked_by)
    first_rank = max(zone.first_rank, first_after(search.times, zone.first_rank, end_rank, part.arrival) - 2)
    least = math.inf
    chosen = NONE
    chosen_partner = NONE
    for attempt in range(PLACES_TRIED + 1):
        rank = end_rank + 1 - hop(search.random, min(zone.reach, end_rank - first_rank) + 1)
        at = suggested if attempt == 0 else search.ranked[min(rank, zone.end_rank - 1)]
        plan.tally[0].work += 10
        if at == NONE or plan.batches[at].earliest_end > picked_by + near:
            continue
        batch = plan.batches[at]
        start = max(batch.earliest_end - batch.minutes, part.arrival)
        spare = min(picked_by, batch.latest_start + batch.minutes) - start
        if at == home or spare < batch.minutes - near:
            continue
        first = below(search.random, batch.parts + 1)
        for place in range(first, first + min(batch.parts, MOST_PARTNERS) + 1):
            partner = partner_at(plan, at, place)
            if partner != NONE and not _can_take_over(plan, partner, home):
                continue
            minutes = minutes_with(plan, at, partner, number)
            score = minutes - batch.minutes + 10 * max(0.0, minutes - spare)
            if home != NONE and score < math.inf:
                score += minutes_with(plan, home, number, partner)
            if score < least:
                least = score
                chosen = at
                chosen_partner = partner
    if chosen != NONE:
        swap(plan, number, chosen, chosen_partner, stop)
    return chosen != NONE


@inlined
def _can_take_over(plan: Batches, partner: int, home: int) -> bool:
    if home == NONE:
        return plan.parts[partner].picked_by == math.inf
    return suits(plan.parts[partner], plan.batches[home], TOLERANCE)


@inlined
def suits(part: Any, batch: Any, minutes: float) -> bool:
    """Whether `batch` can be within so many `minutes` of the time in which `part` must be picked."""
    return batch.earliest_end <= part.picked_by + minutes and part.arrival <= batch.latest_start + minutes


@inlined
def partner_at(plan: Batches, at: int, place: int) -> int:
    """Counts round the parts of the batch `at`, with NONE after the last."""
    parts = plan.batches[at].parts
    if place > parts:
        place -= parts + 1
    return NONE if place == parts else plan.members[at, place]
