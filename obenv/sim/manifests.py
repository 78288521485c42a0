"""When an order that waits for one of a trip's docks may be put on its manifest."""

from typing import Any

from obenv.compiler.jit import inlined
from obenv.sim.state import NONE, TOLERANCE, State

ALLOWED = 0
TAKEN = 1
TOO_LARGE = 2
PICKED_TOO_LATE = 3


@inlined
def manifest_fault(state: State, order: Any, room: int, departure: float) -> int:
    """The first reason to keep `order` off a trip that has `room` left and leaves at `departure`; or ALLOWED."""
    if order.trip != NONE:
        return TAKEN
    if order.containers > room:
        return TOO_LARGE
    return ALLOWED if order.ready_at <= departure - state.rules.load_minutes + TOLERANCE else PICKED_TOO_LATE
