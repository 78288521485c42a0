"""Any agent's run as actions of the raw environment."""

import math
import os
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from obenv.envs.raw.v1.env import WarehouseEnv
from obenv.envs.raw.v1.layout import FIRST_ORDER, Command, Stage
from obenv.envs.raw.v1.planning import departure_at
from obenv.envs.raw.v1.tables import Raw
from obenv.errors import InputError
from obenv.files.instances import parse_instance
from obenv.files.records import load_record
from obenv.files.text import FilePath
from obenv.sim.build import arrival_order
from obenv.sim.state import RENTAL, TOLERANCE, WAIT_MINUTES
from obenv.sim.trips import latest_departure, minutes_away


def to_raw_actions(run: Mapping[str, Any] | FilePath, **sizes: int) -> list[int]:
    """The actions that follow `run` in `obenv/WarehouseRaw-v1`, from a reset on the same orders and seed.

    They start its batches and book its trips. The environment orders each trip's stops and chooses its load.

    Args:
        run: a run record, or its file.
        sizes: the environment's `max_orders` and other sizes. Replay the actions with the same ones.
    """
    record = load_record(run) if isinstance(run, str | os.PathLike) else run
    if not isinstance(record, Mapping) or not {"batches", "trips"} <= record.keys():
        raise InputError("a run is a run record or its file, as `env.unwrapped.run_record()` and `--record` give")
    instance = parse_instance(dict(record))
    env = WarehouseEnv(instances=instance, **sizes)  # type: ignore[arg-type]
    env.reset(seed=record.get("seed", 0))
    numbers = np.argsort(arrival_order(instance.orders)).tolist()
    actions = []
    for action in _Follower(env, record, numbers).actions():
        actions.append(int(action))
        if env.step(action)[2]:
            break
    return actions


@dataclass
class _Trip:
    truck: int
    route: np.ndarray
    departure: float
    latest: float = math.inf  # the last departure that leaves the truck's later trips possible


class _Follower:
    """Yields a record's actions one by one. Each must be taken in `env` before the next is asked for."""

    def __init__(self, env: WarehouseEnv, record: Mapping[str, Any], numbers: list[int]) -> None:
        raw = env._state
        assert isinstance(raw, Raw)
        self._raw = raw
        self._batches: dict[int, deque[tuple[float, list[int]]]] = defaultdict(deque)  # by picker
        for batch in sorted(record["batches"], key=lambda batch: batch["start"]):
            picker = int(raw.zones[batch["zone"]].first_picker) + batch["picker"]
            self._batches[picker].append((batch["start"], [numbers[order] for order in batch["orders"]]))
        self._trips: dict[int, list[_Trip]] = defaultdict(list)  # by interval
        for trip in record["trips"]:
            truck = RENTAL if trip["truck"] is None else trip["truck"]
            departure = trip.get("planned_departure", trip["departure"])
            self._trips[trip["interval"]].append(_Trip(truck, np.array(trip["route"]), departure))
        self._wakings = set(np.concatenate([raw.orders["arrival"], raw.intervals["cutoff"], raw.periods["start"]]))
        self._limit_departures()

    def actions(self) -> Iterator[int]:
        while True:
            if self._raw.choice.stage == Stage.BATCH:
                yield from self._add_orders(self._batch_to_start())
            elif self._raw.choice.stage == Stage.STOPS:
                for trip in self._trips[int(self._raw.clock.interval)]:
                    yield from self._book(trip)
            yield Command.FINISH

    def _limit_departures(self) -> None:
        raw = self._raw
        needed_back: dict[int, float] = {}  # by truck
        for interval in sorted(self._trips, reverse=True):
            sooner = raw.intervals[raw.clock.interval].start - raw.intervals[interval].start
            for trip in self._trips[interval]:
                trip.latest = latest_departure(raw, trip.route) - sooner
                if trip.truck != RENTAL:
                    back = needed_back.get(trip.truck, math.inf)
                    trip.latest = min(trip.latest, back - minutes_away(raw, trip.route))
                    needed_back[trip.truck] = trip.departure - raw.rules.load_minutes

    def _batch_to_start(self) -> list[int]:
        """The asked picker's next batch, if it starts now, or before the picker would be asked again."""
        clock = self._raw.clock
        queue = self._batches[int(clock.picker)]
        if not queue:
            return []
        start, orders = queue[0]
        missed = start < clock.now + WAIT_MINUTES - TOLERANCE and start not in self._wakings
        if start <= clock.now + TOLERANCE or (missed and max(orders) < clock.arrived):
            return queue.popleft()[1]
        return []

    def _add_orders(self, orders: list[int]) -> Iterator[int]:
        """Adds those of `orders` that may be added, turning pages as far as the last of them."""
        raw = self._raw
        wanted = {order for order in orders if order < raw.clock.arrived}
        last_rank = max((raw.orders[order].rank for order in wanted), default=-1)
        while wanted:
            for row, order in enumerate(raw.listed["order"][: raw.choice.listed].tolist()):
                if order in wanted and raw.legal[FIRST_ORDER + row]:
                    yield FIRST_ORDER + row
            if last_rank < raw.choice.next_rank or not raw.legal[Command.MORE]:
                return
            yield Command.MORE

    def _book(self, trip: _Trip) -> Iterator[int]:
        raw = self._raw
        first = raw.first_actions
        while legal := [action for action in first.docks + trip.route if raw.legal[action]]:
            yield legal[0]  # a dock that cannot begin the trip may still join it
        if raw.choice.stops:
            able = np.flatnonzero(raw.legal[first.trucks : first.docks]) - 1
            yield first.trucks + 1 + (trip.truck if trip.truck in able else able[0])
            yield first.departures + self._departure(trip)

    def _departure(self, trip: _Trip) -> int:
        """The row just after the trip's departure, when its load is ready; or just before, if the truck lacks time."""
        times = np.array([departure_at(self._raw, row) for row in range(len(self._raw.departure_rows))])
        after = max(int(np.sum(times >= trip.departure - TOLERANCE)) - 1, 0)  # the rows run backwards in time
        return after if times[after] <= trip.latest + TOLERANCE else min(after + 1, len(times) - 1)
