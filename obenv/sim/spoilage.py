"""What perishable orders cost. One pays once its first batch's end is known, and again if it turns late."""

from typing import Any

from obenv.compiler.jit import kernel
from obenv.sim.docks import own_before, own_interval
from obenv.sim.state import State


@kernel
def spoilage_of(state: State, interval: int, since: float) -> float:
    """The cost of a perishable order that ages from `since` until its customer gets it in `interval`."""
    return state.rules.spoilage_rate * max(state.all_starts[interval] - since - state.rules.fresh_minutes, 0.0)


@kernel
def charge_spoilage(state: State, order: Any, picked_at: float) -> None:
    """Brings what `order` has paid up to date. One of its batches ended at `picked_at`, unless that is infinite."""
    if state.rules.spoilage_rate == 0:
        return
    number = state.by_rank[order.rank]
    if state.perishable[number]:
        account = state.spoilage[number]
        account.since = min(account.since, picked_at)
        received = own_interval(state, order.dock, own_before(state, order.dock, order.due) + order.intervals_late)
        cost = spoilage_of(state, received, account.since)
        state.ledger.spoilage_cost += cost - account.paid
        account.paid = cost
