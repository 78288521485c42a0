"""The direct environment's spaces."""

from typing import Any

import numpy as np
from gymnasium import spaces

from obenv.problem import limits
from obenv.problem.scenario import Scenario
from obenv.sim.state import NONE, Epoch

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


def observation_space(perishables: bool = False) -> spaces.Dict:
    """The same for every scenario, but that with `perishables` the orders have one more column."""
    marks = {"perishable": _whole()} if perishables else {}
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
            **marks,
        ),
        picks=_table(order=_whole(), zone=_whole(), aisle=_whole(), depth=_real(0)),
        pickers=_table(zone=_whole(), free_at=_real(0)),
        trucks=_table(back_at=_real(0)),
        trips=_table(number=_whole(), interval=_whole(), truck=_whole(NONE), departure=_real()),
        stops=_table(trip=_whole(), dock=_whole()),
    )


def action_space(scenarios: list[Scenario] | None) -> spaces.Dict:
    """Holds every legal action of any of `scenarios`, or with None of any scenario at all."""
    trucks = max(len(each.trucks) for each in scenarios) if scenarios else limits.TRUCKS
    docks = max(len(each.docks) for each in scenarios) if scenarios else limits.DOCKS
    end = max(each.end for each in scenarios) if scenarios else _FAR
    orders = spaces.Sequence(spaces.Discrete(limits.ORDERS))
    trip = spaces.Dict(
        truck=spaces.Discrete(trucks + 1, start=-1),
        route=spaces.Sequence(spaces.Discrete(docks)),
        departure=_Scalar(0, end, (), np.float64),
        orders=orders,
        top_up=spaces.Discrete(2),
    )
    return spaces.Dict(batch=orders, trips=spaces.Sequence(trip))
