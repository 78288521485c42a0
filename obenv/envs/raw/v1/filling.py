"""Filling a cart in one action: the most urgent orders first, and of equal ones those that add least walking."""

import math
from typing import Any

import numpy as np

from obenv.compiler.bits import count_bits, lowest_bit
from obenv.compiler.jit import as_int, kernel
from obenv.envs.raw.v1.orders import asked_zone
from obenv.envs.raw.v1.tables import Raw
from obenv.sim.backlog import part_in
from obenv.sim.packing import last_pick
from obenv.sim.picking import batch_minutes, fits_cart
from obenv.sim.shifts import shift_end
from obenv.sim.spoilage import spoilage_of
from obenv.sim.state import NONE, TOLERANCE

_PASS = 1 << 32  # the urgencies of one pass over the orders lie within this of one another


@kernel
def fill_cart(raw: Raw, dock: int, durable: bool) -> tuple[int, float]:
    """Leaves in `filled` the cart so far and what fills it, and returns the batch's size and minutes.

    The orders of `dock` come first unless it is NONE; then those on manifests, by loading time; then the others, by
    due interval. With `durable`, perishable orders that are better picked later are left out.
    """
    zone = asked_zone(raw)
    size = raw.choice.held
    containers = raw.choice.containers
    aisles = raw.choice.aisles
    for at in range(size):
        raw.filled[at] = raw.chosen_orders[at]
    count = as_int(0)
    if dock != NONE:
        count = _gather(raw, raw.at_dock[dock], count, as_int(0), durable)
    for wave in range(raw.lineup.waves):
        in_time = last_pick(raw, raw.waves[wave].loading) > raw.clock.now + raw.rules.setup_minutes
        if in_time and raw.owed[wave, zone].containers > 0:
            count = _gather(raw, raw.promised[wave], count, (wave + 1) * _PASS, durable)
    count = _gather(raw, raw.unshipped, count, (raw.lineup.waves + 1) * _PASS, durable)
    while containers < raw.zones[zone].batch_capacity and count > 0:
        best = raw.cart_candidates[_least_walking(raw, count, aisles)]
        if fits_cart(raw, zone, containers, best):
            raw.filled[size] = best.order
            containers += best.containers
            aisles |= best.aisles
            size += 1
        count -= 1
        best.order = NONE
    return _trimmed(raw, zone, size) if size else (size, 0.0)


@kernel
def _gather(raw: Raw, among: np.ndarray, count: int, first_urgency: int, durable: bool) -> int:
    """Adds the waiting orders of the set `among` to the `count` candidates, until a cart's equals are all in."""
    zone = asked_zone(raw)
    room = raw.zones[zone].batch_capacity - raw.choice.containers
    earlier = count
    for at in range(raw.clock.first_word, raw.clock.end_word if count < room else 0):
        word = raw.waiting[zone, at] & among[at]
        while word:
            number = raw.by_rank[at * 64 + lowest_bit(word)]
            word &= word - 1
            order = raw.orders[number]
            urgency = first_urgency + max(order.due - raw.clock.interval, 0)
            if count == len(raw.cart_candidates) or (
                count >= room and urgency > raw.cart_candidates[count - 1].urgency
            ):
                return count
            held = durable and raw.perishable[number] and _is_too_early(raw, as_int(order.due))
            part = part_in(raw, order, zone)
            if not held and not _is_listed(raw, as_int(number), earlier) and not _is_too_large(raw, number, part):
                candidate = raw.cart_candidates[count]
                candidate.order = number
                candidate.urgency = urgency
                candidate.aisles = part.aisles
                candidate.containers = part.containers
                count += 1
    return count


@kernel
def _is_too_early(raw: Raw, due: int) -> bool:
    """Whether a perishable order would spoil, and can wait. The next interval's cannot: it would miss its truck."""
    return due > raw.clock.interval + 1 and spoilage_of(raw, due, raw.clock.now) > 0


@kernel
def _is_too_large(raw: Raw, number: int, part: Any) -> bool:
    """Whether the `part` of order `number` would take up several places in the cart, only to be left out again."""
    if part.containers == 1:
        return False
    alone = raw.filled[raw.choice.held :][:1]
    alone[0] = number
    too_long = raw.clock.now + batch_minutes(raw, asked_zone(raw), alone) > shift_end(raw) + TOLERANCE
    return too_long or not fits_cart(raw, asked_zone(raw), raw.choice.containers, part)


@kernel
def _is_listed(raw: Raw, number: int, count: int) -> bool:
    listed = False
    for at in range(raw.choice.held):
        listed |= raw.filled[at] == number
    for at in range(count):
        listed |= raw.cart_candidates[at].order == number
    return listed


@kernel
def _least_walking(raw: Raw, count: int, visited: int) -> int:
    """Of the most urgent of the `count` candidates left, the one that adds fewest aisles to those `visited`."""
    best = NONE
    least = 0
    at = 0
    while count > 0:
        candidate = raw.cart_candidates[at]
        if candidate.order != NONE:
            if best != NONE and candidate.urgency > raw.cart_candidates[best].urgency:
                break
            walking = 128 * count_bits(candidate.aisles & ~visited) - count_bits(candidate.aisles & visited)
            if best == NONE or walking < least:
                best = at
                least = walking
            count -= 1
        at += 1
    return best


@kernel
def _trimmed(raw: Raw, zone: int, size: int) -> tuple[int, float]:
    """Leaves out what would make the batch end after the picking stops, or too late for one of its orders' trucks."""
    minutes_left = shift_end(raw) + TOLERANCE - raw.clock.now
    until_needed = math.inf
    for number in raw.filled[:size]:
        if raw.orders[number].trip != NONE:
            loading = raw.trips[raw.orders[number].trip].loading
            until_needed = min(until_needed, last_pick(raw, loading) - raw.clock.now)
    minutes = batch_minutes(raw, zone, raw.filled[:size])
    if minutes <= min(minutes_left, until_needed):
        return size, minutes
    kept = raw.choice.held
    minutes = raw.choice.minutes
    most = minutes_left
    for at in range(kept, size):
        raw.filled[kept] = raw.filled[at]
        longer = batch_minutes(raw, zone, raw.filled[: kept + 1])
        if longer <= most:
            kept += 1
            minutes = longer
            most = min(most, until_needed) if minutes <= until_needed else most
    return kept, minutes
