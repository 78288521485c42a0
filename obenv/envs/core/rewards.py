"""Rewards. Each step pays minus the growth of a running total, so an episode's rewards sum to minus its last value."""

from enum import IntEnum

from obenv.compiler.jit import kernel
from obenv.sim.docks import is_own
from obenv.sim.events import total_cost
from obenv.sim.state import Epoch, State, Urgency
from obenv.sim.trips import route_of

UNPICKED_RISK = 0.1  # delay costs for each due container still to pick


class Reward(IntEnum):
    """The rewards that compiled code pays."""

    DENSE = 0
    SPARSE = 1
    COST = 2


@kernel
def running_total(state: State, mode: int) -> float:
    """The total whose growth the `Reward` `mode` charges for."""
    if mode == Reward.COST:
        return total_cost(state)
    if state.clock.epoch == Epoch.END:
        return total_cost(state) / max(1, state.ledger.delivered)
    if mode == Reward.SPARSE:
        return 0.0
    # Counting part of the backlog as delivered keeps the first trip from being charged to a single order.
    delivered = state.ledger.delivered
    backlog = (state.clock.arrived - delivered) * (1 - state.clock.now / state.rules.end)
    return (total_cost(state) + _looming_delay(state)) / max(1.0, delivered + backlog)


@kernel
def _looming_delay(state: State) -> float:
    """The delay of due orders without a truck, and part of that of unpicked ones.

    Without it a trip would cost at once and pay off a hundred steps later, and learners settle on never shipping.
    """
    uncovered = state.dock_excess
    orders = 0.0
    for dock in range(len(uncovered)):
        uncovered[dock] = state.backlog[dock, Urgency.DUE.value].containers
    for trip in range(state.clock.first_pending, state.clock.trips):
        room = 0 if state.trips[trip].loaded else int(state.trips[trip].capacity)
        for stop in route_of(state, trip):
            share = min(room, uncovered[stop])
            uncovered[stop] = uncovered[stop] - share
            room = room - share
    for dock in range(len(uncovered)):
        due = state.backlog[dock, Urgency.DUE.value]
        orders += is_own(state, dock, state.clock.interval) * due.orders * uncovered[dock] / max(1, due.containers)
    for zone in range(len(state.zones)):
        orders += UNPICKED_RISK * state.zone_backlog[zone, Urgency.DUE.value]
    return orders * state.rules.delay_cost
