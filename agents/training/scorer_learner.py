"""What the learners share that change a row scorer's weights between compiled plays."""

import numpy as np

from obenv.agents.policy import Policy
from obenv.agents.training.network import wake_hidden_layers
from obenv.agents.training.settings import TrainingSettings
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.layout import V1

ROUND_STEPS = 10_000_000
LEAST_ROUNDS = 5


def round_budget(done: int, total: int) -> int:
    """The steps of the round that follows `done` of `total` steps."""
    return min(ROUND_STEPS, total // LEAST_ROUNDS + 1, total - done)


class ScorerLearner:
    """Holds the weights of the run `settings`, and a player on `threads` threads. A subclass adds `learn`."""

    def __init__(self, settings: TrainingSettings, threads: int) -> None:
        self._seed = settings.seed
        self._player = Autoplayer(V1, settings.sources, threads)
        self._start = V1.linear_weights({}, {}) if settings.start is None else settings.start
        self._weights = wake_hidden_layers(self._start, np.random.default_rng(settings.seed))

    def policy(self) -> Policy:
        """The policy as it stands."""
        return Policy.of_scorer(self._weights)

    def state(self) -> dict[str, np.ndarray]:
        """What a checkpoint keeps."""
        return {"weights": self._weights}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Continues from a checkpoint's `state`."""
        self._weights[:] = state["weights"]
