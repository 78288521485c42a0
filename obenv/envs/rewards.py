"""Rewards. Each step pays minus the growth of a running total, so an episode's rewards sum to minus its last value."""

from enum import IntEnum

from obenv.errors import InputError, suggest
from obenv.problem.jit import kernel
from obenv.sim.events import total_cost
from obenv.sim.state import Epoch, State


class Reward(IntEnum):
    DENSE = 0
    SPARSE = 1
    COST = 2


def reward_mode(name: str) -> int:
    modes = {mode.name.lower(): mode.value for mode in Reward}
    if name not in modes:
        raise InputError(f"unknown reward {name!r}; {suggest(str(name), modes)}")
    return modes[name]


@kernel
def running_total(state: State, mode: int) -> float:
    if mode == Reward.COST:
        return total_cost(state)
    if mode == Reward.SPARSE and state.clock.epoch != Epoch.END:
        return 0.0
    # Counting part of the backlog as delivered keeps the first trip from being charged to a single order.
    delivered = state.ledger.delivered
    backlog = (state.clock.arrived - delivered) * (1 - state.clock.now / state.rules.end)
    return total_cost(state) / max(1.0, delivered + backlog)
