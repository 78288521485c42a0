"""Training a row scorer for the menu: what it starts from, what it plays, and which round's policy is kept."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from obenv.agents.policy import PRETRAINED, ROW_SCORER, Policy, load_policy, save_policy
from obenv.agents.training.checkpoint import Checkpoint
from obenv.agents.training.gradient import GradientLearner
from obenv.agents.training.held_back import divide
from obenv.agents.training.ppo import PpoLearner
from obenv.agents.training.request import MASKABLE_PPO, POLICY_GRADIENT, Request
from obenv.agents.training.run import Round
from obenv.baselines.rule import rule_weights
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.layout import Head
from obenv.errors import InputError
from obenv.files.scenarios import make_scenario
from obenv.files.sources import Source
from obenv.problem.drawn.training import training_scenario
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import SELECTION

USUAL_STEPS = {MASKABLE_PPO: 6_000_000, POLICY_GRADIENT: 20_000_000}
PRESET_STEPS = {"quick": 20_000_000, "full": 400_000_000}
TRIP_SHARPNESS = 4  # scales the rule's trip scores so that they differ by about 1, as the learners expect
SELECTION_EPISODES = 400
SELECTION_NOISE = 0.003  # policy gradient takes ever smaller steps, so within this its later policy is the steadier


class MenuTrainer:
    """Carries out `request` on the warehouses `sources`, or without any on the usual ones.

    Attributes:
        steps: Environment steps in all.
        division: For a user's own warehouse, what is trained on and what is held back.
    """

    def __init__(self, request: Request, sources: list[Source] | None) -> None:
        self.steps = request.steps or (PRESET_STEPS[request.preset] if request.preset else USUAL_STEPS[request.algo])
        self.division = divide(sources) if sources and (request.scenario or request.instances) else None
        self._sources: list[Source] | None  # None stands for the training distribution
        if self.division:
            self._sources = self.division.training
        elif sources or request.draws_warehouses:
            self._sources = sources
        else:
            self._sources = [*paper_cases(settle=request.scenario_version > 1)]
        self._algo = request.algo
        self._start = _weights_of(request.start)

    def rounds(self, checkpoint: Checkpoint, seed: int, threads: int) -> Iterator[Round]:
        """The rounds after `checkpoint`, for the learner's `seed`, on `threads`. The first only scores the start."""
        if checkpoint.steps >= self.steps:
            return
        player = Autoplayer(self._selection_sources(), threads)
        learner: GradientLearner | PpoLearner
        if self._algo == POLICY_GRADIENT:
            learner = GradientLearner(self._sources, self._start, seed, threads)
        else:
            learner = PpoLearner(self._sources, self._start, seed, self.steps, threads)
        if checkpoint.curve:
            with checkpoint.restoring():
                learner.restore(checkpoint.state)
        while checkpoint.steps < self.steps:
            steps, figures = learner.learn(checkpoint.steps, self.steps) if checkpoint.curve else (0, {})
            policy = Policy.of_scorer(learner.weights())
            cost = _selection_cost(player, policy.scorer_weights())
            is_kept = self._is_kept(cost, self._candidates(checkpoint))
            save = partial(save_policy, policy=policy) if is_kept else None
            yield Round(steps, cost, figures, learner.state(), save)

    def result(self, checkpoint: Checkpoint) -> str:
        """The selection cost of the policy that was kept by `checkpoint`."""
        costs = self._candidates(checkpoint)
        kept = [cost for at, cost in enumerate(costs) if self._is_kept(cost, costs[:at])]
        return f"{kept[-1]:,.1f}"

    def _selection_sources(self) -> list[Source]:
        """What each of the selection seeds plays."""
        sources = self._sources
        if sources and isinstance(sources[0], Instance):
            return sources
        count = int(np.clip(self.steps // 20_000, 8, SELECTION_EPISODES))
        if sources:
            return [sources[at * len(sources) // count] for at in range(count)]
        return [training_scenario(number) for number in SELECTION[:count]]

    def _candidates(self, checkpoint: Checkpoint) -> list[float]:
        """The costs so far, but for the first of a run from scratch."""
        return [point.cost for point in checkpoint.curve[int(self._start is None) :]]

    def _is_kept(self, cost: float, earlier: list[float]) -> bool:
        tolerance = SELECTION_NOISE if self._algo == POLICY_GRADIENT else 0.0
        return cost <= (1 + tolerance) * min(earlier, default=cost)


def paper_cases(**settings: Any) -> list[Scenario]:
    """The default scenario at the paper's dock counts and sizes, with the scenario keys `settings`."""
    return [make_scenario(docks=docks, orders=size, **settings) for docks in (3, 5) for size in (800, 900, 1000, 1100)]


def _selection_cost(player: Autoplayer, weights: np.ndarray) -> float:
    """The geometric mean of the costs, on seeds that neither training nor reporting uses."""
    count = len(player.templates)
    return float(np.expm1(np.log1p(player.costs([weights] * count, range(count), SELECTION[:count])).mean()))


def _weights_of(start: str) -> np.ndarray | None:
    if start == "scratch":
        return None
    if start == "rule":
        weights = rule_weights()
        weights[Head.TRIP] *= TRIP_SHARPNESS
        return weights
    if start != "learned" and not Path(start).is_dir():
        raise InputError(f"--start {start!r} is not scratch, rule, learned or a policy's folder")
    policy = load_policy(PRETRAINED if start == "learned" else start)
    if policy.architecture != ROW_SCORER:
        raise InputError(f"--start {start}: a plain PPO policy has another network, and cannot be a start")
    return policy.scorer_weights()
