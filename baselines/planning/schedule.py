"""The batches that A1 and A2 have queued, and when they will end."""

import heapq
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from obenv.baselines.planning.batching import Batch, Batching, ZoneWork
from obenv.baselines.planning.shipping import Order
from obenv.envs.core.view import Observation
from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario

Spells = tuple[tuple[float, float], ...]


def _spells_today(scenario: Scenario, now: float) -> Spells:
    """The day's stretches of picking that are not over. No plan needs more: a trip loads on its cutoff's day."""
    if not scenario.calendar.is_open(int(now // DAY)):
        return ()
    opens = now // DAY * DAY
    return tuple((opens + start, opens + end) for start, end in scenario.calendar.spells if opens + end >= now)


def _earliest_start(spells: Spells, time: float, minutes: float) -> float:
    for start, end in spells:
        if max(start, time) + minutes <= end:
            return max(start, time)
    return math.inf


@dataclass
class Projection:
    """Where queued batches lead. A zone's next batch goes to its first idle picker, after a break if need be."""

    free_at: list[list[float]]  # by zone, a heap
    ready_at: dict[int, float]
    unscheduled: dict[int, int]
    spells: Spells

    def add(self, zone: int, batch: Batch) -> None:
        """Puts `batch` at the end of the queue of `zone`."""
        start = _earliest_start(self.spells, self.free_at[zone][0], batch.minutes)
        if start > self.free_at[zone][0]:  # the batches behind it wait too
            self.free_at[zone] = [max(time, start) for time in self.free_at[zone]]
        end = start + batch.minutes
        heapq.heapreplace(self.free_at[zone], end)
        for order in batch.orders:
            self.ready_at[order] = max(self.ready_at[order], end)
            self.unscheduled[order] -= 1

    def complete_at(self, order: int) -> float:
        """When `order` is picked in all its zones; infinite if the queues do not get it done today."""
        return math.inf if self.unscheduled[order] else self.ready_at[order]

    def branch(self, orders: list[int]) -> "Projection":
        """A copy that knows only the given `orders`."""
        return Projection(
            [list(pickers) for pickers in self.free_at],
            {order: self.ready_at[order] for order in orders},
            {order: self.unscheduled[order] for order in orders},
            self.spells,
        )


class Schedule:
    """Picking as seen from one cutoff. Batches that it adds go on the agent's queues.

    Args:
        scenario: The warehouse.
        seen: The direct observation at the cutoff.
        queues: Each zone's queued batches.
        method: How orders are grouped into batches.
    """

    def __init__(self, scenario: Scenario, seen: Observation, queues: list[deque[Batch]], method: Batching) -> None:
        orders = seen["orders"]
        pickers = seen["pickers"]
        now = float(seen["time"])
        self._orders = orders
        self._queues = queues
        self._interval = int(seen["interval"])
        self.work = [ZoneWork(scenario, zone, seen["picks"], method) for zone in range(len(queues))]
        numbers = orders["number"].tolist()
        self.projection = Projection(
            [sorted(np.maximum(pickers["free_at"][pickers["zone"] == z], now).tolist()) for z in range(len(queues))],
            dict(zip(numbers, orders["ready_at"].tolist(), strict=True)),
            dict(zip(numbers, orders["unscheduled"].tolist(), strict=True)),
            _spells_today(scenario, now),
        )
        for zone, queue in enumerate(queues):
            for batch in queue:
                self.projection.add(zone, batch)

    def unscheduled(self, zone: int, among: list[int]) -> np.ndarray:
        """Those of the orders `among` that wait in `zone` and are on no queue."""
        queued = [order for batch in self._queues[zone] for order in batch.orders]
        return np.setdiff1d(
            np.intersect1d(self.work[zone].orders, np.array(among, np.int64)), np.array(queued, np.int64)
        )

    def enqueue(self, zone: int, batches: list[Batch]) -> None:
        """Adds `batches` to the queue of `zone`."""
        for batch in batches:
            self._queues[zone].append(batch)
            self.projection.add(zone, batch)

    def orders(self) -> list[Order]:
        """The orders that are on no trip yet."""
        table = self._orders
        columns = (table[key][table["trip"] < 0].tolist() for key in ("number", "dock", "containers", "due"))
        return [
            Order(number, dock, containers, max(0, due - self._interval + 1), self.projection.complete_at(number))
            for number, dock, containers, due in zip(*columns, strict=True)
        ]


def next_batch(
    scenario: Scenario, seen: Observation, queues: list[deque[Batch]], method: Batching, by_urgency: bool = True
) -> list[int]:
    """The asked picker's next queued batch, or else a new one, of the most urgent orders if `by_urgency`.

    The other arguments are those of `Schedule`, with `seen` taken when the picker is asked.
    """
    zone = int(seen["pickers"]["zone"][seen["picker"]])
    now = float(seen["time"])
    queue = queues[zone]
    spells = _spells_today(scenario, now)
    at_work = spells and spells[0][0] <= now  # without set-up time, a picker is asked at a spell's very end too
    minutes_left = (spells[0][1] - now if at_work else 0.0) + 1e-9
    if queue and queue[0].minutes > minutes_left and _earliest_start(spells, now, queue[0].minutes) == math.inf:
        queue.clear()
    # Before a break, a batch may pass those that must wait for its end: that delays none of them.
    for batch in queue:
        if batch.minutes <= minutes_left:
            queue.remove(batch)
            return batch.orders
    work = ZoneWork(scenario, zone, seen["picks"], method)
    free = np.setdiff1d(work.orders, np.array([order for batch in queue for order in batch.orders], np.int64))
    if not len(free):
        return []
    orders = seen["orders"]
    due = np.maximum(orders["due"][np.searchsorted(orders["number"], free)], seen["interval"])
    return _new_batch(work, free, due if by_urgency else np.zeros_like(due), minutes_left)


def _new_batch(work: ZoneWork, orders: np.ndarray, due: np.ndarray, minutes_left: float) -> list[int]:
    last_due = np.sort(due)[: work.capacity][-1]
    sooner = orders[due < last_due]
    batch = work.batches(np.concatenate([sooner, orders[due == last_due]]), most=1, fixed=len(sooner))[0]
    if batch.minutes <= minutes_left:
        return batch.orders
    fitting: list[int] = []
    for order in orders[np.argsort(due, kind="stable")][: 4 * work.capacity].tolist():
        if len(fitting) < work.capacity and work.batch_of([*fitting, order]).minutes <= minutes_left:
            fitting.append(order)
    return fitting
