"""The length of a picker's tour through one block, from and to a depot at the front of aisle 0."""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import Any

import numpy as np

from obenv.errors import InputError, suggest
from obenv.problem.jit import as_int, kernel

PICK = np.dtype((np.record, [("depth", "f8"), ("aisle", "i2"), ("zone", "i2")]))


class Routing(IntEnum):
    S_SHAPE = 0
    RETURN = 1
    MIDPOINT = 2
    LARGEST_GAP = 3
    OPTIMAL = 4


ROUTINGS = {routing.name.lower().replace("_", "-"): routing for routing in Routing}


def tour_length(
    picks: Iterable[tuple[int, float]], aisle_length: float = 10, aisle_spacing: float = 2, routing: str = "s-shape"
) -> float:
    """Metres walked to visit `(aisle, depth)` picks under a routing rule."""
    if routing not in ROUTINGS:
        raise InputError(f"unknown routing {routing!r}; {suggest(str(routing), ROUTINGS)}")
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
    return float(tour_metres(table, ROUTINGS[routing], aisle_length, aisle_spacing)) if places else 0.0


@kernel
def s_shape_metres(visited: int, farthest: int, deepest: float, length: float, spacing: float) -> float:
    across = 2.0 * farthest * spacing
    return across + visited * length if visited % 2 == 0 else across + (visited - 1) * length + 2 * deepest


@kernel
def tour_metres(picks: Any, routing: int, length: float, spacing: float) -> float:
    """`picks` is sorted by aisle and depth, and is not empty."""
    if routing == Routing.OPTIMAL:
        return _shortest_tour(picks, length, spacing)
    last = picks[len(picks) - 1]
    visited, inside, start = 0, 0.0, 0
    while start < len(picks):
        stop = _aisle_end(picks, start)
        if routing == Routing.RETURN or stop - start == len(picks):
            inside += 2 * picks[stop - 1].depth
        elif start == 0 or stop == len(picks):
            inside += length
        else:
            inside += 2 * (length - _unwalked(picks[start:stop], routing, length))
        visited, start = visited + 1, stop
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
    gap, previous = 0.0, 0.0
    for pick in picks:
        if routing == Routing.MIDPOINT and pick.depth > length / 2:
            return pick.depth - previous
        gap, previous = max(gap, pick.depth - previous), pick.depth
    return length - previous if routing == Routing.MIDPOINT else max(gap, length - previous)


@kernel
def _shortest_tour(picks: Any, length: float, spacing: float) -> float:
    """Ratliff and Rosenthal's dynamic program.

    Each variable is the shortest partial tour that leaves an aisle in one way: once along each cross-aisle (`odd`),
    twice along the `front` or the `back`, or twice along both, as one piece (`joined`) or two (`split`).
    """
    odd, front, back, joined, split = math.inf, 0.0, math.inf, math.inf, math.inf
    aisle, start = 0, 0
    while start < len(picks):
        stop = _aisle_end(picks, start)
        step = 2.0 * (picks[start].aisle - aisle) * spacing
        odd, split = odd + step, min(split, front, back) + 2 * step
        front, back, joined = min(front, joined) + step, min(back, joined) + step, joined + 2 * step

        from_front, from_back, from_both = 2 * picks[stop - 1].depth, 2 * (length - picks[start].depth), math.inf
        for at in range(start + 1, stop):
            from_both = min(from_both, 2 * (length - picks[at].depth + picks[at - 1].depth))
        best_return, apart = min(from_front, from_back, from_both), min(front, back, split)
        split = min(front + min(from_back, from_both), back + min(from_front, from_both), split + best_return)
        odd, joined = (
            min(min(apart, joined) + length, odd + best_return),
            min(odd + length, joined + best_return, apart + 2 * length),
        )
        front, back = front + from_front, back + from_back
        aisle, start = int(picks[start].aisle), stop
    return min(front, back, joined)
