"""Grouping one zone's waiting orders into batches: by similarity, savings, arrival, or a user's rule."""

import operator
from collections.abc import Iterable
from enum import IntEnum
from itertools import chain, pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from obenv.compiler.bits import count_bits
from obenv.compiler.jit import entry, kernel
from obenv.errors import InputError
from obenv.problem.parts import Zone
from obenv.problem.scenario import Scenario
from obenv.problem.tours import PICK, ROUTINGS, batch_time, containers_for, tour_metres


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
        that when an idle picker needs one batch, any that are more urgent than the rest come first. Where orders
        have sizes, a batch that overfills the cart is split in the order given.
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
    containers: np.ndarray  # what each order takes of a cart
    capacity: int
    method: int
    routing: int
    length: float
    spacing: float


class ZoneWork:
    """The `picks` of a direct observation that wait in `zone` of `scenario`, ready to be batched by `method`.

    `picks` may have the columns `units` and `size`.
    """

    def __init__(self, scenario: Scenario, zone: int, picks: dict[str, np.ndarray], method: Batching) -> None:
        rows = np.flatnonzero(picks["zone"] == zone)
        rows = rows[np.lexsort((picks["depth"][rows], picks["aisle"][rows], picks["order"][rows]))]
        self.orders, starts, self._items = np.unique(picks["order"][rows], return_index=True, return_counts=True)
        self._picking = scenario.picking
        self._layout = layout = scenario.zones[zone]
        self._rule = None if isinstance(method, Method) else method
        self.capacity = layout.batch_capacity
        self.containers = np.ones(len(starts), np.int64)
        self._extra_units = np.zeros(len(starts), np.int64)
        self.has_sizes = "size" in picks
        if self.has_sizes:
            self.containers[:] = containers_for(np.add.reduceat(picks["size"][rows], starts))
            self._extra_units[:] = np.add.reduceat(picks["units"][rows] - 1, starts)
        table = np.zeros(len(rows), PICK)
        table["aisle"] = aisle = picks["aisle"][rows]
        table["depth"] = picks["depth"][rows]
        aisles = np.zeros((len(starts), -(-layout.aisles // 64)), np.int64)
        np.bitwise_or.at(aisles, (np.repeat(np.arange(len(starts)), self._items), aisle >> 6), 1 << (aisle & 63))
        self._work = _Work(
            np.append(starts, len(rows)),
            table,
            aisles,
            self.containers,
            self.capacity,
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
        first = sorted(groups, key=urgent.isdisjoint)[:most]
        return [batch for group in first for batch in self._arranged(np.array(group), None, len(group))][:most]

    def batch_of(self, orders: list[int]) -> Batch:
        """The batch of these `orders`, less any for which the cart has no room left."""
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
        ends = np.zeros(len(members) if most is None else min(len(members), most), np.int64)
        metres = np.zeros(len(ends))
        count = _arrange(self._work, members, fixed, ends, metres)
        numbers, items, extra_units, containers = (
            column[members].tolist() for column in (self.orders, self._items, self._extra_units, self.containers)
        )
        batches = []
        for (start, end), walk in zip(pairwise([0, *ends[:count].tolist()]), metres.tolist(), strict=False):
            cartloads = -(-containers[start] // self.capacity)
            minutes = batch_time(self._picking, walk, sum(items[start:end]), sum(extra_units[start:end]), cartloads)
            batches.append(Batch(numbers[start:end], minutes))
        return batches


def load_kernels(scenario: Scenario) -> None:
    """Compiles or loads them for `scenario` now, so that this does not count as time spent deciding."""
    nothing = np.zeros(0, np.int64)
    picks = dict.fromkeys(("order", "zone", "aisle", "depth"), nothing)
    ZoneWork(scenario, 0, picks, Method.FCFS).batches(nothing)


@entry
def _arrange(work: _Work, members: np.ndarray, fixed: int, ends: np.ndarray, metres: np.ndarray) -> int:
    """Reorders `members` into runs that are batches, and notes each one's end and tour. Returns how many they are."""
    tour = np.empty_like(work.picks)
    trial = np.empty_like(work.picks)
    aisles = np.empty_like(work.aisles)
    left = 0
    for member in members:
        left += work.containers[member]
    start = 0
    batch = 0
    while start < len(members) and batch < len(ends):
        rest = members[start:]
        chooses = work.method != Method.FCFS and left > work.capacity
        given = fixed if batch == 0 else 0
        room = work.capacity
        picks = 0
        for word in range(aisles.shape[1]):
            aisles[0, word] = 0
        for at in range(len(rest)):
            if at == 0:
                chosen = _seed(work, rest, trial) if chooses and not given else 0
            elif chooses and at >= given:
                chosen = _closest(work, rest, at, room, aisles[0], tour[:picks], trial)[0]
            else:
                chosen = _first_to_fit(work, rest, at, room)
            if chosen == len(rest):
                break
            _promote(rest, chosen, at)
            room -= work.containers[rest[at]]
            left -= work.containers[rest[at]]
            start += 1
            picks = _merge(tour[:picks], _picks_of(work, rest[at]), tour)
            for word in range(aisles.shape[1]):
                aisles[0, word] |= work.aisles[rest[at], word]
        ends[batch] = start
        metres[batch] = _metres(work, tour[:picks])
        batch += 1
    return batch


@kernel
def _first_to_fit(work: _Work, rest: np.ndarray, start: int, room: int) -> int:
    """The first order from `start` on that fits in `room`; `len(rest)` if none does."""
    for at in range(start, len(rest) if room > 0 else start):
        if work.containers[rest[at]] <= room:
            return at
    return len(rest)


@kernel
def _seed(work: _Work, rest: np.ndarray, trial: Any) -> int:
    """The earlier order of the best pair that fits a cart; the first order if there is no such pair."""
    best = 0
    best_score = -np.inf
    for at in range(len(rest) - 1):
        room = work.capacity - work.containers[rest[at]]
        score = _closest(work, rest, at + 1, room, work.aisles[rest[at]], _picks_of(work, rest[at]), trial)[1]
        if score > best_score + 1e-9:
            best = at
            best_score = score
        if work.method == Method.SIMILARITY and score == 1:
            break
    return best


@kernel
def _closest(
    work: _Work, rest: np.ndarray, start: int, room: int, aisles: np.ndarray, picks: Any, trial: Any
) -> tuple[int, float]:
    """The order from `start` on that fits in `room` and goes best with the given picks, and how well.

    It is `len(rest)` if none fits.
    """
    best = len(rest)
    best_score = -np.inf
    alone = _metres(work, picks) if work.method == Method.SAVINGS else 0.0
    for at in range(_first_to_fit(work, rest, start, room), len(rest)):
        if work.containers[rest[at]] > room:
            continue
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
