"""A Stable-Baselines3 `VecEnv` over a native vector environment."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import load_env_creator
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvObs, VecEnvStepReturn

from obenv import MENU_ENV
from obenv.envs.batched.face import TASK
from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.envs.core.seeding import checked_seed, seed_after
from obenv.errors import InputError
from obenv.problem.seeds import REPORTING
from obenv.sim.metrics import metrics


class WarehouseVecEnv(VecEnv):
    """Many environments for Stable-Baselines3. As it expects, an episode's last step also resets.

    Args:
        num_envs: the number of copies.
        env_id: any id that has a native vector form.
        arguments: those of `gymnasium.make_vec` for that id, such as `control`, `reward`, `scenario` and `threads`.

    Attributes:
        native: the vector environment inside.
    """

    def __init__(self, num_envs: int = 1, env_id: str = MENU_ENV, **arguments: Any) -> None:
        if "autoreset_mode" in arguments:
            raise InputError("Stable-Baselines3 always resets in an episode's last step; leave out autoreset_mode")
        spec = gymnasium.spec(env_id.removeprefix("obenv:"))
        if spec.namespace != "obenv" or not isinstance(spec.vector_entry_point, str):
            raise InputError(f"{env_id} has no native vector form; use the menu or the raw environment")
        create: Any = load_env_creator(spec.vector_entry_point)
        self.native: CompiledVectorEnv = create(num_envs, **arguments)
        self.env_id = spec.id
        self.render_mode = self.native.render_mode
        self._returns = np.zeros(num_envs)
        self._lengths = np.zeros(num_envs, int)
        super().__init__(num_envs, self.native.single_observation_space, self.native.single_action_space)

    def reset(self) -> VecEnvObs:
        """Begins an episode in every copy, with what `seed` and `set_options` last set, if anything.

        A model hands on its own `seed=0`, so a reporting seed gives way to a training seed.
        """
        seeds = [None if seed is None else _training_seed(seed) for seed in self._seeds]
        options, *others = self._options
        self._reset_options()
        if any(other != options for other in others):
            raise InputError("the copies share one scenario, so give them all the same options")
        observations, _ = self.native.reset(seed=seeds, options=options)
        self._reset_seeds()
        self._returns[:] = 0
        self._lengths[:] = 0
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        """Notes the `actions` for `step_wait`."""
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        """Takes the noted actions. A copy that ends has its `metrics` and `terminal_observation` in its info."""
        pool = self.native.running_pool()
        rewards, terminated, truncated = self.native.advance(self._actions)
        self._returns += rewards
        self._lengths += 1
        done = terminated | truncated
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        task = getattr(self.action_space, TASK)
        ended = done.nonzero()[0].tolist()
        for at in ended:
            infos[at] = {
                "terminal_observation": pool.face.shaped(pool.observations[at].copy()),
                "TimeLimit.truncated": not terminated[at],
                # A model keeps these, and so knows its task even if it was made for another environment.
                "episode": {"r": float(self._returns[at]), "l": int(self._lengths[at]), TASK: task},
                "metrics": metrics(pool.state(at)),
            }
            self._returns[at] = 0
            self._lengths[at] = 0
        if ended:
            self.native.restart(ended)
        return pool.face.shaped(pool.observations), rewards.astype(np.float32), done, infos

    def action_masks(self) -> np.ndarray:
        """Which actions are legal now, one row a copy."""
        return self.native.action_masks()

    def env_method(self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any) -> list[Any]:
        """The result of `method_name`, which is "action_masks" or "view", for each of the copies `indices`."""
        if method_name == "view":
            return [self.native.view(at) for at in self._get_indices(indices)]
        if method_name != "action_masks":
            raise AttributeError(f"the copies are rows of one array, and have no method {method_name!r}")
        return list(self.action_masks()[list(self._get_indices(indices))])

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        """The native environment's attribute `attr_name`, once for each of the copies `indices`."""
        return [getattr(self.native, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """Always raises: the copies are not objects."""
        raise AttributeError(f"the copies are rows of one array, so {attr_name!r} cannot be set on them")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        """False for each of the copies `indices`, whatever the `wrapper_class`."""
        return [False for _ in self._get_indices(indices)]

    def get_images(self) -> list[Any]:
        """Each copy's picture, under `render_mode="rgb_array"`."""
        return list(self.native.render() or ())

    def close(self) -> None:
        """Closes the native environment."""
        self.native.close()


def _training_seed(seed: int) -> int:
    return seed_after(seed) if checked_seed(seed) in REPORTING else seed
