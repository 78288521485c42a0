"""`policy-gradient` in the menu: the trip head imitates search, and the batch head learns by evolution strategies."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch

from obenv.agents.policy import SHARPNESS
from obenv.agents.training.checkpoint import Arrays
from obenv.agents.training.evolution import evolve_batch_head
from obenv.agents.training.imitation import Imitator
from obenv.agents.training.network import head_scores, wake_hidden_layers
from obenv.agents.training.search import Search
from obenv.envs.batched.face import Face
from obenv.envs.menu_v1.env import MenuFace
from obenv.envs.menu_v1.layout import ROWS, TripRow
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.layout import Head, linear_weights
from obenv.files.sources import Source
from obenv.problem.drawn.training import training_scenario
from obenv.problem.seeds import training_seeds

ROUND_STEPS = 10_000_000
LEAST_ROUNDS = 5
EVOLUTION_SHARE = 0.25
EVOLUTION_PACE = 0.4  # at full pace, chance carries the batch head far from the rule, and unusual warehouses suffer
EVOLUTION_WAREHOUSES = 200  # are drawn for each round
LESSON_STEPS = 4096
LEARNING_RATE = 3e-3


class TripHead:
    """The trip head of `weights` as a `Student`. It learns in place, and the whole scorer plays on in playouts."""

    closing: int = TripRow.BOOK

    def __init__(self, weights: np.ndarray) -> None:
        self.face: Face = MenuFace()
        self.stand_in: np.ndarray | None = weights
        self._head = torch.from_numpy(weights[Head.TRIP]).requires_grad_()

    def parameters(self) -> list[torch.Tensor]:
        """The head's weights."""
        return [self._head]

    def read(self, observations: np.ndarray, masks: np.ndarray) -> tuple[Arrays, np.ndarray]:
        """`observations` and `masks` as they are, and the rows' numbers."""
        return {"observations": observations, "legal": masks}, np.arange(ROWS)

    def logits(self, inputs: Mapping[str, torch.Tensor]) -> torch.Tensor:
        """The logit of each row, for a batch of `inputs`."""
        return SHARPNESS * head_scores(self._head, inputs["observations"])


class GradientLearner:
    """Trains a row scorer from the weights `start` or from scratch, with the learner's `seed`, on `threads`.

    It plays `sources`, or without any the training distribution.
    """

    def __init__(self, sources: Sequence[Source] | None, start: np.ndarray | None, seed: int, threads: int) -> None:
        self._sources = sources
        self._seed = seed
        self._threads = threads
        start = linear_weights({}, {}) if start is None else start
        self._weights = wake_hidden_layers(start, np.random.default_rng(seed))

    def weights(self) -> np.ndarray:
        """The weights as they stand."""
        return self._weights

    def state(self) -> Arrays:
        """What a checkpoint keeps."""
        return {"weights": self._weights}

    def restore(self, state: Arrays) -> None:
        """Continues from a checkpoint's `state`."""
        self._weights[:] = state["weights"]

    def learn(self, done: int, total: int) -> tuple[int, dict[str, float]]:
        """One round, after `done` of `total` steps. Returns its steps, and figures to log."""
        random = np.random.default_rng([self._seed, done])
        pace = 1 - 0.9 * done / total
        budget = min(ROUND_STEPS, total // LEAST_ROUNDS + 1, total - done)
        sources = self._sources or [training_scenario(n) for n in training_seeds(random, EVOLUTION_WAREHOUSES).tolist()]
        player = Autoplayer(sources, self._threads)
        steps = evolve_batch_head(self._weights, player, random, EVOLUTION_SHARE * budget, EVOLUTION_PACE * pace)
        student = TripHead(self._weights)
        search = Search(student, self._sources, random, self._threads)
        imitator = Imitator(student, LEARNING_RATE, pace, random)
        while True:
            figures = imitator.learn(search.lesson(LESSON_STEPS, budget - steps))
            if steps + search.played >= budget:
                return steps + search.played, {f"trips/{name}": value for name, value in figures.items()}
