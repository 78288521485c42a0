"""A run on `obenv/WarehouseRaw-v1`: its stages, its rounds and its folder.

Each round follows from the run's seed and the round's number alone, so a resumed run ends as an unbroken one does.
"""

import io
import math
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch

from obenv.agents.neural.stored import Networks, Weights, save_networks
from obenv.agents.policy import DESCRIPTION_FILE, WEIGHTS_FILE
from obenv.agents.training.neural.envs import Judge, NetworkEnv
from obenv.agents.training.neural.learner import Learner
from obenv.agents.training.neural.plan import ENVS, LEAST_ROUNDS, MOST_UPDATES, UPDATE_STEPS, Plan
from obenv.agents.training.neural.rates import FROM_SCRATCH, OWN_SHARE, round_rates
from obenv.agents.training.neural.warehouses import SIZES, draw_warehouses
from obenv.errors import InputError
from obenv.files.folders import claim_folder
from obenv.files.provenance import versions
from obenv.files.sources import Source
from obenv.files.text import write_json, write_whole
from obenv.problem.seeds import SELECTION, TRAINING, training_seeds

FOLDER_FORMAT = "obenv-network-training"
CHECKPOINT_FILE = "checkpoint.pt"
PROGRESS_FILE = "progress.json"
OUTPUTS = (DESCRIPTION_FILE, WEIGHTS_FILE, CHECKPOINT_FILE, PROGRESS_FILE)

JUDGED_EPISODES = {"trips": 96, "picking": 32}
MOST_JUDGED = 20  # rounds of a stage
JUDGE_NOISE = 0.02  # on random warehouses. Within it the last network is kept, which has settled as the rate fell
COLLAPSE = 2.0  # times the best score. A network that ships nothing never tries a trip again, so it cannot recover
_MOST_TIMED_UPDATES = 30
_LEAST_SHARE = 0.4  # of a run's minutes go to learning, however long its episodes take to judge


def steps_in(minutes: float, part: str, sources: Sequence[Source] | None, threads: int) -> int:
    """About how many steps of PPO for `part` on `sources` take `minutes` on this machine, as busy as it is now."""
    torch.set_num_threads(1)
    random = np.random.default_rng(0)
    env = _environment(part, sources, random, threads)
    learner = Learner(part, env, 0)
    learner.improve(env, 1, FROM_SCRATCH, 0)  # compiles, and warms up
    timed = min(math.ceil(minutes / 2) + 1, _MOST_TIMED_UPDATES)
    start = time.perf_counter()
    env = _environment(part, sources, random, threads)
    built = time.perf_counter()
    learner.improve(env, timed, FROM_SCRATCH, 0)
    building = built - start
    updating = (time.perf_counter() - built) / timed
    # Judging a round takes about as long as building one.
    seconds = max(60 * minutes - (timed + 1) * updating - MOST_JUDGED * building, 0)
    updates = min((seconds - LEAST_ROUNDS * building) / updating, seconds / (updating + building / MOST_UPDATES))
    return max(int(updates), int(_LEAST_SHARE * 60 * minutes / updating), 1) * UPDATE_STEPS


def train(plan: Plan, out: Path, threads: int, command: str, progress: Callable[[int, int], None]) -> float:
    """Carries out `plan` in the folder `out`, or what is left of it, and returns the last stage's best score.

    A score is the cost on selection seeds as a multiple of the rule's. The folder always holds the best networks so
    far, with the `command` that made them. The environment uses `threads`, and `progress` is told of each round.
    """
    torch.set_num_threads(1)  # so that a run repeats whatever the cores
    with claim_folder(out, FOLDER_FORMAT, plan.identity(), OUTPUTS):
        run = _Run(plan, out, threads, command)
        total = sum(len(stage.rounds()) for stage in plan.stages)
        progress(len(run.rounds), total)
        for number in range(len(plan.stages)):
            for _ in run.play_stage(number):
                progress(len(run.rounds), total)
        return run.scores[plan.stages[-1].part]


def _environment(part: str, sources: Sequence[Source] | None, random: np.random.Generator, threads: int) -> NetworkEnv:
    first = int(training_seeds(random, 1)[0])
    seeds = range(first, first + ENVS)
    if sources is None:
        return NetworkEnv(seeds, draw_warehouses(random, ENVS, TRAINING), part, threads=threads, **SIZES)
    return NetworkEnv(seeds, sources, part, threads=threads)


