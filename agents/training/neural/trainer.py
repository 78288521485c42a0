"""Training networks for the raw state, stage by stage.

Each round follows from the run's seed and the round's number alone, so a resumed run ends as an unbroken one does.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch

from obenv.agents.neural.stored import PARTS, SHIPPED, Networks, Weights, load_networks, save_networks
from obenv.agents.training.checkpoint import Arrays, Checkpoint, prefixed, under
from obenv.agents.training.neural.envs import Judge, NetworkEnv
from obenv.agents.training.neural.learner import Learner
from obenv.agents.training.neural.plan import ENVS, LEAST_ROUNDS, MOST_UPDATES, UPDATE_STEPS, parts_of, stages_of
from obenv.agents.training.neural.rates import FROM_SCRATCH, OWN_SHARE, round_rates
from obenv.agents.training.neural.warehouses import SIZES, draw_warehouses
from obenv.agents.training.request import Request
from obenv.agents.training.run import Round
from obenv.envs.batched.cores import usable_cores
from obenv.errors import InputError
from obenv.files.scenarios import make_scenario
from obenv.files.sources import Source
from obenv.problem.seeds import SELECTION, TRAINING, training_seeds

DEFAULT_MINUTES = 10.0
JUDGED_EPISODES = {"trips": 96, "picking": 32}
MOST_JUDGED = 20  # rounds of a stage
JUDGE_NOISE = 0.02  # on random warehouses. Within it the last network is kept, which has settled as the rate fell
COLLAPSE = 2.0  # times the best score. A network that ships nothing never tries a trip again, so it cannot recover
_MOST_TIMED_UPDATES = 30
_LEAST_SHARE = 0.4  # of a run's minutes go to learning, however long its episodes take to judge


@dataclass
class _Best:
    """The `weights` that have the lowest of the `scores` so far, by part. A score is a cost over the rule's."""

    weights: dict[str, Weights]
    scores: dict[str, float]

    @classmethod
    def of(cls, state: Arrays) -> "_Best":
        weights = {part: under(f"best/{part}/", state) for part in PARTS}
        scores = {part: score.item() for part, score in under("score/", state).items()}
        return cls({part: arrays for part, arrays in weights.items() if arrays}, scores)

    def state(self) -> Arrays:
        state = prefixed("score/", self.scores)
        for part, arrays in self.weights.items():
            state |= prefixed(f"best/{part}/", arrays)
        return state

    def consider(self, part: str, weights: Weights, judge: Judge, tolerance: float = 0.0) -> float:
        score = float(np.exp(np.log(judge.ratios(weights)).mean()))
        if score < (1 + tolerance) * self.scores.get(part, math.inf):
            self.scores[part] = score
            self.weights[part] = weights
        return score

    def save(self, folder: Path, origin: dict[str, Any]) -> None:
        save_networks(folder, Networks(self.weights), {**origin, "selection_scores": self.scores})


class NetworkTrainer:
    """Carries out `request` on the warehouses `sources`. Without any, a preset draws new ones for each round."""

    def __init__(self, request: Request, sources: list[Source] | None) -> None:
        self.stages = stages_of(request)
        self._sources = _sources_for(request, sources)
        self._start = _networks_of(request)

    @property
    def steps(self) -> int:
        """Environment steps in all."""
        return sum(sum(stage.rounds()) for stage in self.stages) * UPDATE_STEPS

    def rounds(self, checkpoint: Checkpoint, seed: int, threads: int) -> Iterator[Round]:
        """The rounds after `checkpoint`, for the learner's `seed`, on `threads`."""
        before = 0  # the rounds of earlier stages
        for number, stage in enumerate(self.stages):
            if (done := len(checkpoint.curve) - before) < len(stage.rounds()):
                yield from self._stage_rounds(number, done, checkpoint, seed, threads)
            before += len(stage.rounds())

    def result(self, checkpoint: Checkpoint) -> str:
        """The selection cost of the last stage's network, as `checkpoint` has it."""
        with checkpoint.restoring():
            return f"{_Best.of(checkpoint.state).scores[self.stages[-1].part]:.3f} times that of rule"

    def _stage_rounds(self, number: int, done: int, checkpoint: Checkpoint, seed: int, threads: int) -> Iterator[Round]:
        stage = self.stages[number]
        part = stage.part
        rounds = stage.rounds()
        best = _Best.of(checkpoint.state) if checkpoint.curve else _Best(dict(self._start), {})
        judged = self._sources or draw_warehouses(np.random.default_rng(0), JUDGED_EPISODES[part], SELECTION)
        judge = Judge(judged, part, JUDGED_EPISODES[part], threads)
        is_trained = part in self._start or any(each.part == part for each in self.stages[:number])
        if is_trained and part not in best.scores:
            best.consider(part, best.weights[part], judge)
        learner = None
        for at in range(done, len(rounds)):
            random = np.random.default_rng([seed, number, at])
            env = _environment(part, self._sources, random, threads)
            if learner is None:
                with checkpoint.restoring():
                    learner = Learner(part, env, seed, best.weights[part] if is_trained else None)
                    if at:
                        learner.restore(checkpoint.state)
            rates = round_rates(stage, at, is_trained)
            round_seed = int(random.integers(2**32))
            figures = {}
            if stage.cloning:
                learner.clone(env, rounds[at], rates, round_seed, own_share=OWN_SHARE * at / len(rounds))
            else:
                figures = learner.improve(env, rounds[at], rates, round_seed)
            score = math.nan
            to_come = len(rounds) - 1 - at
            if at == 0 or to_come % math.ceil(len(rounds) / MOST_JUDGED) == 0:
                tolerance = JUDGE_NOISE if self._sources is None and to_come == 0 else 0.0
                score = best.consider(part, learner.weights, judge, tolerance)
                if not stage.cloning and score > COLLAPSE * best.scores[part]:
                    learner.adopt(best.weights[part])
            logged = {f"{part}/{name}": value for name, value in figures.items()}
            yield Round(rounds[at] * UPDATE_STEPS, score, logged, learner.state() | best.state(), best.save)


def steps_in(request: Request, sources: list[Source] | None) -> int:
    """About how many steps on `sources` take the minutes of `request` on this machine, as busy as it is now."""
    _networks_of(request)  # so that a faulty option is refused before the timing
    minutes = request.minutes or DEFAULT_MINUTES
    part = parts_of(request)[0]
    sources = _sources_for(request, sources)
    threads = usable_cores(request.workers) if request.seeds is None else 1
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


def _environment(part: str, sources: Sequence[Source] | None, random: np.random.Generator, threads: int) -> NetworkEnv:
    first = int(training_seeds(random, 1)[0])
    seeds = range(first, first + ENVS)
    if sources is None:
        return NetworkEnv(seeds, draw_warehouses(random, ENVS, TRAINING), part, threads=threads, **SIZES)
    return NetworkEnv(seeds, sources, part, threads=threads)


def _sources_for(request: Request, named: list[Source] | None) -> list[Source] | None:
    return named if named or request.preset else [make_scenario({"version": request.scenario_version})]


def _networks_of(request: Request) -> dict[str, Weights]:
    """The networks to begin with, by part. One that is missing begins at random."""
    if request.start == "scratch":
        return {}
    if request.start != "neural" and not Path(request.start).is_dir():
        raise InputError(f"--start {request.start!r} is not scratch, neural or a network's folder")
    parts = load_networks(SHIPPED if request.start == "neural" else request.start).parts
    return {part: parts[part] for part in parts_of(request) if part in parts}
