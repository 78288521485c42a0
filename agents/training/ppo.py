"""MaskablePPO with the row scorer, one head at a time."""

from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn
from torch.nn.utils.parametrize import register_parametrization

from obenv.agents.training.checkpoint import Arrays, network_state, prefixed, restore_network, under
from obenv.agents.training.network import RowScorerPolicy, wake_hidden_layers
from obenv.agents.training.search import source_arguments
from obenv.agents.training.vec_env import WarehouseVecEnv
from obenv.agents.training.whitening import AlongDirections, watch_directions
from obenv.envs.scoring.layout import Head
from obenv.files.sources import Source
from obenv.problem.seeds import training_seeds

LARGEST_REWARD = 10
REWARD_UNITS = {"trips": 0.5, "picking": 0.1}  # these bring the rewards of random play to the order of 1
LEARNING_RATES = {"trips": 3e-3, "picking": 4e-3}
LAST_RATE = 0.05  # of the first
WATCHED_ENVS = 16
STEP_SHARES = {"trips": 0.04, "picking": 0.96}
ROUND_STEPS = 400_000
PARTS: dict[str, dict[str, Any]] = {
    "trips": {"envs": 32, "n_steps": 128, "batch_size": 512, "n_epochs": 6, "ent_coef": 0.003},
    "picking": {"envs": 256, "n_steps": 512, "batch_size": 8192, "n_epochs": 1, "ent_coef": 2e-4, "gae_lambda": 1.0},
}


class _Scaled(VecEnvWrapper):
    """Rewards in a fixed `unit`, clipped. A running scale would be swamped by one day that ships nothing."""

    def __init__(self, envs: WarehouseVecEnv, unit: float) -> None:
        super().__init__(envs)
        self._unit = np.float32(unit)

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        return observations, np.clip(rewards / self._unit, -LARGEST_REWARD, LARGEST_REWARD), ended, infos


class PpoLearner:
    """Two MaskablePPO models, one for trips and one for picking. The policy has a head from each.

    Each learns beside the reference rule's other half, from the relative reward.

    Args:
        sources: What episodes are drawn from, or None for the training distribution.
        start: The weights to begin with, or None.
        seed: The learner's seed.
        steps: The steps of the whole run. A short one gets fewer environments.
        threads: How many play the episodes.
    """

    def __init__(
        self, sources: list[Source] | None, start: np.ndarray | None, seed: int, steps: int, threads: int
    ) -> None:
        self._seed = seed
        self._is_seeded = False
        self._models: dict[str, Any] = {}
        for control, options in PARTS.items():
            options = dict(options)
            most = options.pop("envs")
            count = int(np.clip(STEP_SHARES[control] * steps // options["n_steps"] // 4, 2, most))
            options["batch_size"] = options["batch_size"] // most * count
            envs = WarehouseVecEnv(
                count, **source_arguments(sources), control=control, reward="relative", threads=threads
            )
            scaled = _Scaled(envs, REWARD_UNITS[control])
            self._models[control] = MaskablePPO(RowScorerPolicy, scaled, gamma=1.0, seed=seed, device="cpu", **options)
            self._models[control].set_logger(Logger(None, []))
            if start is not None:
                self._scorer(control).weights.data = torch.tensor(
                    wake_hidden_layers(start, np.random.default_rng(seed))
                )
        # One batch moves a day's cost so much less than chance does that more weights would only gather noise.
        watched = WarehouseVecEnv(WATCHED_ENVS, **source_arguments(sources), control="picking", threads=1)
        random = np.random.default_rng(seed)
        watched.seed(int(training_seeds(random, 1)[0]))
        along = AlongDirections(self.weights(), watch_directions(watched, random))
        register_parametrization(self._scorer("picking"), "weights", along)

    def learn(self, done: int, total: int) -> tuple[int, dict[str, float]]:
        """One round of each part, after `done` of `total` steps. Returns their steps, and figures to log."""
        budget = min(total - done, ROUND_STEPS)
        steps = 0
        figures: dict[str, float] = {}
        for control, model in self._models.items():
            if not self._is_seeded:  # a resumed run would repeat the seeds that the model gave its environments
                model.env.seed(int(training_seeds(np.random.default_rng([self._seed, done]), 1)[0]))
            rate = LEARNING_RATES[control] * (1 - (1 - LAST_RATE) * done / total)
            model.lr_schedule = lambda _, rate=rate: rate
            before = model.num_timesteps
            model.learn(max(int(budget * STEP_SHARES[control]), 1), reset_num_timesteps=False)
            steps += model.num_timesteps - before
            figures |= {f"{control}/{name}": float(value) for name, value in model.logger.name_to_value.items()}
            if model.ep_info_buffer:
                figures[f"{control}/return"] = float(np.mean([episode["r"] for episode in model.ep_info_buffer]))
        self._is_seeded = True
        return steps, figures

    def weights(self) -> np.ndarray:
        """The row scorer's weights as they stand."""
        weights = np.array(self._scorer("picking").weights.detach().numpy())
        weights[Head.TRIP] = self._scorer("trips").weights[Head.TRIP].detach().numpy()
        return weights

    def state(self) -> Arrays:
        """What a checkpoint keeps."""
        state: Arrays = {}
        for control, model in self._models.items():
            state |= prefixed(f"{control}:", network_state(model.policy))
        return state

    def restore(self, state: Arrays) -> None:
        """Continues from a checkpoint's `state`."""
        for control, model in self._models.items():
            restore_network(model.policy, under(f"{control}:", state))

    def _scorer(self, control: str) -> Any:
        return self._models[control].policy.mlp_extractor
