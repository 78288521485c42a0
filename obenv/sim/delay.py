"""What late orders cost."""

import math
from typing import Any

from obenv.compiler.jit import kernel
from obenv.sim.docks import missed
from obenv.sim.spoilage import charge_spoilage
from obenv.sim.state import State


@kernel
def charge_delay(state: State, order: Any, interval: int) -> None:
    """Brings what `order` has paid up to date, now that it arrives for `interval` at the earliest."""
    intervals_late = missed(state, order.dock, order.due, interval)
    if intervals_late > order.intervals_late:
        state.ledger.delayed += order.intervals_late == 0
        state.ledger.intervals_late += intervals_late - order.intervals_late
        order.intervals_late = intervals_late
        charge_spoilage(state, order, math.inf)
