"""The offline model's picking half: batches, their exact S-shape times, and their sequence."""

import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from obenv.problem.calendar import DAY
from obenv.problem.instance import Instance
from obenv.problem.tours import batch_time, tour_length

TICKS = 240_000  # a minute; the paper's walking and picking times are whole ticks


def ticks_up(minutes: float) -> int:
    """Durations round up and deadlines down, so that every solution is legal in real time."""
    return math.ceil(min(minutes, 1e7) * TICKS - 1e-4)


@dataclass
class _Batch:
    members: dict[int, Any]
    start: Any
    end: Any


class ZoneModel:
    """Each order leads one optional batch that may hold it and later-numbered orders, which breaks symmetry."""

    def __init__(self, model: cp_model.CpModel, instance: Instance, zone: int, ready_at: list[Any]) -> None:
        orders = instance.orders
        self._model = model
        self._scenario = instance.scenario
        self._zone = zone
        self._layout = instance.scenario.zones[zone]
        self._arrival = orders.arrival
        self._picks: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for row in ((orders.pick_zone == zone) & ~orders.pick_done).nonzero()[0]:
            self._picks[int(orders.pick_order[row])].append(
                (int(orders.pick_aisle[row]), float(orders.pick_depth[row]))
            )
        here = orders.parts.zone == zone
        self._containers = dict(
            zip(orders.parts.order[here].tolist(), orders.parts.containers[here].tolist(), strict=True)
        )
        self._extra_units = np.bincount(orders.parts.order[here], orders.parts.extra_units[here], len(orders))
        self._intervals: list[Any] = []
        self._batches = [self._batch(leader, ready_at) for leader in self._picks]
        model.add_cumulative(self._intervals, [1] * len(self._intervals), self._layout.pickers)

    def require_picked(self, order: int, shipped: Any) -> None:
        """An order is picked here exactly if it is shipped: picking any other could only get in the way.

        An S-shape tour never gets longer when an order is taken out of its batch."""
        if order in self._picks:
            self._model.add(sum(batch.members.get(order, 0) for batch in self._batches) == shipped)

    def _batch(self, leader: int, ready_at: list[Any]) -> _Batch:
        model = self._model
        room = self._layout.batch_capacity - self._containers[leader]
        others = [order for order in self._picks if order > leader and self._containers[order] <= room]
        members = {order: model.new_bool_var("") for order in (leader, *others)}
        used = members[leader]
        horizon = ticks_up(self._scenario.episode_days * DAY)
        start, size, end = (model.new_int_var(0, horizon, "") for _ in range(3))
        self._intervals.append(model.new_optional_interval_var(start, size, end, used, ""))
        if others:
            model.add(sum(self._containers[order] * members[order] for order in others) <= room * used)
        duration = self._duration(members) if others else ticks_up(self._minutes([leader]))
        model.add(size == duration).only_enforce_if(used)
        self._keep_within_a_period(start, end)
        for order, member in members.items():
            model.add(start >= ticks_up(self._arrival[order])).only_enforce_if(member)
            model.add(ready_at[order] >= end + ticks_up(self._scenario.picking.packing_minutes)).only_enforce_if(member)
        return _Batch(members, start, end)

    def _keep_within_a_period(self, start: Any, end: Any) -> None:
        model = self._model
        calendar = self._scenario.calendar
        working_days = [day for day in range(self._scenario.episode_days) if calendar.is_open(day)]
        opens = model.new_int_var_from_domain(cp_model.Domain.from_values(working_days), "") * DAY
        chosen: list[Any] = [1]
        if len(calendar.periods) > 1:
            chosen = [model.new_bool_var("") for _ in calendar.periods]
            model.add_exactly_one(chosen)
        periods = list(zip(calendar.periods, chosen, strict=True))
        model.add(start >= (opens + sum(first * inside for (first, _), inside in periods)) * TICKS)
        model.add(end <= (opens + sum(last * inside for (_, last), inside in periods)) * TICKS)

    def _duration(self, members: dict[int, Any]) -> Any:
        model = self._model
        layout = self._layout
        picking = self._scenario.picking

        def walking(metres: float) -> int:
            return ticks_up(metres / picking.metres_per_minute)

        deepest: dict[int, dict[int, float]] = defaultdict(dict)
        for order in members:
            for aisle, depth in sorted(self._picks[order]):
                deepest[aisle][order] = depth
        visited = {aisle: model.new_bool_var("") for aisle in deepest}
        farthest = model.new_int_var(0, layout.aisles, "")
        pairs = model.new_int_var(0, layout.aisles, "")
        odd = model.new_bool_var("")
        last_return = model.new_int_var(0, walking(2 * layout.aisle_length), "")
        for aisle, depths in deepest.items():
            model.add_max_equality(visited[aisle], [members[order] for order in depths])
            none_beyond = [~visited[other] for other in visited if other > aisle]
            for order, depth in depths.items():
                model.add(last_return >= walking(2 * depth)).only_enforce_if([odd, members[order], *none_beyond])
        model.add_max_equality(farthest, [aisle * seen for aisle, seen in visited.items()])
        model.add(sum(visited.values()) == 2 * pairs + odd)
        items = sum(
            ticks_up(picking.item_minutes * len(self._picks[order]) + picking.unit_minutes * self._extra_units[order])
            * x
            for order, x in members.items()
        )
        tour = walking(2 * layout.aisle_spacing) * farthest + walking(2 * layout.aisle_length) * pairs + last_return
        return ticks_up(picking.setup_minutes) + tour + items

    def _minutes(self, orders: list[int]) -> float:
        layout = self._layout
        picks = [pick for order in orders for pick in self._picks[order]]
        walk = tour_length(picks, layout.aisle_length, layout.aisle_spacing)
        cartloads = math.ceil(sum(self._containers[order] for order in orders) / layout.batch_capacity)
        return float(batch_time(self._scenario.picking, walk, len(picks), self._extra_units[orders].sum(), cartloads))

    def batches(self, solution: cp_model.CpSolver) -> list[dict[str, Any]]:
        """The solution's batches in the model's sequence, each started as early as it can be."""
        free_at = [0.0] * self._layout.pickers
        period_starts = self._scenario.spells()[:, 0].tolist()
        batches = []
        for batch in sorted(self._batches, key=lambda batch: solution.value(batch.start)):
            orders = [order for order, member in batch.members.items() if solution.value(member)]
            if orders:
                picker = free_at.index(min(free_at))
                period = bisect_right(period_starts, solution.value(batch.start) // TICKS) - 1
                start = float(max(free_at[picker], period_starts[period], *self._arrival[orders]))
                free_at[picker] = start + self._minutes(orders)
                batches.append(
                    {"zone": self._zone, "picker": picker, "start": start, "end": free_at[picker], "orders": orders}
                )
        return batches
