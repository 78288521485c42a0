"""The direct environment's spaces, and its observation."""

from typing import Any

import numpy as np
from gymnasium import spaces

from obenv.problem import limits
from obenv.problem.jit import entry
from obenv.problem.scenario import Scenario
from obenv.sim.backlog import list_unshipped
from obenv.sim.events import total_cost
from obenv.sim.state import NONE, Epoch, State

Observation = dict[str, Any]
_FAR = 1e30


class _Scalar(spaces.Box):
    """A Box without axes that takes a column's entries, which are NumPy scalars, without a warning."""

    def contains(self, x: Any) -> bool:
        return super().contains(np.asarray(x) if isinstance(x, np.generic) else x)


def _whole(low: int = 0) -> spaces.Box:
    return _Scalar(low, 2**62, (), np.int64)


def _real(low: float = -_FAR) -> spaces.Box:
    return _Scalar(low, _FAR, (), np.float64)


def _table(**columns: spaces.Space[Any]) -> spaces.Sequence:
    """Any number of rows, held as one array a column."""
    return spaces.Sequence(spaces.Dict(columns), stack=True)


def observation_space() -> spaces.Dict:
    return spaces.Dict(
        epoch=spaces.Discrete(len(Epoch)),
        time=_real(0),
        interval=_whole(NONE),
        picker=_whole(NONE),
        cost=_real(0),
        delivered=_whole(),
        orders=_table(
            number=_whole(),
            arrival=_real(),
            due=_whole(),
            dock=_whole(),
            containers=_whole(1),
            unscheduled=_whole(),
            ready_at=_real(),
            trip=_whole(NONE),
        ),
        picks=_table(order=_whole(), zone=_whole(), aisle=_whole(), depth=_real(0)),
        pickers=_table(zone=_whole(), free_at=_real(0)),
        trucks=_table(back_at=_real(0)),
        trips=_table(number=_whole(), interval=_whole(), truck=_whole(NONE), departure=_real()),
        stops=_table(trip=_whole(), dock=_whole()),
    )


def action_space(scenarios: list[Scenario]) -> spaces.Dict:
    orders = spaces.Sequence(spaces.Discrete(limits.ORDERS))
    trip = spaces.Dict(
        truck=spaces.Discrete(max(len(each.trucks) for each in scenarios) + 1, start=-1),
        route=spaces.Sequence(spaces.Discrete(max(len(each.docks) for each in scenarios))),
        departure=spaces.Box(0, max(each.end for each in scenarios), (), np.float64),
        orders=orders,
        top_up=spaces.Discrete(2),
    )
    return spaces.Dict(batch=orders, trips=spaces.Sequence(trip))


@entry
def _list_unshipped(buffer: np.ndarray) -> int:
    return list_unshipped(State(buffer))


def _spans(starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The ranges that begin at `starts`, joined."""
    return np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


def _columns(table: np.ndarray, *names: str, rows: Any = slice(None)) -> dict[str, np.ndarray]:
    return {name: table[name][rows].astype(float if table.dtype[name].kind == "f" else np.int64) for name in names}


def observe(state: State) -> Observation:
    clock = state.clock
    numbers = np.sort(state.shortlist[: _list_unshipped(state.buffer)]).astype(np.int64)
    orders = _columns(
        state.orders, "arrival", "due", "dock", "containers", "unscheduled", "ready_at", "trip", rows=numbers
    )
    containers = _spans(state.orders["first_container"][numbers], orders["containers"])
    waits = state.containers["batch"][containers] == NONE
    owners, containers = np.repeat(numbers, orders["containers"])[waits], containers[waits]
    items = state.containers["picks"][containers]
    picks = _spans(state.containers["first_pick"][containers], items)
    pending = clock.first_pending + np.flatnonzero(~state.trips["loaded"][clock.first_pending : clock.trips])
    stops = state.trips["stops"][pending]
    return {
        "epoch": np.int64(clock.epoch),
        "time": np.array(clock.now),
        "interval": np.array(clock.interval),
        "picker": np.array(clock.picker),
        "cost": np.array(total_cost(state)),
        "delivered": np.array(state.ledger.delivered),
        "orders": {"number": numbers, **orders},
        "picks": {"order": np.repeat(owners, items), **_columns(state.picks, "zone", "aisle", "depth", rows=picks)},
        "pickers": _columns(state.pickers, "zone", "free_at"),
        "trucks": _columns(state.trucks, "back_at"),
        "trips": {"number": pending, **_columns(state.trips, "interval", "truck", "departure", rows=pending)},
        "stops": {
            "trip": np.repeat(pending, stops),
            "dock": state.stops[pending][np.arange(state.stops.shape[1]) < stops[:, None]].astype(np.int64),
        },
    }
