"""Playing `obenv/Warehouse-v1` under a row scorer, which takes the reference rule's place in the state."""

import numpy as np

from obenv.envs.batched.slots import BEGIN, Control, FaceState
from obenv.envs.core.rewards import Reward
from obenv.envs.menu_v1.env import MenuFace
from obenv.envs.menu_v1.layout import OBSERVATION_SIZE, ROWS
from obenv.envs.menu_v1.step import step_slots
from obenv.files.sources import Source
from obenv.sim.state import Epoch

_CONTROLS = {Epoch.CUTOFF.value: Control.TRIPS, Epoch.PICKER.value: Control.PICKING, Epoch.END.value: Control.NEITHER}


def build_template(source: Source) -> np.ndarray:
    """A stack of one fresh state of `source`."""
    return MenuFace().build(source, Control.NEITHER, Reward.SPARSE).buffer[None]


def steps_in(slots: np.ndarray) -> int:
    """As `Autoplayer.steps_in`."""
    return int(FaceState(slots[0]).tally.steps)


def play_on(
    slots: np.ndarray, template: np.ndarray, action: int, seed: int, weights: np.ndarray, stop_at: int
) -> np.ndarray:
    """As `Autoplayer.play_on`."""
    if action == BEGIN:
        slots[:] = template
    menu = FaceState(slots[0])
    menu.stand_in[:] = weights
    menu.play.control = _CONTROLS[stop_at]
    observations = np.empty((1, OBSERVATION_SIZE), np.float32)
    masks = np.empty((1, ROWS), bool)
    step_slots(
        0, 1, slots, slots, np.full(1, action), np.full(1, seed), observations, masks, np.zeros(1), np.zeros(1, bool)
    )
    return observations[0]
