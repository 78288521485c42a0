"""Packing: the time from an order's last pick until it can be loaded."""

from obenv.compiler.jit import inlined
from obenv.sim.state import State


@inlined
def packed_at(state: State, picked_at: float) -> float:
    """When an order can be loaded whose last batch ends at `picked_at`."""
    return picked_at + state.rules.packing_minutes


@inlined
def last_pick(state: State, loading: float) -> float:
    """When an order's last batch must end, for it to be packed when `loading` starts."""
    return loading - state.rules.packing_minutes
