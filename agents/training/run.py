"""One training run: rounds of learning, each followed by model selection, logging and a checkpoint."""

import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np
import safetensors.numpy
import torch
from torch.utils.tensorboard import SummaryWriter

from obenv.agents.policy import DESCRIPTION_FILE, WEIGHTS_FILE, Policy, read_tensors, save_policy
from obenv.agents.training.gradient import GradientLearner
from obenv.agents.training.ppo import PpoByParts
from obenv.agents.training.settings import POLICY_GRADIENT, TrainingSettings
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.layout import V1
from obenv.errors import InputError, ScenarioWarning
from obenv.files.folders import claim_folder
from obenv.files.provenance import versions
from obenv.files.tables import csv_text
from obenv.files.text import write_whole
from obenv.problem.instance import Instance
from obenv.problem.seeds import SELECTION, require_seeds

CHECKPOINT_FILE = "checkpoint.safetensors"
CURVE_FILE = "curve.csv"
CHECKPOINT_VERSION = 1
OUTPUTS = (CHECKPOINT_FILE, CURVE_FILE, DESCRIPTION_FILE, WEIGHTS_FILE)
SELECTION_EPISODES = 400
SELECTION_NOISE = 0.003  # policy gradient takes ever smaller steps, so within this its later policy is the steadier


class Learner(Protocol):
    """A learning method."""

    def learn(self, done: int, total: int) -> tuple[int, dict[str, float]]:
        """One round, after `done` of `total` steps. Returns its environment steps, and figures to log."""

    def policy(self) -> Policy:
        """The policy as it stands."""

    def state(self) -> dict[str, np.ndarray]:
        """What a checkpoint keeps."""

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Continues from a checkpoint's `state`."""


class _Selection:
    """Scores a policy by the geometric mean of its costs, on seeds that neither training nor reporting uses."""

    def __init__(self, settings: TrainingSettings, threads: int) -> None:
        self._sources = settings.sources
        self._player = Autoplayer(V1, settings.sources, threads)
        count = len(self._sources)
        if not isinstance(self._sources[0], Instance):
            count = int(np.clip(settings.steps // 20_000, 8, SELECTION_EPISODES))
        self._seeds = list(SELECTION[:count])
        self._played = [at * len(self._sources) // count for at in range(count)]
        require_seeds(self._seeds, SELECTION)

    def cost(self, policy: Policy) -> float:
        costs = self._player.costs([policy.scorer_weights()] * len(self._seeds), self._played, self._seeds)
        return float(np.expm1(np.log1p(costs).mean()))


def _learner(settings: TrainingSettings, threads: int) -> Learner:
    if settings.algo == POLICY_GRADIENT:
        return GradientLearner(settings, threads)
    return PpoByParts(settings, threads)


def train(
    settings: TrainingSettings,
    folder: Path,
    threads: int,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> float:
    """Runs `settings` in `folder` on `threads` threads, from any checkpoint there. `progress` counts the steps.

    Leaves the best policy so far in the folder, and returns its selection cost.
    """
    # More would spin while they wait for one another, which all but stops a run on busy cores, and would make the
    # result depend on their number. The `threads` play the episodes.
    torch.set_num_threads(1)
    with claim_folder(folder, "obenv-training", settings.identity(), OUTPUTS), warnings.catch_warnings():
        warnings.simplefilter("ignore", ScenarioWarning)
        learner = _learner(settings, threads)
        selection = _Selection(settings, threads)
        curve = _restore(folder, learner)
        untrained = int(settings.start is None)  # the first row of a run from scratch is no candidate
        steps = int(curve[-1][0]) if curve else 0
        start = time.perf_counter() - (curve[-1][1] if curve else 0.0)
        figures: dict[str, float] = {}
        with SummaryWriter(str(folder / "tensorboard"), purge_step=steps + 1 if curve else None) as board:
            while not curve or steps < settings.steps:
                progress(min(steps, settings.steps), settings.steps)
                if curve:
                    taken, figures = learner.learn(steps, settings.steps)
                    steps += taken
                cost = selection.cost(learner.policy())
                if _is_kept(settings, cost, [row[2] for row in curve[untrained:]]):
                    origin = {"algo": settings.algo, "command": settings.command, "seed": settings.seed, "steps": steps}
                    origin["versions"] = versions("torch", "stable-baselines3", "sb3-contrib")
                    save_policy(folder, learner.policy(), origin)
                curve.append([steps, time.perf_counter() - start, cost])
                for name, value in {**figures, "selection/cost_per_order": cost}.items():
                    board.add_scalar(name, value, steps)
                _save(folder, learner, curve)
    progress(settings.steps, settings.steps)
    costs = [row[2] for row in curve[untrained:]]
    return [cost for at, cost in enumerate(costs) if _is_kept(settings, cost, costs[:at])][-1]


def _is_kept(settings: TrainingSettings, cost: float, earlier: list[float]) -> bool:
    """Whether a policy of the selection `cost` replaces the one kept from rounds with the `earlier` costs."""
    tolerance = SELECTION_NOISE if settings.algo == POLICY_GRADIENT else 0.0
    return cost <= (1 + tolerance) * min(earlier, default=cost)


def _save(folder: Path, learner: Learner, curve: list[list[float]]) -> None:
    state = {**learner.state(), "curve": np.array(curve), "version": np.array([CHECKPOINT_VERSION])}
    write_whole(folder / CHECKPOINT_FILE, safetensors.numpy.save(state))
    rows = [
        {"steps": int(steps), "seconds": round(seconds, 1), "selection_cost": round(cost, 2)}
        for steps, seconds, cost in curve
    ]
    write_whole(folder / CURVE_FILE, csv_text(rows))


def _restore(folder: Path, learner: Learner) -> list[list[float]]:
    """Returns the curve so far: steps, seconds and selection cost after each round."""
    file = folder / CHECKPOINT_FILE
    if not file.exists():
        return []
    state = read_tensors(file)
    try:
        if state["version"].tolist() != [CHECKPOINT_VERSION]:
            raise ValueError(f"its version is {state['version']}")
        learner.restore(state)
        return list(state["curve"].reshape(-1, 3).tolist())
    except (KeyError, ValueError, RuntimeError) as error:
        raise InputError(f"{file} is not a checkpoint of this run ({error}); choose another --out") from None


def train_elsewhere(settings: TrainingSettings, files: dict[str, bytes]) -> dict[str, bytes]:
    """Runs `settings` on a machine that shares no disk: takes the `files` of the run's folder, and returns them."""
    with tempfile.TemporaryDirectory() as name:
        unpack(Path(name), files)
        train(settings, Path(name), threads=1)
        return pack(Path(name))


def pack(folder: Path) -> dict[str, bytes]:
    """The files of a run's `folder`, by name."""
    files = (file for file in folder.rglob("[!.]*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def unpack(folder: Path, files: dict[str, bytes]) -> None:
    """Writes the `files` that `pack` gave into `folder`."""
    for name in sorted(files, key=lambda name: name == CHECKPOINT_FILE):  # the checkpoint says that the rest is there
        write_whole(folder / name, files[name])
