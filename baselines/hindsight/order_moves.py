"""Simulated annealing of the batches, and of which trip each order takes. The trips themselves stay as they are.

Picking minutes have a small price, although they cost nothing: the time that it frees lets late orders in.
"""

import math
from typing import Any

import numpy as np

from obenv.baselines.hindsight.batches import Batches, conclude, minutes_with, move, review, swap
from obenv.baselines.hindsight.loads import MOST_PARTNERS, OrderSearch, board, partner_at, pick_in_time, rise, suits
from obenv.baselines.hindsight.tools import NONE, TOLERANCE, allowed_rise, below, hop, hop_either_way, uniform
from obenv.compiler.jit import entry, inlined, kernel

RIVALS_TRIED = 8  # orders, to make room on a trip
TRIPS_SCANNED = 30  # for one that is overloaded


@entry
def fill_batches(plan: Batches) -> None:
    """Puts each part in the batch that it names, and times them all."""
    for number in range(len(plan.parts)):
        at = plan.parts[number].batch
        if at != NONE:
            plan.members[at, plan.batches[at].parts] = number
            plan.batches[at].parts += 1
    for at in range(len(plan.batches)):
        review(plan, at)
    conclude(plan, len(plan.batches) >= 0)


@entry
def anneal_orders(search: OrderSearch, work: float) -> None:
    """Tries changes at the present prices, until so much `work` is done."""
    tally = search.plan.tally[0]
    tally.work = 0
    while tally.work < work:
        tally.work += 25
        _try_a_change(search)


@inlined
def _try_a_change(search: OrderSearch) -> None:
    random = search.random
    allowed = allowed_rise(random, search.prices[0].temperature)
    if uniform(random) < search.prices[0].order_moves or not len(search.plan.parts):
        _try_another_trip(search, _choose_order(search), allowed)
    else:
        _try_another_batch(search, _choose(random, search.pressed_parts, len(search.plan.parts)), allowed)


@inlined
def _choose_order(search: OrderSearch) -> int:
    """Often one on an overloaded trip, or a late one."""
    if uniform(search.random) < 0.5:
        first = below(search.random, len(search.trips))
        for trip in search.trips[first : first + TRIPS_SCANNED]:
            if trip.room < 0 and trip.end_rider > trip.first_rider:
                return search.riders[trip.first_rider + below(search.random, trip.end_rider - trip.first_rider)]
    return _choose(search.random, search.late_orders, len(search.orders))


@inlined
def _choose(random: np.ndarray, favoured: np.ndarray, count: int) -> int:
    """A number below `count`. Up to half are among the `favoured`, but none of those is drawn all the time."""
    if uniform(random) < min(0.5, 30 * len(favoured) / count):
        return favoured[below(random, len(favoured))]
    return below(random, count)


@inlined
def _try_another_batch(search: OrderSearch, number: int, allowed: float) -> None:
    """Moves a part to a batch nearby, in the swap that saves most; or lets their two batches change places."""
    plan = search.plan
    random = search.random
    prices = search.prices[0]
    part = plan.parts[number]
    home = part.batch
    if home == NONE:
        return
    if part.picked_by == math.inf and uniform(random) < 0.05:  # its order stays in the warehouse
        move(plan, number, NONE, part.stop)
        conclude(plan, rise(search, prices.overrun) <= allowed)
        return
    zone = plan.zones[part.zone]
    rank = plan.batches[home].rank + hop_either_way(random, zone.reach)
    if not zone.first_rank <= rank < zone.end_rank:
        return
    at = search.ranked[rank]
    batch = plan.batches[at]
    has_penalty = plan.lanes[batch.lane].penalty + plan.lanes[plan.batches[home].lane].penalty > TOLERANCE
    at_any_length = has_penalty and uniform(random) < 0.3
    near = prices.near_minutes * (4 if at_any_length else 1)
    if not suits(part, batch, near):
        return
    if uniform(random) < 0.03:
        _exchange_batches(plan, home, at)
    else:
        most = math.inf if at_any_length else plan.batches[home].minutes + batch.minutes + allowed / prices.minute
        partner = _best_partner(search, number, at, most, near)
        if partner == number:
            return
        swap(plan, number, at, partner, part.stop)
    conclude(plan, rise(search, prices.overrun) <= allowed)


@inlined
def _best_partner(search: OrderSearch, number: int, at: int, most: float, near: float) -> int:
    """The part of the batch `at`, or NONE, whose swap with the part `number` leaves their batches shortest.

    That is `number` itself if they would take the `most` minutes or more. Without such a limit, any partner will do.
    """
    plan = search.plan
    home = plan.parts[number].batch
    parts = plan.batches[at].parts
    rest = minutes_with(plan, home, number, NONE)
    chosen = number
    first = below(search.random, parts + 1)
    for place in range(first, first + (1 if most == math.inf else min(parts, MOST_PARTNERS) + 1)):
        partner = partner_at(plan, at, place)
        if partner == NONE or suits(plan.parts[partner], plan.batches[home], near):
            minutes = minutes_with(plan, at, partner, number) + rest
            if partner != NONE and minutes + plan.parts[partner].item_minutes < most:
                minutes += minutes_with(plan, home, number, partner) - rest
            elif partner != NONE:
                continue
            if minutes < most:
                most = minutes
                chosen = partner
    return chosen


