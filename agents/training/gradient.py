"""Policy gradient for the trip head, and evolution strategies for the batch head.

The same demand is played several times over, with trip choices drawn from the policy. The choices of the cheaper plays
become more likely, by PPO's clipped update. The group is its own baseline, so no critic or reference run is needed. The
policy never sees that demand's future; only the comparison depends on it.
"""

from typing import NamedTuple

import numpy as np
import torch

from obenv.agents.policy import SHARPNESS
from obenv.agents.training.checkpoint import Arrays
from obenv.agents.training.evolution import evolve_batch_head
from obenv.agents.training.network import head_scores, wake_hidden_layers
from obenv.envs.batched.slots import BEGIN, FaceState
from obenv.envs.batched.threads import map_in_threads
from obenv.envs.menu_v1.layout import COST_FEATURES, TRIP_FEATURES, split
from obenv.envs.scoring.autoplay import Autoplayer, cost_per_order
from obenv.envs.scoring.layout import AT_CUTOFF, Head, linear_weights
from obenv.envs.scoring.scorer import Scorer
from obenv.problem.seeds import training_seeds
from obenv.sim.state import Epoch, State

ROUND_STEPS = 10_000_000
LEAST_ROUNDS = 5
EVOLUTION_SHARE = 0.25
EVOLUTION_PACE = 0.4  # at full pace, chance carries the batch head far from the rule, and unusual warehouses suffer
GROUP = 4  # plays of one demand
WINDOW = 4  # intervals in which a play explores; with more, chance would hide each choice's effect
LARGEST_EFFECT = 0.6
USUAL_EFFECT = 0.02
CHOICES_AN_UPDATE = 4096
EPOCHS = 5
MINIBATCH = 256
LEARNING_RATE = 3e-3
LARGEST_GRADIENT = 0.5
CLIP = 0.2
LOYALTY = 0.012  # the price of leaving the first policy; it rules where plays are too few to tell
PUNCTUALITY = 0.1  # the price of a row that makes orders late for nothing; plays tell too little of so small a loss
WORTH_OF_DELAY = 1.5  # delay is certain, and what it saves is partly a forecast


class _Choices(NamedTuple):
    observations: list[np.ndarray]
    rows: list[int]
    advantages: list[float]  # how much lower the log cost of the choice's play was than its group's
    steps: int


