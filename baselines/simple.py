"""Agents that look at no feature. They show how much of a result is the menu's own doing."""

from typing import Any

import numpy as np

from obenv import MENU_ENV
from obenv.envs.menu.layout import BatchRow, TripRow
from obenv.envs.menu.scorer import AT_CUTOFF
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import agent_random


class RandomAgent:
    """Takes any legal row."""

    env_id = MENU_ENV

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        self._random = agent_random(seed)

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        legal = np.flatnonzero(info["action_mask"])
        return int(legal[self._random.integers(len(legal))])


class ConstantAgent:
    """Always takes the same rows, or the next legal ones. scripts/tune_rule.py finds the best pair."""

    env_id = MENU_ENV

    def __init__(self, batch_row: int = BatchRow.BOOKED_SIMILAR, trip_row: int = TripRow.DIRECT) -> None:
        self._batch_row, self._trip_row = batch_row, trip_row

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        pass

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        row = self._trip_row if observation[AT_CUTOFF] else self._batch_row
        later = np.flatnonzero(info["action_mask"][row:])
        return int(row + later[0]) if len(later) else 0
