"""The environment."""

from typing import Any

import numpy as np
from gymnasium import spaces

from obenv.files.sources import Source
from obenv.retired.env import RetiredEnv
from obenv.retired.menu.layout import BOUND, OBSERVATION_SIZE, ROWS
from obenv.retired.menu.step import step
from obenv.retired.menu.tables import Menu
from obenv.sim.build import build_state


class MenuEnv(RetiredEnv):
    """It takes the `arguments` of `RetiredEnv`."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self.observation_space = spaces.Box(-BOUND, BOUND, (OBSERVATION_SIZE,), np.float32)
        self.action_space = spaces.Discrete(ROWS)

    def _build(self, source: Source) -> Menu:
        return build_state(Menu, source)

    def _take(self, action: int) -> tuple[np.ndarray, np.ndarray]:
        observation = np.zeros(OBSERVATION_SIZE, np.float32)
        mask = np.zeros(ROWS, bool)
        step(self._state.buffer, action, observation, mask)
        return observation, mask
