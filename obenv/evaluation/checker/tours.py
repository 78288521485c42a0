"""The checker's own tour lengths. Like the checker, it imports nothing of the simulator's."""

import math
from collections import defaultdict
from itertools import pairwise, product


def walk(picks: list[tuple[int, float]], length: float, spacing: float, routing: str) -> float:
    """Metres to visit the (aisle, depth) `picks` by `routing`, in aisles `length` long and `spacing` apart."""
    by_aisle = defaultdict(list)
    for aisle, depth in sorted(picks):
        by_aisle[aisle].append(depth)
    if routing == "optimal":
        return _shortest(by_aisle, length, spacing)
    aisles = list(by_aisle.values())
    across = 2 * max(by_aisle) * spacing
    if routing == "return" or len(aisles) == 1:
        return across + sum(2 * depths[-1] for depths in aisles)
    if routing == "s-shape":
        return across + (len(aisles) // 2) * 2 * length + (len(aisles) % 2) * 2 * aisles[-1][-1]
    inside = 2 * length
    for depths in aisles[1:-1]:
        if routing == "midpoint":
            inside += 2 * max((depth for depth in depths if depth <= length / 2), default=0)
            inside += 2 * max((length - depth for depth in depths if depth > length / 2), default=0)
        else:
            inside += 2 * (length - max(b - a for a, b in pairwise([0, *depths, length])))
    return across + inside


def _shortest(by_aisle: dict[int, list[float]], length: float, spacing: float) -> float:
    """The lightest connected set of walks that meets every corner an even number of times, built aisle by aisle.

    A state is the number of walks arriving along the front and the back, and whether those two are connected.
    """
    states = {(2, 0, False): 0.0}
    previous = 0
    for aisle, depths in by_aisle.items():
        # Each way to work the aisle: walks at its front, walks at its back, whether they join, and metres.
        ways = [(1, 1, True, length), (2, 2, True, 2 * length)]
        ways += [(2, 0, False, 2 * depths[-1]), (0, 2, False, 2 * (length - depths[0]))]
        ways += [(2, 2, False, 2 * (a + length - b)) for a, b in pairwise(depths)]
        following: dict[tuple[int, int, bool], float] = defaultdict(lambda: math.inf)
        for ((front, back, joined), so_far), (at_front, at_back, joins, metres) in product(states.items(), ways):
            total = so_far + (front + back) * (aisle - previous) * spacing + metres
            degrees = (front + at_front, back + at_back)
            linked = joined or joins
            for leaving in product(range(3), repeat=2):
                if _may_leave(degrees, linked, leaving, last=aisle == max(by_aisle)):
                    state = (leaving[0], leaving[1], linked and all(leaving))
                    following[state] = min(following[state], total)
        states = following
        previous = aisle
    return min(states.values())


def _may_leave(degrees: tuple[int, int], linked: bool, leaving: tuple[int, ...], last: bool) -> bool:
    if any((degree + count) % 2 for degree, count in zip(degrees, leaving, strict=True)):
        return False
    if last:
        return not any(leaving) and (linked or not all(degrees))
    return any(leaving) and (linked or all(count or not degree for degree, count in zip(degrees, leaving, strict=True)))
