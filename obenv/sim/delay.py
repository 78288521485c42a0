"""What late orders cost."""

import math
from typing import Any

from obenv.compiler.jit import kernel
from obenv.sim.spoilage import charge_spoilage
from obenv.sim.state import State


@kernel
def charge_delay(state: State, order: Any, intervals_late: int) -> None:
    """Brings what an order has paid up to `intervals_late` intervals."""
    if intervals_late > order.intervals_late:
        state.ledger.delayed += order.intervals_late == 0
        state.ledger.intervals_late += intervals_late - order.intervals_late
        order.intervals_late = intervals_late
        charge_spoilage(state, order, math.inf)
