"""The present state and cost, to read from any environment. Nothing here holds an order that is yet to arrive."""

from typing import Any, NamedTuple

import numpy as np

from obenv.problem.scenario import Scenario
from obenv.sim.events import total_cost
from obenv.sim.state import NONE, State

Observation = dict[str, Any]
Columns = dict[str, np.ndarray]


class Costs(NamedTuple):
    """Money spent on `own` trucks' trips, `rental`s, `delay` and `spoilage`; and orders `delivered` and `delayed`."""

    own: float = 0.0
    rental: float = 0.0
    delay: float = 0.0
    delivered: int = 0
    delayed: int = 0
    spoilage: float = 0.0

    @property
    def transport(self) -> float:
        """The cost of all trips."""
        return self.own + self.rental

    @property
    def total(self) -> float:
        """Transport, delay and spoilage."""
        return self.transport + self.delay + self.spoilage

    def since(self, earlier: "Costs") -> "Costs":
        """What has been added to the `earlier` figures."""
        return Costs._make(now - then for now, then in zip(self, earlier, strict=True))


class View:
    """Reads one episode's `state`, which is of `scenario`. Read it before the next step.

    Each attribute is worked out when read, and is a copy. A table is a dict of equally long arrays.
    """

    def __init__(self, state: State, scenario: Scenario) -> None:
        self._state = state
        self.scenario = scenario

    @property
    def epoch(self) -> int:
        """0 at a cutoff, 1 when a picker is asked, 2 at the end."""
        return int(self._state.clock.epoch)

    @property
    def time(self) -> float:
        """Minutes since the first shift began."""
        return float(self._state.clock.now)

    @property
    def interval(self) -> int:
        """The interval being planned, or last planned."""
        return int(self._state.clock.interval)

    @property
    def picker(self) -> int:
        """The picker who is asked, or -1."""
        return int(self._state.clock.picker)

    @property
    def costs(self) -> Costs:
        """The cost so far, by kind."""
        ledger = self._state.ledger
        delay = float(ledger.intervals_late * self._state.rules.delay_cost)
        counts = int(ledger.delivered), int(ledger.delayed)
        return Costs(float(ledger.own_cost), float(ledger.rental_cost), delay, *counts, float(ledger.spoilage_cost))

    @property
    def orders(self) -> Columns:
        """The orders that have arrived and are not shipped, by arrival. With perishables, a column marks those."""
        return _orders(self._state, _unshipped(self._state), self.scenario.perishable.applies)

    @property
    def picks(self) -> Columns:
        """Their items that are in no batch. Where orders have units or sizes, two more columns give those."""
        return _picks(self._state, _unshipped(self._state)) | amounts(self._state)

    @property
    def pickers(self) -> Columns:
        """Each picker's zone, and when they are expected to be free."""
        return _columns(self._state.pickers, "zone", "free_at")

    @property
    def trucks(self) -> Columns:
        """When each own truck is expected back from its last booked trip, or from repair."""
        return _columns(self._state.trucks, "back_at")

    @property
    def trips(self) -> Columns:
        """The booked trips that have not loaded."""
        return _trips(self._state, _pending(self._state))

    @property
    def stops(self) -> Columns:
        """Their routes, stop by stop."""
        return _stops(self._state, _pending(self._state))


def observe(state: State, perishables: bool = False) -> Observation:
    """The direct environment's observation of `state`. With `perishables`, a column of the orders marks those."""
    clock = state.clock
    numbers = _unshipped(state)
    pending = _pending(state)
    return {
        "epoch": np.int64(clock.epoch),
        "time": np.array(clock.now),
        "interval": np.array(clock.interval),
        "picker": np.array(clock.picker),
        "cost": np.array(total_cost(state)),
        "delivered": np.array(state.ledger.delivered),
        "orders": _orders(state, numbers, perishables),
        "picks": _picks(state, numbers),
        "pickers": _columns(state.pickers, "zone", "free_at"),
        "trucks": _columns(state.trucks, "back_at"),
        "trips": _trips(state, pending),
        "stops": _stops(state, pending),
    }


def _unshipped(state: State) -> np.ndarray:
    first = state.clock.first_word
    bits = np.unpackbits(state.unshipped[first : state.clock.end_word].view(np.uint8), bitorder="little")
    return np.sort(state.by_rank[64 * first + np.flatnonzero(bits)]).astype(np.int64)


def _pending(state: State) -> np.ndarray:
    clock = state.clock
    return clock.first_pending + np.flatnonzero(~state.trips["loaded"][clock.first_pending : clock.trips])


def _orders(state: State, numbers: np.ndarray, perishables: bool) -> Columns:
    names = ("arrival", "due", "dock", "containers", "unscheduled", "ready_at", "trip")
    columns = {"number": numbers, **_columns(state.orders, *names, rows=numbers)}
    if perishables:
        columns["perishable"] = state.perishable[numbers].astype(np.int64)
    return columns


def amounts(state: State) -> Columns:
    """The `units` and `size` of each row of the observation's `picks`; no columns where orders have neither."""
    if not state.rules.has_sizes:
        return {}
    rows = state.amounts[_waiting_picks(state, _unshipped(state))[1]]
    return {"units": rows["units"], "size": rows["fills"]}


def _picks(state: State, numbers: np.ndarray) -> Columns:
    owners, picks = _waiting_picks(state, numbers)
    return {"order": owners, **_columns(state.picks, "zone", "aisle", "depth", rows=picks)}


def _waiting_picks(state: State, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order and the row of each pick of the orders `numbers` that is in no batch."""
    counts = state.orders["parts"][numbers].astype(np.int64)
    parts = _spans(state.orders["first_part"][numbers], counts)
    waits = state.parts["batch"][parts] == NONE
    parts = parts[waits]
    items = state.parts["picks"][parts]
    return np.repeat(np.repeat(numbers, counts)[waits], items), _spans(state.parts["first_pick"][parts], items)


def _trips(state: State, pending: np.ndarray) -> Columns:
    return {"number": pending, **_columns(state.trips, "interval", "truck", "departure", rows=pending)}


def _stops(state: State, pending: np.ndarray) -> Columns:
    stops = state.trips["stops"][pending]
    docks = state.stops[pending][np.arange(state.stops.shape[1]) < stops[:, None]]
    return {"trip": np.repeat(pending, stops), "dock": docks.astype(np.int64)}


def _spans(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The ranges that begin at `starts`, joined."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


def _columns(table: np.ndarray, *names: str, rows: Any = slice(None)) -> Columns:
    return {name: table[name][rows].astype(float if table.dtype[name].kind == "f" else np.int64) for name in names}
