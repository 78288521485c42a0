"""Grouping one zone's waiting orders into batches: by similarity, by savings, or first come first served."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from obenv.problem.jit import entry, kernel
from obenv.problem.scenario import Scenario
from obenv.problem.tours import PICK, ROUTINGS, tour_metres
from obenv.sim.bits import count_bits


class Method(IntEnum):
    SIMILARITY = 0
    FCFS = 1
    SAVINGS = 2


METHODS = {method.name.lower(): method for method in Method}


class Batch(NamedTuple):
    orders: list[int]
    minutes: float


class _Work(NamedTuple):
    starts: np.ndarray  # where each order's picks begin
    picks: np.ndarray  # sorted by aisle and depth within an order
    aisles: np.ndarray  # each order's aisles, as a set
    method: int
    routing: int
    length: float
    spacing: float


class ZoneWork:
    """The picks that wait in one zone, taken from a direct observation."""

    def __init__(self, scenario: Scenario, zone: int, picks: dict[str, np.ndarray], method: Method) -> None:
        rows = np.flatnonzero(picks["zone"] == zone)
        rows = rows[np.lexsort((picks["depth"][rows], picks["aisle"][rows], picks["order"][rows]))]
        self.orders, starts, self._items = np.unique(picks["order"][rows], return_index=True, return_counts=True)
        self._picking, layout = scenario.picking, scenario.zones[zone]
        self.capacity = layout.batch_capacity
        table = np.zeros(len(rows), PICK)
        table["aisle"], table["depth"] = picks["aisle"][rows], picks["depth"][rows]
        aisles, aisle = np.zeros((len(starts), -(-layout.aisles // 64)), np.int64), picks["aisle"][rows]
        np.bitwise_or.at(aisles, (np.repeat(np.arange(len(starts)), self._items), aisle >> 6), 1 << (aisle & 63))
        self._work = _Work(
            np.append(starts, len(rows)),
            table,
            aisles,
            int(method),
            int(ROUTINGS[scenario.picking.routing]),
            float(layout.aisle_length),
            float(layout.aisle_spacing),
        )

    def batches(self, orders: np.ndarray, most: int | None = None, fixed: int = 0) -> list[Batch]:
        """Batches `orders`, which come in order of arrival, except that the first `fixed` open the first batch."""
        members = np.searchsorted(self.orders, orders)
        count = -(-len(members) // self.capacity)
        metres = np.zeros(count if most is None else min(count, most))
        _arrange(self._work, members, self.capacity, fixed, metres)
        picking, size = self._picking, self.capacity
        numbers, items = self.orders[members].tolist(), self._items[members].tolist()
        return [
            Batch(
                numbers[at : at + size],
                picking.setup_minutes
                + walk / picking.metres_per_minute
                + picking.item_minutes * sum(items[at : at + size]),
            )
            for at, walk in zip(range(0, len(members), size), metres.tolist(), strict=False)
        ]

    def batch_of(self, orders: list[int]) -> Batch:
        return self.batches(np.array(orders), fixed=len(orders))[0]


def load_kernels(scenario: Scenario) -> None:
    """Compiles or loads them now, so that this does not count as time spent deciding."""
    nothing = np.zeros(0, np.int64)
    picks = dict.fromkeys(("order", "zone", "aisle", "depth"), nothing)
    ZoneWork(scenario, 0, picks, Method.FCFS).batches(nothing)


@entry
def _arrange(work: _Work, members: np.ndarray, capacity: int, fixed: int, metres: np.ndarray) -> None:
    """Reorders `members` so that each run of `capacity` is a batch, and measures the batches' tours."""
    tour, trial = np.empty_like(work.picks), np.empty_like(work.picks)
    aisles = np.empty_like(work.aisles)
    for batch in range(len(metres)):
        rest, picks = members[batch * capacity :], 0
        given = fixed if batch == 0 else 0
        for word in range(aisles.shape[1]):
            aisles[0, word] = 0
        for at in range(min(capacity, len(rest))):
            if work.method != Method.FCFS and at >= given and len(rest) > capacity:
                if at > 0:
                    _promote(rest, _closest(work, rest, at, aisles[0], tour[:picks], trial)[0], at)
                elif capacity > 1:
                    _promote(rest, _seed(work, rest, trial), 0)
            picks = _merge(tour[:picks], _picks_of(work, rest[at]), tour)
            for word in range(aisles.shape[1]):
                aisles[0, word] |= work.aisles[rest[at], word]
        metres[batch] = _metres(work, tour[:picks])


@kernel
def _seed(work: _Work, rest: np.ndarray, trial: Any) -> int:
    """The earlier order of the best pair."""
    best, best_score = 0, -np.inf
    for at in range(len(rest) - 1):
        score = _closest(work, rest, at + 1, work.aisles[rest[at]], _picks_of(work, rest[at]), trial)[1]
        if score > best_score + 1e-9:
            best, best_score = at, score
        if work.method == Method.SIMILARITY and score == 1:
            break
    return best


@kernel
def _closest(
    work: _Work, rest: np.ndarray, start: int, aisles: np.ndarray, picks: Any, trial: Any
) -> tuple[int, float]:
    """The order from `start` on that goes best with the given picks, and how well."""
    best, best_score = start, -np.inf
    alone = _metres(work, picks) if work.method == Method.SAVINGS else 0.0
    for at in range(start, len(rest)):
        if work.method == Method.SAVINGS:
            others = _picks_of(work, rest[at])
            score = alone + _metres(work, others) - _metres(work, trial[: _merge(picks, others, trial)])
        else:
            score = _similarity(aisles, work.aisles[rest[at]])
        if score > best_score + 1e-9:
            best, best_score = at, score
    return best, best_score


@kernel
def _similarity(aisles: np.ndarray, others: np.ndarray) -> float:
    shared = either = 0
    for word in range(len(aisles)):
        shared += count_bits(aisles[word] & others[word])
        either += count_bits(aisles[word] | others[word])
    return shared / either


@kernel
def _promote(rest: np.ndarray, source: int, target: int) -> None:
    chosen = rest[source]
    for at in range(source, target, -1):
        rest[at] = rest[at - 1]
    rest[target] = chosen


@kernel
def _picks_of(work: _Work, member: int) -> np.ndarray:
    return work.picks[work.starts[member] : work.starts[member + 1]]


@kernel
def _metres(work: _Work, picks: Any) -> float:
    return tour_metres(picks, work.routing, work.length, work.spacing)


@kernel
def _merge(first: Any, second: Any, merged: Any) -> int:
    """Merges from the back, so `merged` may begin with `first`."""
    left, right = len(first) - 1, len(second) - 1
    for at in range(len(first) + len(second) - 1, -1, -1):
        if right < 0 or (
            left >= 0 and (first[left].aisle, first[left].depth) > (second[right].aisle, second[right].depth)
        ):
            merged[at] = first[left]
            left -= 1
        else:
            merged[at] = second[right]
            right -= 1
    return len(first) + len(second)
