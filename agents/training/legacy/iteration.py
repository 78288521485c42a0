"""Policy iteration: rollouts teach the trip head, and evolution strategies the batch head.

A day's twenty trip choices each move its cost by a percent or so, which rollouts can measure one by one. Its four
hundred batches each move it by too little for that, so their head is perturbed for whole episodes. Every comparison
is between plays of the same demand. The policy never sees that demand's future; only the comparisons depend on it.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
import torch

from obenv.agents.training.evolution import evolve_batch_head
from obenv.agents.training.network import head_scores
from obenv.agents.training.scorer_learner import ScorerLearner, round_budget
from obenv.agents.training.settings import TrainingSettings
from obenv.envs.batched.slots import BEGIN
from obenv.envs.batched.threads import map_in_threads
from obenv.envs.scoring.autoplay import cost_per_order
from obenv.envs.scoring.layout import AT_CUTOFF, Head
from obenv.envs.scoring.scorer import Scorer
from obenv.problem.seeds import training_seeds
from obenv.sim.state import Epoch, State

EVOLUTION_SHARE = 0.4
CHOICES_AN_EPISODE = 12
ALTERNATIVES = 3
TEMPERATURE = 0.3
CAUTION = 0.005
LARGEST_EFFECT = 0.3
USUAL_EFFECT = 0.02
REMEMBERED_ROUNDS = 8
EPOCHS = 12
MINIBATCH = 256


class _Lessons(NamedTuple):
    observations: list[np.ndarray]
    effects: list[np.ndarray]  # each tried row's log cost, less that of the policy's own choice; NaN for the others
    steps: int


class IterationLearner(ScorerLearner):
    """Trains a row scorer as `settings` say, on `threads` threads."""

    def __init__(self, settings: TrainingSettings, threads: int) -> None:
        super().__init__(settings, threads)
        self._memory: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=REMEMBERED_ROUNDS)

    def learn(self, done: int, total: int) -> tuple[int, dict[str, float]]:
        """One round, after `done` of `total` steps. Returns its steps, and figures to log."""
        random = np.random.default_rng([self._seed, done])
        pace = 1 - 0.8 * done / total
        budget = round_budget(done, total)
        steps = evolve_batch_head(self._weights, self._player, random, EVOLUTION_SHARE * budget, pace)
        lessons: list[_Lessons] = []
        while not lessons or steps < budget:
            seeds = training_seeds(random, int(np.clip((budget - steps) // 20_000, 2, 32))).tolist()
            lessons += map_in_threads(self._try_alternatives, seeds, self._player.threads)
            steps += sum(lesson.steps for lesson in lessons[-len(seeds) :])
        if observations := [each for lesson in lessons for each in lesson.observations]:
            effects = [each for lesson in lessons for each in lesson.effects]
            self._memory.append((np.array(observations), np.array(effects)))
            self._fit_trip_head(random, pace)
        return steps, {"train/trip_choices": len(observations)}

    def _try_alternatives(self, seed: int) -> _Lessons:
        """Plays one episode. At some trip choices it also plays other likely rows to the end."""
        player = self._player
        random = np.random.default_rng(seed)
        scorer = Scorer(self._weights)
        template = player.templates[random.integers(len(player.templates))]
        slots = np.empty_like(template)
        observation = player.play_on(slots, template, BEGIN, seed, self._weights, Epoch.CUTOFF)
        share = CHOICES_AN_EPISODE / (len(State(slots[0]).intervals) * 3)
        costs: dict[bytes, float] = {}
        tried = []
        steps = 0
        while observation[AT_CUTOFF]:
            legal = np.flatnonzero(self._layout.split(observation)[1][:, 0])
            scores = scorer.scores(observation)[legal]
            chosen = int(legal[scores.argmax()])
            if len(legal) > 1 and random.random() < share:
                likely = legal[np.argsort(-scores / TEMPERATURE - random.gumbel(size=len(legal)))]
                plans = {}
                for row in [chosen, *likely[likely != chosen][:ALTERNATIVES].tolist()]:
                    branch = slots.copy()
                    seen = player.play_on(branch, template, row, seed, self._weights, Epoch.PICKER)
                    plans[row] = _plan_of(State(branch[0]))
                    if row == chosen:
                        costs[plans[row]] = np.nan  # the main episode will tell
                    elif plans[row] not in costs:  # many rows lead to the same trips, by another way
                        first = scorer.choose(seen, self._layout.split(seen)[1][:, 0] > 0)
                        if State(branch[0]).clock.epoch != Epoch.END:
                            player.play_on(branch, template, first, seed, self._weights, Epoch.END)
                        costs[plans[row]] = cost_per_order(branch)
                    steps += player.steps_in(branch) - player.steps_in(slots)
                tried.append((observation, plans))
            observation = player.play_on(slots, template, chosen, seed, self._weights, Epoch.CUTOFF)
        effects = np.full((len(tried), self._layout.rows), np.nan, np.float32)
        for effect, (_, plans) in zip(effects, tried, strict=True):
            other_costs = np.log1p([costs[plan] for plan in plans.values()])
            effect[list(plans)] = np.nan_to_num(other_costs - np.log1p(cost_per_order(slots)))
        effects = effects.clip(-LARGEST_EFFECT, LARGEST_EFFECT)
        if tried:  # where a few trips are all the cost, chance alone would drown every other warehouse's lessons
            effects /= np.sqrt(max(np.sqrt(np.nanmean(effects**2)) / USUAL_EFFECT, 1))
        return _Lessons([observation for observation, _ in tried], list(effects), steps + player.steps_in(slots))

    def _fit_trip_head(self, random: np.random.Generator, pace: float) -> None:
        """Lowers the expected cost among the tried rows, while staying near the policy that played them."""
        observations, effects = (torch.tensor(np.concatenate(part)) for part in zip(*self._memory, strict=True))
        untried = effects.isnan()
        masked = self._layout.split(observations)[1][..., 0] == 0
        effects = effects.nan_to_num()
        head = torch.tensor(self._weights[Head.TRIP], requires_grad=True)
        with torch.no_grad():
            before = (head_scores(head, observations) / TEMPERATURE).masked_fill(masked, -1e4).log_softmax(1)
        optimizer = torch.optim.AdamW([head], 3e-3 * pace, weight_decay=0.05)
        updates = EPOCHS * len(effects) // MINIBATCH + 1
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


def _plan_of(state: State) -> bytes:
    """The trips booked so far, whatever their order and whichever of two like trucks drives them."""
    trips = state.trips[: state.clock.trips]
    stops = state.stops[: state.clock.trips]
    rates = np.append(state.trucks["rate"], -1)[trips["truck"]]
    table = np.column_stack([trips["departure"], trips["interval"], trips["capacity"], rates, trips["stops"], stops])
    return bytes(table[np.lexsort(table.T)].tobytes())