class _Run:
    def __init__(self, plan: Plan, out: Path, threads: int, command: str) -> None:
        self._plan = plan
        self._out = out
        self._threads = threads
        self._command = command
        self._best = dict(plan.start.parts)
        self._learner_state: dict[str, Any] = {}
        self.scores: dict[str, float] = {}
        self.rounds: list[dict[str, Any]] = []
        if (out / CHECKPOINT_FILE).exists():
            self._load()

    def play_stage(self, number: int) -> Iterator[None]:
        """Plays the rounds of stage `number` that are left, and yields after each."""
        plan = self._plan
        stage = plan.stages[number]
        rounds = stage.rounds()
        done = sum(each["stage"] == number for each in self.rounds)
        if done == len(rounds):
            return
        judge = self._judge(stage.part)
        is_trained = stage.part in plan.start.parts or any(each.part == stage.part for each in plan.stages[:number])
        if is_trained and stage.part not in self.scores:
            self._keep_if_best(stage.part, self._best[stage.part], judge)
        learner = None
        for at in range(done, len(rounds)):
            started = time.process_time()
            random = np.random.default_rng([plan.seed, number, at])
            env = _environment(stage.part, plan.sources, random, self._threads)
            if learner is None:
                learner = Learner(stage.part, env, plan.seed, self._best[stage.part] if is_trained else None)
                if at:
                    learner.restore(self._learner_state)
            rates = round_rates(stage, at, is_trained)
            seed = int(random.integers(2**32))
            figures = {}
            if stage.cloning:
                learner.clone(env, rounds[at], rates, seed, own_share=OWN_SHARE * at / len(rounds))
            else:
                figures = learner.improve(env, rounds[at], rates, seed)
            to_come = len(rounds) - 1 - at
            if at == 0 or to_come % math.ceil(len(rounds) / MOST_JUDGED) == 0:
                tolerance = JUDGE_NOISE if plan.sources is None and to_come == 0 else 0.0
                figures["score"] = self._keep_if_best(stage.part, learner.weights, judge, tolerance)
                if not stage.cloning and figures["score"] > COLLAPSE * self.scores[stage.part]:
                    learner.adopt(self._best[stage.part])
            seconds = time.process_time() - started
            self.rounds.append({"stage": number, "steps": rounds[at] * UPDATE_STEPS, "seconds": seconds, **figures})
            self._learner_state = learner.state()
            self._save()
            yield

    def _judge(self, part: str) -> Judge:
        episodes = JUDGED_EPISODES[part]
        sources = self._plan.sources or draw_warehouses(np.random.default_rng(0), episodes, SELECTION)
        return Judge(sources, part, episodes, self._threads)

    def _keep_if_best(self, part: str, weights: Weights, judge: Judge, tolerance: float = 0.0) -> float:
        score = float(np.exp(np.log(judge.ratios(weights)).mean()))
        if score < (1 + tolerance) * self.scores.get(part, math.inf):
            self.scores[part] = score
            self._best[part] = weights
        return score

    def _save(self) -> None:
        best = {
            part: {name: torch.from_numpy(array) for name, array in weights.items()}
            for part, weights in self._best.items()
        }
        origin = {
            "command": self._command,
            "seed": self._plan.seed,
            "steps": sum(each["steps"] for each in self.rounds),
            "selection_scores": self.scores,
            "versions": versions("torch", "stable-baselines3", "sb3-contrib"),
        }
        save_networks(self._out, Networks(self._best), origin)
        progress = {"format": "obenv-network-progress", "version": 1, "rounds": self.rounds}
        write_json(self._out / PROGRESS_FILE, progress, indent=1)
        archive = io.BytesIO()
        saved = {"version": 1, "best": best, "scores": self.scores, "rounds": self.rounds}
        torch.save({**saved, "learner": self._learner_state}, archive)
        write_whole(self._out / CHECKPOINT_FILE, archive.getvalue())

    def _load(self) -> None:
        file = self._out / CHECKPOINT_FILE
        try:
            saved = torch.load(file, weights_only=True)
            self._best = {
                part: {name: tensor.numpy() for name, tensor in weights.items()}
                for part, weights in saved["best"].items()
            }
            self.scores = saved["scores"]
            self.rounds = saved["rounds"]
            self._learner_state = saved["learner"]
        except Exception as error:  # torch names no kinds for a damaged archive
            raise InputError(f"{file} is damaged ({type(error).__name__}); choose another --out") from None