class GradientLearner:
    """Trains a row scorer on the episodes of `player`, from the weights `start` or from scratch, and from `seed`.

    It `refines` if `start` has been trained on such warehouses already.
    """

    def __init__(self, player: Autoplayer, start: np.ndarray | None, seed: int, refines: bool = False) -> None:
        self._player = player
        self._seed = seed
        self._refines = refines
        self._start = linear_weights({}, {}) if start is None else start
        self._weights = wake_hidden_layers(self._start, np.random.default_rng(seed))

    def weights(self) -> np.ndarray:
        """The weights as they stand or, in a run that refines, half way there: much of such a run's drift is chance."""
        return (self._start + self._weights) / 2 if self._refines else self._weights

    def state(self) -> Arrays:
        """What a checkpoint keeps. That includes the start, since the rule and the shipped weights may get better."""
        return {"weights": self._weights, "start": self._start}

    def restore(self, state: Arrays) -> None:
        """Continues from a checkpoint's `state`."""
        self._weights[:] = state["weights"]
        self._start = state.get("start", self._start)

    def learn(self, done: int, total: int) -> tuple[int, dict[str, float]]:
        """One round, after `done` of `total` steps. Returns its steps, and figures to log."""
        random = np.random.default_rng([self._seed, done])
        pace = 1 - 0.9 * done / total
        budget = min(ROUND_STEPS, total // LEAST_ROUNDS + 1, total - done)
        steps = evolve_batch_head(self._weights, self._player, random, EVOLUTION_SHARE * budget, EVOLUTION_PACE * pace)
        head = torch.tensor(self._weights[Head.TRIP], requires_grad=True)
        optimizer = torch.optim.Adam([head], LEARNING_RATE * pace, eps=1e-5)
        while True:
            groups = self._collect(random, budget - steps)
            steps += sum(group.steps for group in groups)
            divergence = self._update(head, optimizer, groups, random)
            self._weights[Head.TRIP] = head.detach().numpy()
            if steps >= budget:
                return steps, {"train/trip_divergence": divergence}

    def _collect(self, random: np.random.Generator, most_steps: int) -> list[_Choices]:
        """Plays groups until there are enough choices for an update, or `most_steps` are taken."""
        groups: list[_Choices] = []
        while True:
            seeds = training_seeds(random, int(np.clip(most_steps // 20_000, 2, 16))).tolist()
            groups += map_in_threads(self._play_group, seeds, self._player.threads)
            choices = sum(len(group.rows) for group in groups)
            if choices >= CHOICES_AN_UPDATE or sum(group.steps for group in groups) >= most_steps:
                return groups

    def _play_group(self, seed: int) -> _Choices:
        """Plays the episode `seed` up to some cutoff, and from there to the end several times."""
        player = self._player
        random = np.random.default_rng(seed)
        scorer = Scorer(self._weights)
        template = player.templates[random.integers(len(player.templates))]
        slots = np.empty_like(template)
        state = State(slots[0])
        seen = player.play_on(slots, template, BEGIN, seed, self._weights, Epoch.CUTOFF)
        first = max(int(random.integers(1 - WINDOW, max(len(state.intervals) - WINDOW, 0) + 1)), 0)
        while seen[AT_CUTOFF] and state.clock.interval < first:
            row = scorer.choose(seen, self._legal(seen))
            seen = player.play_on(slots, template, row, seed, self._weights, Epoch.CUTOFF)
        branches = [slots.copy() for _ in range(GROUP)]
        plays = [self._explore(branch, seen, first + WINDOW, scorer, random) for branch in branches]
        costs = np.log1p([cost_per_order(branch) for branch in branches])
        gains = (costs.mean() - costs).clip(-LARGEST_EFFECT, LARGEST_EFFECT)
        # Where a few trips are all the cost, chance alone would drown every other warehouse's lessons.
        gains /= np.sqrt(max(gains.std() / USUAL_EFFECT, 1))
        return _Choices(
            [observation for play in plays for observation, _ in play],
            [row for play in plays for _, row in play],
            [gain for play, gain in zip(plays, gains.tolist(), strict=True) for _ in play],
            sum(int(FaceState(each[0]).tally.steps) for each in branches)
            - (GROUP - 1) * int(FaceState(slots[0]).tally.steps),
        )

    def _explore(
        self, slots: np.ndarray, seen: np.ndarray, until: int, scorer: Scorer, random: np.random.Generator
    ) -> list[tuple[np.ndarray, int]]:
        """Plays to the end. Rows are drawn before the interval `until`, and returned with their observations."""
        clock = State(slots[0]).clock
        drawn = []
        while seen[AT_CUTOFF] and clock.interval < until:
            legal = self._legal(seen)
            logits = SHARPNESS * scorer.scores(seen)
            row = int(np.where(legal, logits + random.gumbel(size=len(legal)), -np.inf).argmax())
            if legal.sum() > 1:
                drawn.append((seen, row))
            seen = self._player.play_on(slots, slots, row, 0, self._weights, Epoch.CUTOFF)
        if seen[AT_CUTOFF]:
            self._player.play_on(slots, slots, scorer.choose(seen, self._legal(seen)), 0, self._weights, Epoch.END)
        return drawn

    def _legal(self, observation: np.ndarray) -> np.ndarray:
        return np.asarray(split(observation)[1][..., 0] > 0)

    def _update(
        self, head: torch.Tensor, optimizer: torch.optim.Optimizer, groups: list[_Choices], random: np.random.Generator
    ) -> float:
        """Takes PPO's steps on the choices of `groups`, and returns how far the policy had left the first."""
        if not any(group.rows for group in groups):
            return 0.0
        seen = np.array([each for group in groups for each in group.observations])
        observations = torch.tensor(seen)
        masked = torch.tensor(~self._legal(seen))
        needless = torch.tensor(late_for_nothing(seen))
        rows = torch.tensor([each for group in groups for each in group.rows])[:, None]
        advantages = torch.tensor([each for group in groups for each in group.advantages])
        advantages /= advantages.square().mean().sqrt() + 1e-9

        def log_chances(weights: torch.Tensor, sample: torch.Tensor | slice) -> torch.Tensor:
            logits = SHARPNESS * head_scores(weights, observations[sample])
            return logits.masked_fill(masked[sample], -1e4).log_softmax(1)

        with torch.no_grad():
            before = log_chances(head, slice(None))
            first = log_chances(torch.tensor(self._start[Head.TRIP]), slice(None))
        for _ in range(EPOCHS):
            for sample in torch.tensor(random.permutation(len(rows))).chunk(max(len(rows) // MINIBATCH, 1)):
                now = log_chances(head, sample)
                ratio = (now - before[sample]).gather(1, rows[sample])[:, 0].exp()
                gain = torch.min(ratio * advantages[sample], ratio.clamp(1 - CLIP, 1 + CLIP) * advantages[sample])
                optimizer.zero_grad()
                harm = -now.masked_fill(needless[sample], -1e4).logsumexp(1).mean()
                (LOYALTY * _divergence(now, first[sample]) + PUNCTUALITY * harm - gain.mean()).backward()
                torch.nn.utils.clip_grad_norm_([head], LARGEST_GRADIENT)
                optimizer.step()
        return float(_divergence(before, first))


def late_for_nothing(observations: np.ndarray) -> np.ndarray:
    """The rows of each of `observations` that make orders late without a clear saving, by the menu's own figures."""
    features = dict(zip(TRIP_FEATURES, np.moveaxis(split(observations)[1], -1, 0), strict=True))
    costs = sum(features[name] for name in COST_FEATURES) + (WORTH_OF_DELAY - 1) * features["delay"]
    return np.asarray((features["delay"] > 0) & (costs >= 0))


def _divergence(log_chances: torch.Tensor, others: torch.Tensor) -> torch.Tensor:
    """Kullback and Leibler's, as a mean over the choices."""
    return (log_chances.exp() * (log_chances - others)).sum(1).mean()
