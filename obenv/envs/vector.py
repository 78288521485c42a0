"""The native vector environment of `obenv/Warehouse-v0`."""

from collections.abc import Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from obenv.envs.base import RENDER_MODES, checked_render_mode, render_state, seed_after
from obenv.envs.menu.pool import Pool, checked_actions
from obenv.envs.menu.step import BEGIN
from obenv.envs.menu_env import menu_spaces
from obenv.envs.rewards import reward_mode
from obenv.envs.sources import Instances, Scenarios, checked_seed, resolve_sources, scenario_of
from obenv.envs.threads import usable_cores
from obenv.errors import InputError
from obenv.sim.results import metrics


def _positive(value: Any, name: str) -> int:
    if not isinstance(value, int | np.integer) or value < 1:
        raise InputError(f"{name} must be a whole number from 1, not {value!r}")
    return int(value)


class WarehouseVectorEnv(VectorEnv[np.ndarray, np.ndarray, np.ndarray]):
    """Equals `num_envs` single environments under Gymnasium's next-step autoreset, for any number of threads."""

    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": RENDER_MODES, "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Scenarios = None,
        instances: Instances = None,
        reward: str = "dense",
        render_mode: str | None = None,
        threads: int | None = None,
        **settings: Any,
    ) -> None:
        self.num_envs, self.render_mode = _positive(num_envs, "num_envs"), checked_render_mode(render_mode)
        self._sources = resolve_sources(scenario, instances, settings)
        threads = usable_cores() if threads is None else _positive(threads, "threads")
        self._pool, self._started = Pool(self._sources, self.num_envs, reward_mode(reward), threads), False
        self.single_observation_space, self.single_action_space = menu_spaces()
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def action_masks(self) -> np.ndarray:
        return self._pool.masks.copy()

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """One seed `s` gives the copies `s`, `s + 1`, and so on."""
        if options:
            raise InputError(f"reset takes no options, but got {list(options)}")
        if not isinstance(seed, Sequence | np.ndarray):
            seed = [None if seed is None else checked_seed(seed) + at for at in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"give one seed, or one for each of the {self.num_envs} environments")
        self._pool.seeds[:] = [
            seed_after(last if self._started else None, self.np_random) if given is None else checked_seed(given)
            for given, last in zip(seed, self._pool.seeds.tolist(), strict=True)
        ]
        self._pool.step(np.full(self.num_envs, BEGIN), fresh_arrays=True)
        self._started = True
        return self._pool.observations, self._infos()

    def step(self, actions: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        pool = self.running_pool()
        pool.step(checked_actions(actions, self.num_envs), fresh_arrays=True)
        infos = self._infos()
        for at in np.flatnonzero(pool.ended).tolist():
            self._add_info(infos, {"metrics": metrics(pool.menu(at))}, at)
        return pool.observations, pool.rewards.copy(), pool.ended.copy(), np.zeros(self.num_envs, bool), infos

    def running_pool(self) -> Pool:
        if not self._started:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset first")
        return self._pool

    def _infos(self) -> dict[str, Any]:
        return {"action_mask": self.action_masks(), "_action_mask": np.ones(self.num_envs, bool)}

    def render(self) -> Any:
        scenarios = [
            scenario_of(self._sources[seed % len(self._sources)]) for seed in self.running_pool().seeds.tolist()
        ]
        frames = tuple(render_state(self._pool.menu(at), each, self.render_mode) for at, each in enumerate(scenarios))
        return frames if self.render_mode else None