@kernel
def _exchange_batches(plan: Batches, home: int, at: int) -> None:
    count = plan.batches[home].parts
    for source, target in ((home, NONE), (at, home)):
        while plan.batches[source].parts:
            move(plan, plan.members[source, 0], target, plan.parts[plan.members[source, 0]].stop)
    for note in plan.moves[:count]:
        move(plan, note.part, at, note.stop)


@kernel
def _try_another_trip(search: OrderSearch, number: int, allowed: float) -> None:
    """Puts an order on another trip. A second order may make way, on the truck or among the pickers."""
    plan = search.plan
    random = search.random
    prices = search.prices[0]
    order = search.orders[number]
    old_stop = order.stop
    stop = _another_stop(random, order)
    if stop == old_stop:
        return
    old_trip = plan.stops[old_stop].trip
    trip = search.trips[plan.stops[stop].trip]
    old_overload = -search.trips[old_trip].room
    delay, overload = board(search, order, stop)

    other = order
    other_stop = old_stop
    if uniform(random) < (0.9 if trip.room < 0 else 0.5 if delay < 0 else 0.2):
        rival = _choose_rival(search, trip, old_trip)
        if rival != NONE and rival != number:
            other = search.orders[rival]
            other_stop = other.stop
            stop = search.stop_at[old_trip, other.dock]
            if stop < other.first_stop or uniform(random) < 0.25:
                stop = _another_stop(random, other)
            more_delay, more_overload = board(search, other, stop)
            delay += more_delay
            overload += more_overload

    plan.tally[0].work += 40
    allowed -= delay + prices.overload * overload
    if old_overload > max(0, -search.trips[old_trip].room):  # an overload that is passed on may find room at last
        allowed += 2 * prices.minute * prices.near_minutes
    keep = False
    if allowed > -prices.minute * prices.near_minutes or _may_relieve(search, order):
        # The order that may now wait goes first, so that the other can have its places.
        waits = plan.stops[order.stop].picked_by > plan.stops[old_stop].picked_by
        first = order if waits else other
        second = other if waits else order
        if pick_in_time(search, first, second) and pick_in_time(search, second, first):
            keep = rise(search, prices.overrun_for_gain if delay < 0 else prices.overrun) <= allowed
        conclude(plan, keep)
    if not keep:
        board(search, other, other_stop)
        board(search, order, old_stop)


@inlined
def _choose_rival(search: OrderSearch, trip: Any, old_trip: int) -> int:
    """An order of about the same time as `trip`, or NONE. If that is overloaded, one of its own that might swap."""
    riders = trip.end_rider - trip.first_rider
    if trip.room >= 0:
        place = trip.first_rider - riders + below(search.random, 3 * riders)
        return search.riders[place] if 0 <= place < len(search.riders) else NONE
    room = search.trips[old_trip].room
    chosen = NONE
    least = math.inf
    for _ in range(min(riders, 1 + below(search.random, RIVALS_TRIED))):
        rival = search.riders[trip.first_rider + below(search.random, riders)]
        order = search.orders[rival]
        stop = search.stop_at[old_trip, order.dock]
        overload = max(0, -trip.room - order.containers) + max(0, order.containers - room)
        if stop < order.first_stop or search.plan.stops[stop].intervals_before > order.due_after:
            overload += order.containers
        if overload < least:
            chosen = rival
            least = overload
    return chosen


@inlined
def _another_stop(random: np.ndarray, order: Any) -> int:
    """Mostly one of the next or previous stops at the order's dock. It may be the present one."""
    if uniform(random) < 0.15:
        return order.first_stop + hop(random, order.no_stop - order.first_stop + 1) - 1
    stop = order.stop + hop_either_way(random, 5)
    return stop if order.first_stop <= stop <= order.no_stop else order.stop


@inlined
def _may_relieve(search: OrderSearch, order: Any) -> bool:
    """Whether the order is picked in a lane that has a penalty, and overrun is dear enough to outweigh a delay."""
    plan = search.plan
    prices = search.prices[0]
    penalty = 0.0
    for part in plan.parts[order.first_part : order.end_part]:
        if part.batch != NONE:
            penalty += plan.lanes[plan.batches[part.batch].lane].penalty
    return penalty > TOLERANCE and penalty * prices.overrun > prices.delay / 2
