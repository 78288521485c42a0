"""`obenv/Warehouse-v0`: the agent chooses one row of a menu."""

import operator
from typing import Any

import numpy as np
from gymnasium import spaces

from obenv.envs.base import WarehouseBase
from obenv.envs.menu.layout import BOUND, OBSERVATION_SIZE, ROWS
from obenv.envs.menu.pool import Pool
from obenv.envs.menu.step import BEGIN
from obenv.envs.menu.tables import Menu
from obenv.envs.sources import Instances, Scenarios
from obenv.errors import InputError
from obenv.sim.results import metrics


def menu_spaces() -> tuple[spaces.Box, spaces.Discrete[np.int64]]:
    return spaces.Box(-BOUND, BOUND, (OBSERVATION_SIZE,), np.float32), spaces.Discrete(ROWS)


class WarehouseEnv(WarehouseBase):
    """A masked action takes the next legal row, wrapping round to row 0, and counts in `illegal_actions`."""

    def __init__(
        self,
        scenario: Scenarios = None,
        instances: Instances = None,
        reward: str = "dense",
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        super().__init__(scenario, instances, reward, render_mode, settings)
        self.observation_space, self.action_space = menu_spaces()
        self._pool = Pool(self._sources, 1, self._reward_mode)
        self._action = np.zeros(1, np.int64)

    @property
    def _state(self) -> Menu:
        return self._pool.menu(0)

    def action_masks(self) -> np.ndarray:
        """Which rows are legal now."""
        return self._pool.masks[0].copy()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        self._pool.seeds[0] = self._start_episode(seed, options)
        return self._take(BEGIN)

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        self._require_running()
        try:
            row = operator.index(action)
        except TypeError:
            row = -1
        if not 0 <= row < ROWS:
            raise InputError(f"an action is a whole number from 0 to {ROWS - 1}, not {action!r}")
        observation, info = self._take(row)
        if self._pool.ended[0]:
            self._running, info["metrics"] = False, metrics(self._state)
        return observation, self._pool.rewards.item(), not self._running, False, info

    def _take(self, action: int) -> tuple[np.ndarray, dict[str, Any]]:
        self._action[0] = action
        self._pool.step(self._action)
        return self._pool.observations[0].copy(), {"action_mask": self.action_masks()}
