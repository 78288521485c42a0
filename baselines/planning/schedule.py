"""The batches that A1 and A2 have queued, and when they will end."""

import math
from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from itertools import compress

import numpy as np

from obenv.baselines.planning.batching import Batch, Batching, ZoneWork
from obenv.baselines.planning.shipping import Order
from obenv.envs.core.view import Observation
from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario

Periods = tuple[tuple[float, float], ...]


@lru_cache(maxsize=8)
def _periods_on(scenario: Scenario, day: int) -> list[list[Periods]]:
    """By zone and picker, the stretches of picking on `day`. No plan needs more: a trip loads on its cutoff's day."""
    opens = day * DAY
    is_open = scenario.calendar.is_open(day)
    periods: list[list[Periods]] = [[] for _ in scenario.zones]
    for picker in scenario.staff():
        periods[picker.zone].append(tuple((opens + start, opens + end) for start, end in picker.periods if is_open))
    return periods


def _earliest_start(periods: Periods, time: float, minutes: float) -> float:
    for start, end in periods:
        if max(start, time) + minutes <= end:
            return max(start, time)
    return math.inf


@dataclass
class Projection:
    """Where queued batches lead. A zone's next batch goes to its first idle picker, after a break if need be."""

    free_at: list[list[float]]  # by zone and picker, like `periods`
    ready_at: dict[int, float]
    unscheduled: dict[int, int]
    periods: list[list[Periods]]
    packing_minutes: float

    def next_start(self, zone: int, batch: Batch) -> tuple[float, float, int]:
        """When `batch` would start as the last in the queue of `zone`, when its picker is free, and who that is."""
        return min(
            (_earliest_start(periods, free_at, batch.minutes), free_at, picker)
            for picker, (periods, free_at) in enumerate(zip(self.periods[zone], self.free_at[zone], strict=True))
        )

    def add(self, zone: int, batch: Batch) -> None:
        """Puts `batch` at the end of the queue of `zone`."""
        start, free_at, picker = self.next_start(zone, batch)
        if start > free_at:  # the batches behind it wait too
            self.free_at[zone] = [max(time, start) for time in self.free_at[zone]]
        end = start + batch.minutes
        self.free_at[zone][picker] = end
        for order in batch.orders:
            self.ready_at[order] = max(self.ready_at[order], end + self.packing_minutes)
            self.unscheduled[order] -= 1

    def complete_at(self, order: int) -> float:
        """When `order` is picked in all its zones and packed; infinite if the queues do not get it done today."""
        return math.inf if self.unscheduled[order] else self.ready_at[order]

    def branch(self, orders: list[int]) -> "Projection":
        """A copy that knows only the given `orders`."""
        return Projection(
            [list(pickers) for pickers in self.free_at],
            {order: self.ready_at[order] for order in orders},
            {order: self.unscheduled[order] for order in orders},
            self.periods,
            self.packing_minutes,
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
        self._open = orders["trip"] < 0
        if "size" in seen["picks"]:  # no space is set aside for an order that fits no vehicle
            self._open &= orders["containers"] <= max((vehicle.capacity for vehicle in scenario.vehicles), default=0)
        interval = int(seen["interval"])
        # A late order can wait for its dock's next interval at no further cost.
        next_own = scenario.dock_hours.next_own(orders["dock"], interval)
        due = np.where(next_own > interval, np.maximum(orders["due"], next_own), orders["due"])
        self._priorities = np.maximum(due - interval + 1, 0)
        self.work = [ZoneWork(scenario, zone, seen["picks"], method) for zone in range(len(queues))]
        numbers = orders["number"].tolist()
        self.projection = Projection(
            [np.maximum(pickers["free_at"][pickers["zone"] == zone], now).tolist() for zone in range(len(queues))],
            dict(zip(numbers, orders["ready_at"].tolist(), strict=True)),
            dict(zip(numbers, orders["unscheduled"].tolist(), strict=True)),
            _periods_on(scenario, int(now // DAY)),
            scenario.picking.packing_minutes,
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
            if self.work[zone].has_sizes and math.isinf(self.projection.next_start(zone, batch)[0]):
                continue  # one huge order that must wait for tomorrow would hold up all the others
            self._queues[zone].append(batch)
            self.projection.add(zone, batch)

    def orders(self) -> list[Order]:
        """The orders that are on no trip yet."""
        table = self._orders
        columns = (table["number"], table["dock"], table["containers"], self._priorities)
        return [
            Order(number, dock, containers, priority, self.projection.complete_at(number))
            for number, dock, containers, priority in zip(*(each[self._open].tolist() for each in columns), strict=True)
        ]


def next_batch(
    scenario: Scenario, seen: Observation, queues: list[deque[Batch]], method: Batching, by_urgency: bool = True
) -> list[int]:
    """The asked picker's next queued batch, or else a new one, of the most urgent orders if `by_urgency`.

    The other arguments are those of `Schedule`, with `seen` taken when the picker is asked.
    """
    pickers = seen["pickers"]
    zone = int(pickers["zone"][seen["picker"]])
    colleagues = np.flatnonzero(pickers["zone"] == zone)
    now = float(seen["time"])
    queue = queues[zone]
    day = int(now // DAY)
    periods = _periods_on(scenario, day)[zone]
    # Without set-up time, a picker is asked at a period's very end too.
    ends = (end for start, end in periods[int(seen["picker"]) - colleagues[0]] if start <= now <= end)
    minutes_left = next(ends, now) - now + 1e-9
    in_today = compress(periods, pickers["free_at"][colleagues] < (day + 1) * DAY)
    if (
        queue
        and queue[0].minutes > minutes_left
        and all(_earliest_start(each, now, queue[0].minutes) == math.inf for each in in_today)
    ):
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
    by_urgency = np.argsort(due, kind="stable")
    filled = np.cumsum(work.containers[np.searchsorted(work.orders, orders[by_urgency])])
    last_due = due[by_urgency[: np.searchsorted(filled, work.capacity) + 1][-1]]
    sooner = orders[due < last_due]
    batch = work.batches(np.concatenate([sooner, orders[due == last_due]]), most=1, fixed=len(sooner))[0]
    if batch.minutes <= minutes_left:
        return batch.orders
    fitting: list[int] = []
    for order in orders[by_urgency][: 4 * work.capacity].tolist():
        batch = work.batch_of([*fitting, order])
        if batch.minutes <= minutes_left:
            fitting = batch.orders
    return fitting
