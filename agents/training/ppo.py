"""MaskablePPO with the row scorer."""

import time
from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn
from torch.nn.utils.parametrize import register_parametrization

from obenv.agents.policy import Policy
from obenv.agents.training.network import RowScorerPolicy, wake_hidden_layers
from obenv.agents.training.settings import TrainingSettings
from obenv.agents.training.vec_env import WarehouseVecEnv
from obenv.agents.training.whitening import AlongDirections, watch_directions
from obenv.envs.scoring.layout import V1, Head
from obenv.problem.instance import Instance
from obenv.problem.seeds import training_seeds

LARGEST_REWARD = 10
LEARNING_RATE = 1e-3

# Learning one part at a time, from the relative reward.
REWARD_UNITS = {"trips": 0.5, "picking": 0.1}  # these bring the rewards of random play to the order of 1
LEARNING_RATES = {"trips": 3e-3, "picking": 4e-3}
LAST_RATE = 0.05  # of the first
WATCHED_ENVS = 16
TRIP_SHARE = 0.04  # of the steps
PART_ROUND_STEPS = 400_000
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


def _environments(settings: TrainingSettings, threads: int, envs: int, **arguments: Any) -> WarehouseVecEnv:
    kind = type(settings.sources[0])  # an environment plays scenarios or instances, and a preset has both
    sources = [source for source in settings.sources if isinstance(source, kind)]
    arguments["instances" if kind is Instance else "scenario"] = sources
    return WarehouseVecEnv(envs, V1.env_id, threads=threads, **arguments)


class _Model:
    """A Stable-Baselines3 model in its own `envs` environments, which take the further `arguments`."""

    model: Any

    def __init__(self, settings: TrainingSettings, threads: int, envs: int, **arguments: Any) -> None:
        self.env = _environments(settings, threads, envs, **arguments)
        self._settings = settings
        self._started = False

    def build(self, unit: float, **options: Any) -> None:
        """Makes the model, with rewards in `unit`."""
        settings = self._settings
        scaled = _Scaled(self.env, unit)
        self.model = MaskablePPO(RowScorerPolicy, scaled, LEARNING_RATE, seed=settings.seed, device="cpu", **options)
        if settings.start is not None:
            weights = wake_hidden_layers(settings.start, np.random.default_rng(settings.seed))
            self.model.policy.mlp_extractor.weights.data = torch.tensor(weights)
        self.model.set_logger(Logger(None, []))

    def learn_along(self, directions: np.ndarray) -> None:
        """From now on, only the batch head's linear weights learn, and by steps in `directions`."""
        along = AlongDirections(self.weights(), directions)
        register_parametrization(self.model.policy.mlp_extractor, "weights", along)

    def learn(self, steps: int, done: int) -> tuple[int, dict[str, float]]:
        """Takes at least `steps` steps, after the run's `done`. Returns how many, and figures to log."""
        model = self.model
        start = time.perf_counter()
        steps_before = model.num_timesteps
        seconds_before = self.env.seconds
        if not self._started:  # replaces the seeds that SB3 gave the environments, which a resumed run would repeat
            self.env.seed(int(training_seeds(np.random.default_rng([self._settings.seed, done]), 1)[0]))
            self._started = True
        model.learn(steps, reset_num_timesteps=False)
        figures = {key: float(value) for key, value in model.logger.name_to_value.items() if key.startswith("train/")}
        if model.ep_info_buffer:
            figures["train/return"] = float(np.mean([episode["r"] for episode in model.ep_info_buffer]))
        figures["time/environment_share"] = (self.env.seconds - seconds_before) / (time.perf_counter() - start)
        return model.num_timesteps - steps_before, figures

    def weights(self) -> np.ndarray:
        """The row scorer's weights."""
        return np.array(self.model.policy.mlp_extractor.weights.detach().numpy())

    def state(self) -> dict[str, np.ndarray]:
        """The network and its optimiser."""
        network = self.model.policy
        state = {f"network/{name}": value.numpy() for name, value in network.state_dict().items()}
        for at, moments in network.optimizer.state_dict()["state"].items():
            state |= {f"adam/{at}/{name}": value.numpy() for name, value in moments.items()}
        return state

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Continues from `state`."""
        network = self.model.policy
        network.load_state_dict({name: torch.tensor(state[f"network/{name}"]) for name in network.state_dict()})
        optimizer = network.optimizer.state_dict()
        for key in (key for key in state if key.startswith("adam/")):
            _, at, name = key.split("/")
            optimizer["state"].setdefault(int(at), {})[name] = torch.tensor(state[key])
        network.optimizer.load_state_dict(optimizer)


class PpoByParts:
    """Two MaskablePPO models, one for trips and one for picking, as `settings` say, on `threads` threads.

    Each learns beside the reference rule's other half, from the relative reward. The policy has a head from each.
    """

    def __init__(self, settings: TrainingSettings, threads: int) -> None:
        self._parts = {}
        for control, options in PARTS.items():
            options = dict(options)
            most = options.pop("envs")
            envs = int(np.clip(self._share(control) * settings.steps // options["n_steps"] // 4, 2, most))
            options["batch_size"] = options["batch_size"] // most * envs
            self._parts[control] = _Model(settings, threads, envs, control=control, reward="relative")
            self._parts[control].build(REWARD_UNITS[control], gamma=1.0, **options)
        # One batch moves a day's cost so much less than chance does that more weights would only gather noise.
        watched = _environments(settings, 1, WATCHED_ENVS, control="picking")
        random = np.random.default_rng(settings.seed)
        watched.seed(int(training_seeds(random, 1)[0]))
        self._parts["picking"].learn_along(watch_directions(watched, random))

    @staticmethod
    def _share(control: str) -> float:
        return TRIP_SHARE if control == "trips" else 1 - TRIP_SHARE

    def learn(self, done: int, total: int) -> tuple[int, dict[str, float]]:
        """One round of each part, after `done` of `total` steps. Returns their steps, and figures to log."""
        budget = min(total - done, PART_ROUND_STEPS)
        steps = 0
        figures: dict[str, float] = {}
        for control, part in self._parts.items():
            rate = LEARNING_RATES[control] * (1 - (1 - LAST_RATE) * done / total)
            part.model.lr_schedule = lambda _, rate=rate: rate
            taken, own = part.learn(max(int(budget * self._share(control)), 1), done)
            steps += taken
            figures |= {f"{control}/{name}": value for name, value in own.items()}
        return steps, figures

    def policy(self) -> Policy:
        """The policy as it stands."""
        weights = self._parts["picking"].weights()
        weights[Head.TRIP] = self._parts["trips"].weights()[Head.TRIP]
        return Policy.of_scorer(weights)

    def state(self) -> dict[str, np.ndarray]:
        """What a checkpoint keeps."""
        return {
            f"{control}:{name}": value for control, part in self._parts.items() for name, value in part.state().items()
        }

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Continues from a checkpoint's `state`."""
        for control, part in self._parts.items():
            prefix = f"{control}:"
            part.restore({name.removeprefix(prefix): value for name, value in state.items() if name.startswith(prefix)})
