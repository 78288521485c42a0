"""Search that labels the states which a policy reaches.

At each cutoff the policy draws a few plans, and the reference rule adds its own. Each plan is played out on the same
orders and luck, so the differences between their costs owe little to chance. The policy never sees that future.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
import torch

from obenv.agents.training.checkpoint import Arrays
from obenv.envs.batched.face import Face
from obenv.envs.batched.slots import BEGIN, SKIP, Control, FaceState
from obenv.envs.batched.threads import map_in_threads
from obenv.envs.core.rewards import Reward
from obenv.envs.scoring.autoplay import cost_per_order
from obenv.files.sources import Source
from obenv.problem.drawn.training import RANDOM, training_scenario
from obenv.problem.instance import Instance
from obenv.problem.seeds import training_seeds
from obenv.sim.block import allocate_bytes
from obenv.sim.state import Epoch

EPISODES = 40  # are searched side by side, so that the policy is shown many states at once
PLANS = 6  # for each decision. The first is the rule's, and the episode goes on with the second
HORIZON = 3  # in a playout, orders arrive until so many more cutoffs have passed
USUAL_SPREAD = 0.15  # of the costs of a decision's plans, as a share of what an interval costs


class Student(Protocol):
    """A policy in training, which plays `face`. It numbers its actions in its own way.

    Attributes:
        closing: The face's action that completes a cutoff's plan.
        stand_in: The row scorer that plays on in playouts, or None for the rule.
    """

    face: Face
    closing: int
    stand_in: np.ndarray | None

    def parameters(self) -> Sequence[torch.Tensor]:
        """The weights that learn."""

    def read(self, observations: np.ndarray, masks: np.ndarray) -> tuple[Arrays, np.ndarray]:
        """Its inputs for flat `observations` and their `masks`, and its actions' rising numbers in the face.

        The input "legal" is the mask of its own actions.
        """

    def logits(self, inputs: Mapping[str, torch.Tensor]) -> torch.Tensor:
        """The logit of each of its actions, for a batch of `inputs`."""


class Lesson(NamedTuple):
    """The steps of some plans, one row a step.

    Attributes:
        inputs: What the student read.
        chosen: The action, by the student's numbers.
        log_chances: The logarithm of the chance with which the student took it, unless it was advised.
        savings: How much less the step's plan cost than the student's own did on average.
        is_advice: Whether the plan was the rule's.
    """

    inputs: Arrays
    chosen: np.ndarray
    log_chances: np.ndarray
    savings: np.ndarray
    is_advice: np.ndarray


def as_tensors(inputs: Arrays) -> dict[str, torch.Tensor]:
    """`inputs` in torch, without a copy."""
    return {name: torch.from_numpy(values) for name, values in inputs.items()}


def log_chances_of(student: Student, inputs: Mapping[str, torch.Tensor]) -> torch.Tensor:
    """The logarithm of each action's chance under `student`, for a batch of `inputs`. A masked one's is very low."""
    return student.logits(inputs).masked_fill(inputs["legal"] == 0, -1e9).log_softmax(1)


def source_for(sources: Sequence[Source] | None, seed: int) -> Source:
    """What `seed` plays of `sources`, or without any, of the training distribution."""
    return training_scenario(seed) if sources is None else sources[seed % len(sources)]


def source_arguments(sources: Sequence[Source] | None) -> dict[str, Any]:
    """The arguments with which an environment plays what `source_for` gives for `sources`."""
    return {"instances" if sources and isinstance(sources[0], Instance) else "scenario": sources or RANDOM}


class _Episode:
    """The episode of `source` and `seed` under `student`, with room for a copy for each plan."""

    def __init__(self, student: Student, source: Source, seed: int) -> None:
        self._student = student
        self.state = student.face.build(source, Control.TRIPS, Reward.SPARSE)
        self.slot = self.state.buffer[None]
        self.copies = allocate_bytes(PLANS, len(self.state.buffer))
        self.take(BEGIN, seed)

    def take(self, action: int, seed: int = 0) -> None:
        self.seen, self.mask, _ = self._student.face.step(self.slot, np.full(1, action), seed)

    def follow_rule(self, interval: int) -> None:
        while self.state.clock.interval < interval and self.state.clock.epoch != Epoch.END:
            self.take(self._student.face.advice(self.slot, self.seen).item())

    def savings(self, plans: Sequence[tuple[int, ...]]) -> tuple[np.ndarray, int]:
        """Plays out the `plans`, of which the copies have taken all but the last action, and goes on with one.

        Returns what each saves, and the menu's steps that this took.
        """
        state = self.state
        last = min(state.clock.interval + HORIZON, len(state.intervals) - 1)
        until = max(state.intervals[last].cutoff, *(FaceState(copy).clock.now for copy in self.copies))
        self.slot[:] = self.copies[1]
        steps = -int(state.tally.steps)
        places = {plan: at for at, plan in enumerate(plans)}
        if len(places) == 1:
            self.take(plans[1][-1])
            return np.zeros(PLANS), steps + int(state.tally.steps) + 1
        costs = {plan: self._play_out(at, plan[-1], until) for plan, at in places.items()}
        steps = sum(steps + int(FaceState(self.copies[at]).tally.steps) + 1 for at in places.values())
        self.take(plans[1][-1])
        logs = np.log([max(costs[plan], 1e-9) for plan in plans])
        savings = (logs[1:].mean() - logs) * (last + 1)  # in intervals' costs, so that every warehouse counts alike
        # Where a few trips are all the cost, chance alone would drown every other warehouse's lessons.
        return savings / np.sqrt(max(savings.std() / USUAL_SPREAD, 1)), steps

    def _play_out(self, at: int, action: int, until: float) -> float:
        slot = self.copies[at : at + 1]
        copy = FaceState(slot[0])
        copy.rules.arrivals_end = min(copy.rules.arrivals_end, until)
        copy.play.control = Control.NEITHER
        if self._student.stand_in is not None:
            copy.stand_in[:] = self._student.stand_in
        self._student.face.step(slot, np.full(1, action))
        return cost_per_order(slot)


class Search:
    """Plays `student` on `sources`, or without any on the training distribution, with playouts on `threads`.

    All that is drawn follows from `random`. Episodes take their seeds from `seeds`, or from all training seeds.
    `played` counts the menu's steps in playouts.
    """

    def __init__(
        self,
        student: Student,
        sources: Sequence[Source] | None,
        random: np.random.Generator,
        threads: int,
        seeds: np.ndarray | None = None,
    ) -> None:
        self._student = student
        self._sources = sources
        self._random = random
        self._threads = threads
        self._seeds = seeds
        self.played = 0
        self._episodes = [self._new_episode() for _ in range(EPISODES)]
        for episode in self._episodes:  # or a short search would meet only the first intervals
            episode.follow_rule(int(random.integers(-1, len(episode.state.intervals))))

    def lesson(self, steps: int, most_played: float = np.inf) -> Lesson:
        """A lesson of at least so many `steps`, or a shorter one once `played` has reached `most_played`."""
        parts = self._next_decisions()
        while sum(len(part.chosen) for part in parts) < steps and self.played < most_played:
            parts += self._next_decisions()
        inputs = {name: np.concatenate([part.inputs[name] for part in parts]) for name in parts[0].inputs}
        return Lesson(inputs, *map(np.concatenate, zip(*(part[1:] for part in parts), strict=True)))

    def _new_episode(self) -> _Episode:
        seed = int(training_seeds(self._random, 1)[0] if self._seeds is None else self._random.choice(self._seeds))
        return _Episode(self._student, source_for(self._sources, seed), seed)

    def _next_decisions(self) -> list[Lesson]:
        """Searches one decision in each episode."""
        episodes = [self._new_episode() if each.state.clock.epoch == Epoch.END else each for each in self._episodes]
        self._episodes = episodes
        plans, steps = self._draw_plans()

        def play_out(at: int) -> tuple[np.ndarray, int]:
            return episodes[at].savings([tuple(plan) for plan in plans[at * PLANS : (at + 1) * PLANS]])

        by_episode, played = zip(*map_in_threads(play_out, range(EPISODES), self._threads), strict=True)
        self.played += sum(played)
        savings = np.concatenate(by_episode, dtype=np.float32)
        return [Lesson(*step, savings[owners], owners % PLANS == 0) for owners, step in steps]

    def _draw_plans(self) -> tuple[list[list[int]], list[tuple[np.ndarray, tuple[Arrays, np.ndarray, np.ndarray]]]]:
        """Builds the plans in the episodes' copies, but for each one's last action, which would start its playout.

        Returns each plan's actions, and for each step the plans that took it and the first fields of a `Lesson`.
        """
        student = self._student
        for episode in self._episodes:
            episode.copies[:] = episode.slot
        seen = np.concatenate([episode.seen for episode in self._episodes]).repeat(PLANS, axis=0)
        masks = np.concatenate([episode.mask for episode in self._episodes]).repeat(PLANS, axis=0)
        is_open = np.ones(len(seen), bool)
        plans: list[list[int]] = [[] for _ in seen]
        steps = []
        while len(owners := np.flatnonzero(is_open)):
            inputs, numbers = student.read(seen[owners], masks[owners])
            chosen, log_chances = self._sample(inputs)
            for row in np.flatnonzero(owners % PLANS == 0):
                copies = self._episodes[owners[row] // PLANS].copies
                advice = student.face.advice(copies[:1], seen[owners[row], None]).item()
                chosen[row] = numbers.searchsorted(advice)
            steps.append((owners, (inputs, chosen, log_chances)))
            actions = np.full(len(seen), SKIP)
            actions[owners] = numbers[chosen]
            for owner in owners:
                plans[owner].append(actions[owner])
            is_open &= actions != student.closing
            actions[~is_open] = SKIP
            for at in np.unique(np.flatnonzero(is_open) // PLANS):
                rows = slice(at * PLANS, (at + 1) * PLANS)
                seen[rows], masks[rows], _ = student.face.step(self._episodes[at].copies, actions[rows])
        return plans, steps

    def _sample(self, inputs: Arrays) -> tuple[np.ndarray, np.ndarray]:
        with torch.no_grad():
            log_chances = log_chances_of(self._student, as_tensors(inputs)).numpy()
        chosen = (log_chances + self._random.gumbel(size=log_chances.shape)).argmax(axis=1)
        return chosen, log_chances[np.arange(len(chosen)), chosen]
