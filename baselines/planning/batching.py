"""Grouping one zone's waiting orders into batches: by similarity, savings, arrival, or a user's rule."""

import operator
from collections.abc import Iterable
from enum import IntEnum
from itertools import chain
from typing import Any, NamedTuple, Protocol

import numpy as np

from obenv.compiler.bits import count_bits
from obenv.compiler.jit import entry, kernel
from obenv.errors import InputError
from obenv.problem.scenario import Scenario, Zone
from obenv.problem.tours import PICK, ROUTINGS, picking_minutes, tour_metres


class Method(IntEnum):
    """The built-in batching rules."""

    SIMILARITY = 0
    FCFS = 1
    SAVINGS = 2


METHODS = {method.name.lower(): method for method in Method}


class BatchingRule(Protocol):
    """A user's own way to group one zone's orders. A1 and A2 take one as `batching`, and sequence its batches."""

    def __call__(self, orders: dict[int, list[tuple[int, float]]], zone: Zone, /) -> Iterable[Iterable[int]]:
        """Puts each of `orders` in one batch of at most `zone.batch_capacity`, and returns the batches' order numbers.

        `orders` maps each order's number to its picks in `zone`, as aisle and depth. The orders come by arrival, except
        that when an idle picker needs one batch, any that are more urgent than the rest come first.
        """


Batching = Method | BatchingRule


class Batch(NamedTuple):
    """The numbers of `orders` that are picked together, and the `minutes` that this takes."""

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
    """The `picks` of a direct observation that wait in `zone` of `scenario`, ready to be batched by `method`."""

    def __init__(self, scenario: Scenario, zone: int, picks: dict[str, np.ndarray], method: Batching) -> None:
        rows = np.flatnonzero(picks["zone"] == zone)
        rows = rows[np.lexsort((picks["depth"][rows], picks["aisle"][rows], picks["order"][rows]))]
        self.orders, starts, self._items = np.unique(picks["order"][rows], return_index=True, return_counts=True)
        self._picking = scenario.picking
        self._layout = layout = scenario.zones[zone]
        self._rule = None if isinstance(method, Method) else method
        self.capacity = layout.batch_capacity
        table = np.zeros(len(rows), PICK)
        table["aisle"] = aisle = picks["aisle"][rows]
        table["depth"] = picks["depth"][rows]
        aisles = np.zeros((len(starts), -(-layout.aisles // 64)), np.int64)
        np.bitwise_or.at(aisles, (np.repeat(np.arange(len(starts)), self._items), aisle >> 6), 1 << (aisle & 63))
        self._work = _Work(
            np.append(starts, len(rows)),
            table,
            aisles,
            int(method if isinstance(method, Method) else Method.FCFS),
            int(ROUTINGS[scenario.picking.routing]),
            float(layout.aisle_length),
            float(layout.aisle_spacing),
        )

    def batches(self, orders: np.ndarray, most: int | None = None, fixed: int = 0) -> list[Batch]:
        """Up to `most` batches of `orders`, which come by arrival, but for the first `fixed`, which go first."""
        if self._rule is None or not len(orders):
            return self._arranged(orders, most, fixed)
        groups = self._ask(self._rule, orders)
        urgent = set(orders[:fixed].tolist())
        return [self.batch_of(group) for group in sorted(groups, key=urgent.isdisjoint)[:most]]

    def batch_of(self, orders: list[int]) -> Batch:
        """The batch of exactly these `orders`."""
        return self._arranged(np.array(orders), None, len(orders))[0]

    def _ask(self, rule: BatchingRule, orders: np.ndarray) -> list[list[int]]:
        starts = self._work.starts
        picks = self._work.picks[["aisle", "depth"]]
        members = np.searchsorted(self.orders, orders).tolist()
        offered = {int(self.orders[at]): picks[starts[at] : starts[at + 1]].tolist() for at in members}
        answer = rule(offered, self._layout)
        if not isinstance(answer, Iterable):
            raise InputError(f"a batching rule must return lists of order numbers, not {type(answer).__name__}")
        listed = list(answer)  # outside the `try`, so that a fault inside a generator is shown as it is
        try:
            groups = [[operator.index(order) for order in group] for group in listed]
        except TypeError:
            raise InputError(f"a batching rule must return lists of order numbers, not {listed!r:.60}") from None
        if sorted(chain.from_iterable(groups)) != sorted(orders.tolist()):
            raise InputError("a batching rule must put each of the orders that it is given in exactly one batch")
        if (largest := max(map(len, groups))) > self.capacity:
            raise InputError(f"a batching rule made a batch of {largest} orders, above batch_capacity {self.capacity}")
        return [group for group in groups if group]

    def _arranged(self, orders: np.ndarray, most: int | None, fixed: int) -> list[Batch]:
        members = np.searchsorted(self.orders, orders)
        size = self.capacity
        count = -(-len(members) // size)
        metres = np.zeros(count if most is None else min(count, most))
        _arrange(self._work, members, size, fixed, metres)
        numbers = self.orders[members].tolist()
        items = self._items[members].tolist()
        return [
            Batch(numbers[at : at + size], picking_minutes(self._picking, walk, sum(items[at : at + size])))
            for at, walk in zip(range(0, len(members), size), metres.tolist(), strict=False)
        ]


def load_kernels(scenario: Scenario) -> None:
    """Compiles or loads them for `scenario` now, so that this does not count as time spent deciding."""
    nothing = np.zeros(0, np.int64)
    picks = dict.fromkeys(("order", "zone", "aisle", "depth"), nothing)
    ZoneWork(scenario, 0, picks, Method.FCFS).batches(nothing)


@entry
def _arrange(work: _Work, members: np.ndarray, capacity: int, fixed: int, metres: np.ndarray) -> None:
    """Reorders `members` so that each run of `capacity` is a batch, and measures the batches' tours."""
    tour = np.empty_like(work.picks)
    trial = np.empty_like(work.picks)
    aisles = np.empty_like(work.aisles)
    for batch in range(len(metres)):
        rest = members[batch * capacity :]
        picks = 0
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
    best = 0
    best_score = -np.inf
    for at in range(len(rest) - 1):
        score = _closest(work, rest, at + 1, work.aisles[rest[at]], _picks_of(work, rest[at]), trial)[1]
        if score > best_score + 1e-9:
            best = at
            best_score = score
        if work.method == Method.SIMILARITY and score == 1:
            break
    return best


@kernel
def _closest(
    work: _Work, rest: np.ndarray, start: int, aisles: np.ndarray, picks: Any, trial: Any
) -> tuple[int, float]:
    """The order from `start` on that goes best with the given picks, and how well."""
    best = start
    best_score = -np.inf
    alone = _metres(work, picks) if work.method == Method.SAVINGS else 0.0
    for at in range(start, len(rest)):
        if work.method == Method.SAVINGS:
            others = _picks_of(work, rest[at])
            score = alone + _metres(work, others) - _metres(work, trial[: _merge(picks, others, trial)])
        else:
            score = _similarity(aisles, work.aisles[rest[at]])
        if score > best_score + 1e-9:
            best = at
            best_score = score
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
    left = len(first) - 1
    right = len(second) - 1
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
