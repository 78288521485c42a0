"""MaskablePPO with the row scorer, and plain PPO as Stable-Baselines3 ships it."""

import time
from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from obenv.agents.policy import PLAIN_NETWORK, Policy
from obenv.agents.training.network import RowScorerPolicy, wake_hidden_layers
from obenv.agents.training.settings import TrainingSettings
from obenv.agents.training.vec_env import WarehouseVecEnv
from obenv.envs.menu.tables import Menu
from obenv.envs.sources import Source
from obenv.problem.instance import Instance
from obenv.problem.seeds import training_seeds
from obenv.sim.build import build_state

ENVS, HORIZON, ROLLOUTS_A_ROUND = 64, 512, 6
DISCOUNT, LARGEST_REWARD = 0.999, 10


class _Scaled(VecEnvWrapper):
    """Rewards in rough costs per order, clipped. A running scale would be swamped by one day that ships nothing."""

    def __init__(self, envs: WarehouseVecEnv, source: Source) -> None:
        super().__init__(envs)
        scale = build_state(Menu, source).scale
        self._unit = np.float32(max(4 * scale.trip_cost / scale.truckload, 1.0))

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        return observations, np.clip(rewards / self._unit, -LARGEST_REWARD, LARGEST_REWARD), ended, infos


class PpoLearner:
    def __init__(self, settings: TrainingSettings, threads: int) -> None:
        self._seed, self._masked, self._started = settings.seed, settings.algo == "maskable-ppo", False
        envs = int(np.clip(settings.steps // HORIZON, 2, ENVS))
        played: dict[str, Any] = {
            "instances" if isinstance(settings.sources[0], Instance) else "scenario": settings.sources
        }
        self._env = WarehouseVecEnv(envs, threads=threads, **played)
        scaled = _Scaled(self._env, settings.sources[0])
        common: dict[str, Any] = {
            "n_steps": HORIZON,
            "batch_size": envs * 16,
            "gamma": DISCOUNT,
            "seed": settings.seed,
            "device": "cpu",
        }
        self._model: Any
        if self._masked:
            self._model = MaskablePPO(RowScorerPolicy, scaled, 1e-3, n_epochs=3, ent_coef=0.002, **common)
            if settings.start is not None:
                weights = wake_hidden_layers(settings.start, np.random.default_rng(settings.seed))
                self._model.policy.mlp_extractor.weights.data = torch.tensor(weights)
        else:
            self._model = PPO("MlpPolicy", scaled, **common)
        self._model.set_logger(Logger(None, []))

    def learn(self, done: int, total: int) -> tuple[int, dict[str, float]]:
        model, start, before = self._model, time.perf_counter(), (self._model.num_timesteps, self._env.seconds)
        if not self._started:  # replaces the seeds that SB3 gave the environments, which are for reporting
            self._env.seed(int(training_seeds(np.random.default_rng([self._seed, done]), 1)[0]))
            self._started = True
        model.learn(min(total - done, ROLLOUTS_A_ROUND * HORIZON * model.n_envs), reset_num_timesteps=False)
        figures = {key: float(value) for key, value in model.logger.name_to_value.items() if key.startswith("train/")}
        if model.ep_info_buffer:
            figures["train/cost_per_order"] = -float(np.mean([episode["r"] for episode in model.ep_info_buffer]))
        figures["time/environment_share"] = (self._env.seconds - before[1]) / (time.perf_counter() - start)
        return model.num_timesteps - before[0], figures

    def policy(self) -> Policy:
        network = self._model.policy
        if self._masked:
            return Policy.of_scorer(network.mlp_extractor.weights.detach().numpy())
        linears = (*network.mlp_extractor.policy_net[::2], network.action_net)
        tensors = {
            f"{at}.{key}": value.numpy().copy()
            for at, each in enumerate(linears)
            for key, value in each.state_dict().items()
        }
        return Policy(PLAIN_NETWORK, tensors)

    def state(self) -> dict[str, np.ndarray]:
        network = self._model.policy
        state = {f"network/{name}": value.numpy() for name, value in network.state_dict().items()}
        for at, moments in network.optimizer.state_dict()["state"].items():
            state |= {f"adam/{at}/{name}": value.numpy() for name, value in moments.items()}
        return state

    def restore(self, state: dict[str, np.ndarray]) -> None:
        network = self._model.policy
        network.load_state_dict({name: torch.tensor(state[f"network/{name}"]) for name in network.state_dict()})
        optimizer = network.optimizer.state_dict()
        for key in (key for key in state if key.startswith("adam/")):
            _, at, name = key.split("/")
            optimizer["state"].setdefault(int(at), {})[name] = torch.tensor(state[key])
        network.optimizer.load_state_dict(optimizer)
