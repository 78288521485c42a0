"""A picker's tour through one block, from and to a depot at the front of aisle 0: its length and its time."""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import Any

import numpy as np

from obenv.compiler.jit import as_int, inlined, kernel
from obenv.errors import InputError, one_of

PICK = np.dtype((np.record, [("depth", "f8"), ("aisle", "i2"), ("zone", "i2")]))


class Routing(IntEnum):
    """The rules by which a picker walks the aisles."""

    S_SHAPE = 0
    RETURN = 1
    MIDPOINT = 2
    LARGEST_GAP = 3
    OPTIMAL = 4


ROUTINGS = {routing.name.lower().replace("_", "-"): routing for routing in Routing}


def tour_length(
    picks: Iterable[tuple[int, float]], aisle_length: float = 10, aisle_spacing: float = 2, routing: str = "s-shape"
) -> float:
    """Metres walked from the depot, at the front of aisle 0, to all picks and back.

    Args:
        picks: Pairs of aisle, counted from 0, and metres from the aisle's front.
        aisle_length: An aisle's length in metres.
        aisle_spacing: Metres from one aisle to the next.
        routing: "s-shape", "return", "midpoint", "largest-gap" or "optimal".
    """
    rule = ROUTINGS[one_of("routing", routing, ROUTINGS)]
    if not (0 < aisle_length < math.inf and 0 <= aisle_spacing < math.inf):
        raise InputError("aisle_length must be positive and aisle_spacing not negative, and both finite")
    try:
        places = sorted((float(aisle), float(depth)) for aisle, depth in picks)
    except (TypeError, ValueError, OverflowError):
        raise InputError("each pick is a pair of numbers: (aisle, depth)") from None
    for aisle, depth in places:
        if not (0 <= aisle < 2**15 and aisle == int(aisle) and 0 <= depth <= aisle_length):
            raise InputError(f"pick {(aisle, depth)} needs a whole aisle from 0 and a depth from 0 to {aisle_length}")
    table = np.array([(depth, aisle, 0) for aisle, depth in places], PICK)
    return float(tour_metres(table, rule, aisle_length, aisle_spacing)) if places else 0.0


@inlined
def picking_minutes(picking: Any, metres: Any, items: Any) -> Any:
    """How long a batch takes that walks `metres` for so many `items`. `picking` has the fields of `Picking`."""
    return picking.setup_minutes + metres / picking.metres_per_minute + picking.item_minutes * items


@inlined
def batch_time(picking: Any, metres: Any, items: Any, extra_units: Any, cartloads: Any) -> Any:
    """`picking_minutes`, where the `items` have `extra_units` beyond their first, and fill so many `cartloads`.

    Each cartload takes its own set-up, and the whole walk of `metres`.
    """
    further_rounds = (cartloads - 1) * picking_minutes(picking, metres, 0)
    return picking_minutes(picking, metres, items) + picking.unit_minutes * extra_units + further_rounds


@inlined
def containers_for(size: Any) -> Any:
    """The containers that an order fills in a zone where the sizes of its items add up to `size`."""
    return np.maximum(np.ceil(size - 1e-9), 1.0)


@inlined
def longest_tour(zone: Any) -> float:
    """Metres that no tour in `zone` exceeds, since no routing walks an aisle, or between two, more than twice."""
    return 2 * zone.aisles * (zone.aisle_length + zone.aisle_spacing)


@kernel
def s_shape_metres(visited: int, farthest: int, deepest: float, length: float, spacing: float) -> float:
    """An S-shape tour of `visited` aisles, the last being number `farthest` with its last pick at `deepest`.

    The aisles are `length` long and `spacing` apart.
    """
    across = 2.0 * farthest * spacing
    return across + visited * length if visited % 2 == 0 else across + (visited - 1) * length + 2 * deepest


@kernel
def tour_metres(picks: Any, routing: int, length: float, spacing: float) -> float:
    """The tour by `routing` in aisles `length` long and `spacing` apart. `picks` is sorted, and is not empty."""
    if routing == Routing.OPTIMAL:
        return _shortest_tour(picks, length, spacing)
    last = picks[len(picks) - 1]
    visited = 0
    inside = 0.0
    start = 0
    while start < len(picks):
        stop = _aisle_end(picks, start)
        if routing == Routing.RETURN or stop - start == len(picks):
            inside += 2 * picks[stop - 1].depth
        elif start == 0 or stop == len(picks):
            inside += length
        else:
            inside += 2 * (length - _unwalked(picks[start:stop], routing, length))
        visited += 1
        start = stop
    if routing == Routing.S_SHAPE:
        return s_shape_metres(visited, as_int(last.aisle), last.depth, length, spacing)
    return 2.0 * last.aisle * spacing + inside


@kernel
def _aisle_end(picks: Any, start: int) -> int:
    stop = start + 1
    while stop < len(picks) and picks[stop].aisle == picks[start].aisle:
        stop += 1
    return stop


@kernel
def _unwalked(picks: Any, routing: int, length: float) -> float:
    """The stretch that an aisle entered from both ends leaves out: around its middle, or its largest gap."""
    gap = 0.0
    previous = 0.0
    for pick in picks:
        if routing == Routing.MIDPOINT and pick.depth > length / 2:
            return pick.depth - previous
        gap = max(gap, pick.depth - previous)
        previous = pick.depth
    return length - previous if routing == Routing.MIDPOINT else max(gap, length - previous)


@kernel
def _shortest_tour(picks: Any, length: float, spacing: float) -> float:
    """Ratliff and Rosenthal's dynamic program.

    Each variable is the shortest partial tour that leaves an aisle in one way: once along each cross-aisle (`odd`),
    twice along the `front` or the `back`, or twice along both, as one piece (`joined`) or two (`split`).
    """
    odd = math.inf
    front = 0.0
    back = math.inf
    joined = math.inf
    split = math.inf
    aisle = 0
    start = 0
    while start < len(picks):
        stop = _aisle_end(picks, start)
        step = 2.0 * (picks[start].aisle - aisle) * spacing
        odd += step
        split = min(split, front, back) + 2 * step
        front = min(front, joined) + step
        back = min(back, joined) + step
        joined += 2 * step

        from_front = 2 * picks[stop - 1].depth
        from_back = 2 * (length - picks[start].depth)
        from_both = math.inf
        for at in range(start + 1, stop):
            from_both = min(from_both, 2 * (length - picks[at].depth + picks[at - 1].depth))
        best_return = min(from_front, from_back, from_both)
        apart = min(front, back, split)
        split = min(front + min(from_back, from_both), back + min(from_front, from_both), split + best_return)
        odd, joined = (
            min(min(apart, joined) + length, odd + best_return),
            min(odd + length, joined + best_return, apart + 2 * length),
        )
        front += from_front
        back += from_back
        aisle = int(picks[start].aisle)
        start = stop
    return min(front, back, joined)
