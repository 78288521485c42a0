"""Training the set policy from scratch on the raw environment."""

import io
import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from sb3_contrib import MaskablePPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from obenv import RAW_ENV
from obenv.agents.training.legacy.set_policy import SetPolicy
from obenv.agents.training.vec_env import WarehouseVecEnv
from obenv.errors import InputError
from obenv.files.folders import claim_folder
from obenv.files.provenance import versions
from obenv.files.sources import Source, scenario_of, source_digest
from obenv.files.text import read_json, write_json, write_whole
from obenv.problem.instance import Instance
from obenv.problem.seeds import SELECTION, training_seeds

MODEL_FILE = "model.zip"
CHECKPOINT_FILE = "checkpoint.zip"
PROGRESS_FILE = "progress.json"
PROGRESS_FORMAT = "obenv-raw-progress"
DEFAULT_MINUTES = 9.0  # so that with starting up and a last evaluation it is over within ten

ENVS = 128
HORIZON = 128
LEARNING_RATE = 1.5e-3
ROUNDS = 12  # evaluations in a run
SELECTION_EPISODES = 16
RETURN_SIZE = 20.0  # what a typical episode's rewards are scaled to sum to
LARGEST_REWARD = 5.0
INTERVALS_AHEAD = 6  # how far the discount looks


class _Rescaled(VecEnvWrapper):
    """Rewards relative to the typical cost of recent episodes, which falls by a factor of ten or more in a run."""

    def __init__(self, envs: WarehouseVecEnv) -> None:
        super().__init__(envs)
        self.log_cost = 0.0

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, ended, infos = self.venv.step_wait()
        for at in ended.nonzero()[0]:
            self.log_cost += (math.log1p(infos[at]["metrics"]["cost_per_order"]) - self.log_cost) / (2 * ENVS)
        scaled = rewards * (RETURN_SIZE / math.exp(self.log_cost))
        return observations, np.clip(scaled, -LARGEST_REWARD, LARGEST_REWARD), ended, infos


def train_raw(
    sources: Sequence[Source],
    out: Path,
    *,
    minutes: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    threads: int = 1,
    control: str = "both",
    progress: Callable[[int, int], None] | None = None,
) -> float:
    """Trains `SetPolicy` with MaskablePPO, and returns the best cost per order on selection seeds.

    Args:
        sources: the scenarios, or the instances, to train on.
        out: a folder. It gets the best model as model.zip. The same call continues a run that was interrupted.
        minutes: how long to train; by default nine, unless `steps` is given.
        steps: how many environment steps to take. With `minutes` too, the run ends at whichever comes first.
        seed: the learner's seed.
        threads: the cores to use.
        control: what the policy decides: "both", "trips" or "picking".
        progress: called with the share of the run that is done, as a number out of another.
    """
    if any(limit is not None and not 0 < limit < math.inf for limit in (minutes, steps)):
        raise InputError("minutes and steps must be above zero")
    if minutes is None and steps is None:
        minutes = DEFAULT_MINUTES
    arguments = {"instances" if isinstance(sources[0], Instance) else "scenario": list(sources)}
    settings = {"env": RAW_ENV, "minutes": minutes, "steps": steps, "seed": seed, "control": control}
    identity = {**settings, "sources": [source_digest(source) for source in sources]}
    options: dict[str, Any] = {"control": control, "threads": threads, **arguments}
    envs = WarehouseVecEnv(ENVS, RAW_ENV, **options)
    judges = WarehouseVecEnv(SELECTION_EPISODES, RAW_ENV, **options)
    with claim_folder(out, "obenv-raw-training", identity, (MODEL_FILE, CHECKPOINT_FILE, PROGRESS_FILE)):
        torch.set_num_threads(threads)
        run = _Run(out, minutes, steps)
        intervals = float(np.mean([scenario_of(source).intervals for source in sources]))
        model = _model(envs, judges, intervals, seed, run)
        while run.share < 1:
            round_ends = min(run.share + 1 / ROUNDS, 1.0)
            while run.share < round_ends:
                rate = LEARNING_RATE * (1 - 0.95 * run.share)
                model.lr_schedule = lambda _, rate=rate: rate  # type: ignore[misc]
                model.learn(ENVS * model.n_steps, reset_num_timesteps=False)
                run.steps += ENVS * model.n_steps
                if progress is not None:
                    progress(min(int(1000 * run.share), 1000), 1000)
            run.save(model, _evaluate(judges, model)[0])
        return run.best


