"""Playing `obenv/Warehouse-v0` under a row scorer, without leaving compiled code."""

import numpy as np

from obenv.compiler.jit import as_int, entry
from obenv.retired.menu.layout import GLOBALS, OBSERVATION_SIZE, ROW_WIDTH, ROWS
from obenv.retired.menu.pool import build_templates, step_slots
from obenv.retired.menu.tables import Menu
from obenv.envs.scoring.layout import HIDDEN
from obenv.envs.scoring.scorer import best_row
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.sim.state import Epoch


def build_template(source: Scenario | Instance) -> np.ndarray:
    """A stack of one fresh state of `source`."""
    return build_templates([source])


def steps_in(slots: np.ndarray) -> int:
    """As `Autoplayer.steps_in`."""
    return int(Menu(slots[0]).summary.steps)


def play_on(
    slots: np.ndarray, template: np.ndarray, action: int, seed: int, weights: np.ndarray, stop_at: int
) -> np.ndarray:
    """As `Autoplayer.play_on`."""
    observations = np.zeros((1, OBSERVATION_SIZE), np.float32)
    _play_on(slots, template, action, seed, weights, stop_at, observations)
    return observations[0]


@entry
def _play_on(
    slots: np.ndarray,
    template: np.ndarray,
    action: int,
    seed: int,
    weights: np.ndarray,
    stop_at: int,
    observations: np.ndarray,
) -> None:
    actions = np.full(1, action)
    seeds = np.full(1, seed)
    rewards = np.zeros(1)
    ended = np.zeros(1, np.bool_)
    masks = np.zeros((1, ROWS), np.bool_)
    scratch = np.zeros(ROW_WIDTH + 2 * HIDDEN, np.float32)
    while True:
        step_slots(as_int(0), len(slots), slots, template, actions, seeds, observations, masks, rewards, ended)
        epoch = Menu(slots[0]).clock.epoch
        if ended[0] or epoch == stop_at:
            return
        actions[0] = best_row(weights[int(epoch == Epoch.CUTOFF)], observations[0], as_int(GLOBALS), scratch)
