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

from obenv.agents.neural.stored import PARTS, SHIPPED, Networks, Weights, kind_of, load_networks, save_networks, widened
from obenv.agents.training.checkpoint import Arrays, Checkpoint, prefixed, under
from obenv.agents.training.imitation import Imitator
from obenv.agents.training.neural.demonstrations import Demonstrations
from obenv.agents.training.neural.judge import Judge
from obenv.agents.training.neural.plan import UPDATE_STEPS, parts_of, stages_of
from obenv.agents.training.neural.student import KINDS, NetworkStudent, new_weights
from obenv.agents.training.request import Request
from obenv.agents.training.run import Round
from obenv.agents.training.search import Search
from obenv.envs.batched.cores import usable_cores
from obenv.errors import InputError
from obenv.files.scenarios import make_scenario
from obenv.files.sources import Source

DEFAULT_MINUTES = 10.0
LEARNING_SHARE = 0.8  # of a run's minutes; the rest go to judging
RATE_FROM_SCRATCH = 5e-3
RATE_FROM_WEIGHTS = 1e-3
MOST_JUDGED = 20  # rounds of a stage
MOST_JUDGED_ON_WAREHOUSES = 3  # judging on the training distribution is slow
JUDGE_NOISE = 0.01  # within it the last network is kept, which has settled as the rate fell


@dataclass
class _Best:
    """The `weights` that have the lowest of the `scores` so far, by part. A score is a cost over the rule's."""

    weights: dict[str, Weights]
    scores: dict[str, float]

    @classmethod
    def of(cls, state: Arrays) -> "_Best":
        weights = {part: under(f"best/{part}/", state) for part in PARTS}
        scores = {part: score.item() for part, score in under("score/", state).items()}
        return cls({part: widened(arrays) for part, arrays in weights.items() if arrays}, scores)

    def state(self) -> Arrays:
        state = prefixed("score/", self.scores)
        for part, arrays in self.weights.items():
            state |= prefixed(f"best/{part}/", arrays)
        return state

    def consider(self, part: str, weights: Weights, judge: Judge, tolerance: float = 0.0) -> float:
        score = judge.score(weights)
        if score < (1 + tolerance) * self.scores.get(part, math.inf):
            self.scores[part] = score
            self.weights[part] = weights
        return score

    def save(self, folder: Path, origin: dict[str, Any]) -> None:
        save_networks(folder, Networks(self.weights), {**origin, "selection_scores": self.scores})


class NetworkTrainer:
    """Carries out `request` on the warehouses `sources`, or without any on those that it implies."""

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
        judge = Judge(part, self._sources, threads)
        with checkpoint.restoring():
            best = _Best.of(checkpoint.state) if checkpoint.curve else _Best(dict(self._start), {})
            if part in best.weights:  # a stored score may be of an earlier release's rule
                best.scores[part] = judge.score(best.weights[part])
        # A checkpoint from before 0.2.0 has no student, and goes on from its best network.
        goes_on = done > 0 or (number > 0 and self.stages[number - 1].part == part)
        weights = under("student/", checkpoint.state if goes_on else {}) or best.weights.get(part)
        student = NetworkStudent(part, _to_begin_with(part, weights, seed), self._sources)
        is_trained = _can_learn(part, self._start.get(part)) or any(each.part == part for each in self.stages[:number])
        most_judged = MOST_JUDGED if self._sources else MOST_JUDGED_ON_WAREHOUSES
        if part == "picking":  # its episodes have thousands of steps, and imitation improves steadily
            most_judged = 1
        first = (under("first/", checkpoint.state) if done else student.weights()) if stage.seeks_weak_spots else {}
        for at in range(done, len(rounds)):
            random = np.random.default_rng([seed, number, at])
            seeds = judge.weak_spots(student.weights(), random) if stage.seeks_weak_spots else None
            teacher = _teacher(part, student, self._sources, random, threads, seeds)
            rate = RATE_FROM_WEIGHTS if is_trained else RATE_FROM_SCRATCH
            imitator = Imitator(student, rate, stage.pace * (1 - at / len(rounds)), random)
            for _ in range(rounds[at]):
                figures = imitator.learn(teacher.lesson(UPDATE_STEPS))
            score = math.nan
            to_come = len(rounds) - 1 - at
            if at == 0 or to_come % math.ceil(len(rounds) / most_judged) == 0:
                tolerance = JUDGE_NOISE if self._sources is None and to_come == 0 else 0.0
                score = best.consider(part, _halfway(first, student.weights()), judge, tolerance)
            logged = {f"{part}/{name}": value for name, value in figures.items()}
            state = prefixed("student/", student.weights()) | prefixed("first/", first) | best.state()
            yield Round(rounds[at] * UPDATE_STEPS, score, logged, state, best.save)


def steps_in(request: Request, sources: list[Source] | None) -> int:
    """About how many steps on `sources` take the minutes of `request` on this machine, as busy as it is now."""
    part = parts_of(request)[0]
    random = np.random.default_rng(0)
    weights = _to_begin_with(part, _networks_of(request).get(part), 0)
    sources = _sources_for(request, sources)
    torch.set_num_threads(1)
    student = NetworkStudent(part, weights, sources)
    teacher = _teacher(part, student, sources, random, usable_cores(request.workers) if request.seeds is None else 1)
    imitator = Imitator(student, RATE_FROM_SCRATCH, 1, random)
    imitator.learn(teacher.lesson(1))  # compiles, and warms up
    start = time.perf_counter()
    imitator.learn(teacher.lesson(UPDATE_STEPS))
    updates = LEARNING_SHARE * 60 * (request.minutes or DEFAULT_MINUTES) / (time.perf_counter() - start)
    return max(int(updates), 1) * UPDATE_STEPS


def _halfway(first: Weights, last: Weights) -> Weights:
    """The mean of both, or `last` if there is no `first`."""
    return {name: (first[name] + values) / 2 for name, values in last.items()} if first else last


def _can_learn(part: str, weights: Weights | None) -> bool:
    """False for a picker from before 0.2.0, which is another network. It is kept until a new one beats it."""
    return weights is not None and kind_of(weights) is KINDS[part]


def _to_begin_with(part: str, weights: Weights | None, seed: int) -> Weights:
    return widened(weights) if weights and _can_learn(part, weights) else new_weights(part, np.random.default_rng(seed))


def _teacher(
    part: str,
    student: NetworkStudent,
    sources: Sequence[Source] | None,
    random: np.random.Generator,
    threads: int,
    seeds: np.ndarray | None = None,
) -> Search | Demonstrations:
    if part == "picking":
        return Demonstrations(student, sources, random, threads)
    return Search(student, sources, random, threads, seeds)


def _sources_for(request: Request, named: list[Source] | None) -> list[Source] | None:
    return named if named or request.draws_warehouses else [make_scenario({"version": request.scenario_version})]


def _networks_of(request: Request) -> dict[str, Weights]:
    """The networks to begin with, by part. One that is missing begins at random."""
    if request.start == "scratch":
        return {}
    if request.start != "neural" and not Path(request.start).is_dir():
        raise InputError(f"--start {request.start!r} is not scratch, neural or a network's folder")
    parts = load_networks(SHIPPED if request.start == "neural" else request.start).parts
    return {part: parts[part] for part in parts_of(request) if part in parts}
