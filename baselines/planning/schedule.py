"""The batches that A1 and A2 have queued, and when they will end."""

import heapq
import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from obenv.baselines.planning.batching import Batch, Method, ZoneWork
from obenv.baselines.planning.shipping import Order
from obenv.envs.direct_spaces import Observation
from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario


@dataclass
class Projection:
    """Where queued batches lead. A zone's next batch goes to its first idle picker."""

    free_at: list[list[float]]  # by zone, a heap
    ready_at: dict[int, float]
    unscheduled: dict[int, int]
    shift_end: float

    def add(self, zone: int, batch: Batch) -> None:
        end = self.free_at[zone][0] + batch.minutes
        if end > self.shift_end:
            end, self.free_at[zone] = math.inf, [math.inf]
        heapq.heapreplace(self.free_at[zone], end)
        for order in batch.orders:
            self.ready_at[order] = max(self.ready_at[order], end)
            self.unscheduled[order] -= 1

    def complete_at(self, order: int) -> float:
        return math.inf if self.unscheduled[order] else self.ready_at[order]

    def branch(self, orders: list[int]) -> "Projection":
        """A copy that knows only the given orders."""
        return Projection(
            [list(pickers) for pickers in self.free_at],
            {order: self.ready_at[order] for order in orders},
            {order: self.unscheduled[order] for order in orders},
            self.shift_end,
        )


def _shift_end(scenario: Scenario, now: float) -> float:
    return now // DAY * DAY + scenario.calendar.shift_minutes


class Schedule:
    """Picking as seen from one cutoff. Batches that it adds go on the agent's queues."""

    def __init__(self, scenario: Scenario, seen: Observation, queues: list[deque[Batch]], method: Method) -> None:
        orders, pickers, now = seen["orders"], seen["pickers"], float(seen["time"])
        self._orders, self._queues, self._interval = orders, queues, int(seen["interval"])
        self.work = [ZoneWork(scenario, zone, seen["picks"], method) for zone in range(len(queues))]
        numbers = orders["number"].tolist()
        self.projection = Projection(
            [sorted(np.maximum(pickers["free_at"][pickers["zone"] == z], now).tolist()) for z in range(len(queues))],
            dict(zip(numbers, orders["ready_at"].tolist(), strict=True)),
            dict(zip(numbers, orders["unscheduled"].tolist(), strict=True)),
            _shift_end(scenario, now),
        )
        for zone, queue in enumerate(queues):
            for batch in queue:
                self.projection.add(zone, batch)

    def unscheduled(self, zone: int, among: list[int]) -> np.ndarray:
        """Those of the orders that wait in a zone and are on no queue."""
        queued = [order for batch in self._queues[zone] for order in batch.orders]
        return np.setdiff1d(
            np.intersect1d(self.work[zone].orders, np.array(among, np.int64)), np.array(queued, np.int64)
        )

    def enqueue(self, zone: int, batches: list[Batch]) -> None:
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


def next_batch(scenario: Scenario, seen: Observation, queues: list[deque[Batch]], method: Method) -> list[int]:
    """The asked picker's next queued batch, or else a new one of the most urgent orders."""
    zone, now = int(seen["pickers"]["zone"][seen["picker"]]), float(seen["time"])
    minutes_left, queue = _shift_end(scenario, now) - now + 1e-9, queues[zone]
    if queue and queue[0].minutes <= minutes_left:
        return queue.popleft().orders
    queue.clear()
    work, orders = ZoneWork(scenario, zone, seen["picks"], method), seen["orders"]
    due = np.maximum(orders["due"][np.searchsorted(orders["number"], work.orders)], seen["interval"])
    last_due = np.sort(due)[: work.capacity][-1]
    sooner = work.orders[due < last_due]
    batch = work.batches(np.concatenate([sooner, work.orders[due == last_due]]), most=1, fixed=len(sooner))[0]
    if batch.minutes <= minutes_left:
        return batch.orders
    fitting: list[int] = []
    for order in work.orders[np.argsort(due, kind="stable")][: 4 * work.capacity].tolist():
        if len(fitting) < work.capacity and work.batch_of([*fitting, order]).minutes <= minutes_left:
            fitting.append(order)
    return fitting
