"""A Stable-Baselines3 `VecEnv` over the native vector environment's kernels."""

import time
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from obenv.envs.menu.pool import SKIP, checked_actions
from obenv.envs.vector import WarehouseVectorEnv
from obenv.sim.results import metrics


class WarehouseVecEnv(VecEnv):
    """Takes the arguments of `gymnasium.make_vec`. As SB3 expects, an episode's last step also resets."""

    def __init__(self, num_envs: int = 1, **arguments: Any) -> None:
        self._envs = WarehouseVectorEnv(num_envs, **arguments)
        self.render_mode = self._envs.render_mode
        self.seconds = 0.0  # spent in `step_wait`
        self._returns, self._lengths = np.zeros(num_envs), np.zeros(num_envs, int)
        super().__init__(num_envs, self._envs.single_observation_space, self._envs.single_action_space)

    def reset(self) -> np.ndarray:
        observations, _ = self._envs.reset(seed=list(self._seeds))
        self._reset_seeds()
        self._returns[:], self._lengths[:] = 0, 0
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = checked_actions(actions, self.num_envs)

    def step_wait(self) -> VecEnvStepReturn:
        start, pool = time.perf_counter(), self._envs.running_pool()
        pool.step(self._actions, fresh_arrays=True)
        rewards, ended = pool.rewards.astype(np.float32), pool.ended.copy()
        self._returns, self._lengths = self._returns + pool.rewards, self._lengths + 1
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for at in np.flatnonzero(ended).tolist():
            infos[at] = {
                "terminal_observation": pool.observations[at].copy(),
                "TimeLimit.truncated": False,
                "episode": {"r": float(self._returns[at]), "l": int(self._lengths[at])},
                "metrics": metrics(pool.menu(at)),
            }
            self._returns[at], self._lengths[at] = 0, 0
        if ended.any():
            pool.step(np.where(ended, 0, SKIP))
        self.seconds += time.perf_counter() - start
        return pool.observations, rewards, ended, infos

    def action_masks(self) -> np.ndarray:
        return self._envs.action_masks()

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(f"the copies are rows of one array, and have no method {method_name!r}")
        return list(self.action_masks()[list(self._get_indices(indices))])

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self._envs, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError(f"the copies are rows of one array, so {attr_name!r} cannot be set on them")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> list[Any]:
        return list(self._envs.render() or ())

    def close(self) -> None:
        self._envs.close()
