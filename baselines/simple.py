"""Agents that look at no feature. They show how much of a result is the menu's own doing."""

from typing import Any

import numpy as np

from obenv.envs.registration import MENU_ENV, RAW_ENV
from obenv.envs.scoring.layout import AT_CUTOFF
from obenv.errors import one_of
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import agent_random


class RandomAgent:
    """Takes any legal action of `env_id`, which is the menu or the raw environment."""

    def __init__(self, env_id: str = MENU_ENV) -> None:
        self.env_id = one_of("env_id", env_id, (MENU_ENV, RAW_ENV))

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Starts the random stream of `seed`."""
        self._random = agent_random(seed)

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """One of the rows that the mask in `info` allows, each as likely as any other."""
        legal = np.flatnonzero(info["action_mask"])
        return int(legal[self._random.integers(len(legal))])


class ConstantAgent:
    """Always takes `batch_row` and `trip_row` of the menu, or the next legal ones. Row 0 is the safe one."""

    env_id = MENU_ENV

    def __init__(self, batch_row: int = 0, trip_row: int = 0) -> None:
        self._batch_row = batch_row
        self._trip_row = trip_row

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing."""

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """The row for the kind of epoch in `observation`."""
        row = self._trip_row if observation[AT_CUTOFF] else self._batch_row
        later = np.flatnonzero(info["action_mask"][row:])
        return int(row + later[0]) if len(later) else 0