class _Run:
    """How far the run in `out` has come towards `minutes` or `steps`, and its files."""

    def __init__(self, out: Path, minutes: float | None, steps: int | None) -> None:
        self.out = out
        self._most_seconds = 60 * (minutes or math.inf)
        self._most_steps = steps or math.inf
        file = out / PROGRESS_FILE
        self.rounds: list[dict[str, float]] = read_json(file, PROGRESS_FORMAT)["rounds"] if file.exists() else []
        self.steps = int(self.rounds[-1]["steps"]) if self.rounds else 0
        self._start = time.monotonic() - (self.rounds[-1]["seconds"] if self.rounds else 0)

    @property
    def share(self) -> float:
        if not self.steps:  # even the shortest run gives a model
            return 0.0
        return max(self.steps / self._most_steps, (time.monotonic() - self._start) / self._most_seconds)

    @property
    def best(self) -> float:
        return min((each["cost_per_order"] for each in self.rounds), default=math.inf)

    def save(self, model: MaskablePPO, cost: float) -> None:
        archive = io.BytesIO()
        model.save(archive, exclude=["lr_schedule", "_last_obs"])
        if cost < self.best:
            write_whole(self.out / MODEL_FILE, archive.getvalue())
        write_whole(self.out / CHECKPOINT_FILE, archive.getvalue())
        self.rounds.append({"steps": self.steps, "seconds": time.monotonic() - self._start, "cost_per_order": cost})
        made_with = versions("torch", "stable-baselines3", "sb3-contrib")
        header = {"format": PROGRESS_FORMAT, "version": 1, "versions": made_with}
        write_json(self.out / PROGRESS_FILE, {**header, "rounds": self.rounds})


def _model(envs: WarehouseVecEnv, judges: WarehouseVecEnv, intervals: float, seed: int, run: _Run) -> MaskablePPO:
    """A new model, or the run's checkpoint, with rewards and a discount to suit episodes of `intervals` intervals."""
    scaled = _Rescaled(envs)
    model = MaskablePPO(
        SetPolicy, scaled, LEARNING_RATE, HORIZON, batch_size=1024, n_epochs=2, ent_coef=0.005, seed=seed, device="cpu"
    )
    model.set_logger(Logger(None, []))
    cost, length = _evaluate(judges, model, deterministic=False)
    if run.rounds:
        model.set_parameters(str(run.out / CHECKPOINT_FILE), device="cpu")
        cost = run.rounds[-1]["cost_per_order"]
    scaled.log_cost = math.log1p(cost)
    model.gamma = 1 - 1 / max(INTERVALS_AHEAD * length / intervals, 50)
    model.rollout_buffer.gamma = model.gamma
    envs.seed(int(training_seeds(np.random.default_rng([seed, run.steps]), 1)[0]))
    return model


def _evaluate(judges: WarehouseVecEnv, model: MaskablePPO, deterministic: bool = True) -> tuple[float, float]:
    """The mean cost per order and the mean length of one episode for each of the `judges`, on selection seeds."""
    judges.seed(SELECTION.start)
    observations: Any = judges.reset()
    results: dict[int, tuple[float, int]] = {}
    while len(results) < judges.num_envs:
        actions, _ = model.predict(observations, action_masks=judges.action_masks(), deterministic=deterministic)
        observations, _, ended, infos = judges.step(actions)
        for at in ended.nonzero()[0].tolist():
            results.setdefault(at, (infos[at]["metrics"]["cost_per_order"], infos[at]["episode"]["l"]))
    cost, length = np.mean(list(results.values()), axis=0).tolist()
    return cost, length
