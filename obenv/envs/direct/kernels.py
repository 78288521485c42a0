"""The direct environment's calls into the simulator."""

import numpy as np

from obenv.compiler.jit import entry
from obenv.envs.core.rewards import running_total
from obenv.sim.events import advance
from obenv.sim.picking import batch_minutes, start_batch, wait
from obenv.sim.state import Epoch, State


@entry
def move_on(buffer: np.ndarray, batch: np.ndarray, minutes: float, reward_mode: int) -> float:
    """Starts a `batch` that takes `minutes`, if there is one, runs to the next epoch, and returns the running total."""
    state = State(buffer)
    if len(batch):
        start_batch(state, batch, minutes)
    elif state.clock.epoch == Epoch.PICKER:
        wait(state)
    advance(state)
    return running_total(state, reward_mode)


@entry
def time_batch(buffer: np.ndarray, zone: int, members: np.ndarray) -> float:
    """The minutes that the orders `members` take as one batch in `zone` of the state in `buffer`."""
    return batch_minutes(State(buffer), zone, members)
