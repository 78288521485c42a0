"""Policy iteration: rollouts teach the trip head, and evolution strategies the batch head.

A day's twenty trip choices each move its cost by a percent or so, which rollouts can measure one by one. Its four
hundred batches each move it by too little for that, so their head is perturbed for whole episodes. Every comparison
is between plays of the same demand. The policy never sees that demand's future; only the comparisons depend on it.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
import torch

from obenv.agents.policy import Policy
from obenv.agents.training.evolution import evolve_batch_head
from obenv.agents.training.network import head_scores, wake_hidden_layers
from obenv.agents.training.settings import TrainingSettings
from obenv.envs.menu.autoplay import Autoplayer, cost_per_order, play_on, play_out
from obenv.envs.menu.layout import ROWS, split
from obenv.envs.menu.scorer import AT_CUTOFF, HEAD_SIZE, Head, Scorer
from obenv.envs.menu.step import BEGIN
from obenv.envs.menu.tables import Menu
from obenv.envs.threads import map_in_threads
from obenv.problem.seeds import training_seeds
from obenv.sim.state import Epoch

ROUND_STEPS, LEAST_ROUNDS = 10_000_000, 5
EVOLUTION_SHARE = 0.5
CHOICES_AN_EPISODE, ALTERNATIVES = 12, 3
TEMPERATURE, CAUTION, LARGEST_EFFECT = 0.3, 0.005, 0.3
REMEMBERED_ROUNDS, EPOCHS, MINIBATCH = 8, 12, 256


class _Lessons(NamedTuple):
    observations: list[np.ndarray]
    effects: list[np.ndarray]  # each tried row's log cost, less that of the policy's own choice; NaN for the others
    steps: int


class IterationLearner:
    def __init__(self, settings: TrainingSettings, threads: int) -> None:
        self._seed, self._player = settings.seed, Autoplayer(settings.sources, threads)
        start = np.zeros((len(Head), HEAD_SIZE), np.float32) if settings.start is None else settings.start
        self._weights = wake_hidden_layers(start, np.random.default_rng(settings.seed))
        self._memory: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=REMEMBERED_ROUNDS)

    def learn(self, done: int, total: int) -> tuple[int, dict[str, float]]:
        random, pace = np.random.default_rng([self._seed, done]), 1 - 0.8 * done / total
        budget = min(ROUND_STEPS, total // LEAST_ROUNDS + 1, total - done)
        steps = evolve_batch_head(self._weights, self._player, random, EVOLUTION_SHARE * budget, pace)
        lessons: list[_Lessons] = []
        while not lessons or steps < budget:
            seeds = training_seeds(random, int(np.clip((budget - steps) // 20_000, 2, 32))).tolist()
            lessons += map_in_threads(self._try_alternatives, seeds, self._player.threads)
            steps += sum(lesson.steps for lesson in lessons[-len(seeds) :])
        if observations := [each for lesson in lessons for each in lesson.observations]:
            self._memory.append(
                (np.array(observations), np.array([each for lesson in lessons for each in lesson.effects]))
            )
            self._fit_trip_head(random, pace)
        return steps, {"train/trip_choices": len(observations)}

    def _try_alternatives(self, seed: int) -> _Lessons:
        """Plays one episode. At some trip choices it also plays other likely rows to the end."""
        random, weights, scorer = np.random.default_rng(seed), self._weights, Scorer(self._weights)
        templates = self._player.templates[random.integers(len(self._player.templates))]
        slots, tried, steps = np.empty_like(templates), [], 0
        observation = play_on(slots, templates, BEGIN, seed, weights, Epoch.CUTOFF.value)
        menu = Menu(slots[0])
        share = CHOICES_AN_EPISODE / (len(menu.intervals) * (len(menu.trucks) + 1))
        costs: dict[bytes, float] = {}
        while observation[AT_CUTOFF]:
            legal = np.flatnonzero(split(observation)[1][:, 0])
            scores = scorer.scores(observation)[legal]
            chosen = int(legal[scores.argmax()])
            if len(legal) > 1 and random.random() < share:
                likely = legal[np.argsort(-scores / TEMPERATURE - random.gumbel(size=len(legal)))]
                plans = {}
                for row in [chosen, *likely[likely != chosen][:ALTERNATIVES].tolist()]:
                    branch = slots.copy()
                    seen = play_on(branch, templates, row, seed, weights, Epoch.PICKER.value)
                    other, plans[row] = Menu(branch[0]), _plan_of(Menu(branch[0]))
                    if row == chosen:
                        costs[plans[row]] = np.nan  # the main episode will tell
                    elif plans[row] not in costs:  # many rows lead to the same trips, booked in another order
                        if other.clock.epoch != Epoch.END:
                            play_out(branch, templates, scorer.choose(seen, split(seen)[1][:, 0] > 0), seed, weights)
                        costs[plans[row]] = cost_per_order(other)
                    steps += int(other.summary.steps - menu.summary.steps)
                tried.append((observation, plans))
            observation = play_on(slots, templates, chosen, seed, weights, Epoch.CUTOFF.value)
        effects = np.full((len(tried), ROWS), np.nan, np.float32)
        for effect, (_, plans) in zip(effects, tried, strict=True):
            effect[list(plans)] = np.nan_to_num(
                np.log1p([costs[plan] for plan in plans.values()]) - np.log1p(cost_per_order(menu))
            )
        return _Lessons([observation for observation, _ in tried], list(effects), steps + int(menu.summary.steps))

    def _fit_trip_head(self, random: np.random.Generator, pace: float) -> None:
        """Lowers the expected cost among the tried rows, while staying near the policy that played them."""
        observations, effects = (torch.tensor(np.concatenate(part)) for part in zip(*self._memory, strict=True))
        untried, masked = effects.isnan(), split(observations)[1][..., 0] == 0
        effects = effects.nan_to_num().clamp(-LARGEST_EFFECT, LARGEST_EFFECT)
        head = torch.tensor(self._weights[Head.TRIP], requires_grad=True)
        with torch.no_grad():
            before = (head_scores(head, observations) / TEMPERATURE).masked_fill(masked, -1e4).log_softmax(1)
        optimizer, updates = (
            torch.optim.AdamW([head], 3e-3 * pace, weight_decay=0.05),
            EPOCHS * len(effects) // MINIBATCH + 1,
        )
        schedule = torch.optim.lr_scheduler.LinearLR(optimizer, 1, 0.02, updates)
        for _ in range(updates):
            sample = torch.tensor(random.integers(len(effects), size=MINIBATCH))
            logits = head_scores(head, observations[sample]) / TEMPERATURE
            expected = (logits.masked_fill(untried[sample], -1e4).softmax(1) * effects[sample]).sum(1)
            now = logits.masked_fill(masked[sample], -1e4).log_softmax(1)
            optimizer.zero_grad()
            (expected + CAUTION * (now.exp() * (now - before[sample])).sum(1)).mean().backward()
            optimizer.step()
            schedule.step()
        self._weights[Head.TRIP] = head.detach().numpy()

    def policy(self) -> Policy:
        return Policy.of_scorer(self._weights)

    def state(self) -> dict[str, np.ndarray]:
        return {"weights": self._weights}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        self._weights[:] = state["weights"]


def _plan_of(menu: Menu) -> bytes:
    """The trips booked so far, whatever their order and whichever of two like trucks drives them."""
    trips, stops = menu.trips[: menu.clock.trips], menu.stops[: menu.clock.trips]
    rates = np.append(menu.trucks["rate"], -1)[trips["truck"]]
    table = np.column_stack([trips["departure"], trips["interval"], trips["capacity"], rates, trips["stops"], stops])
    return bytes(table[np.lexsort(table.T)].tobytes())
