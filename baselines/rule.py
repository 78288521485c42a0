"""`rule`: the reference rule, which takes the menu row with the best weighted sum of a few features."""

from typing import Any

import numpy as np

from obenv.envs.registration import MENU_ENV
from obenv.envs.scoring.layout import V1
from obenv.envs.scoring.scorer import Scorer
from obenv.planner.weights import BATCH_WEIGHTS, TRIP_WEIGHTS
from obenv.problem.margins import margin_keywords
from obenv.problem.scenario import Scenario


def rule_weights() -> np.ndarray:
    """The rule as a row scorer's weights."""
    return V1.linear_weights(BATCH_WEIGHTS, TRIP_WEIGHTS)


class RuleAgent:
    """Plays the menu, which allows for longer driving by the share `margin`."""

    env_id = MENU_ENV

    def __init__(self, margin: float | None = None) -> None:
        self.env_kwargs = margin_keywords(margin)
        self._scorer = Scorer(rule_weights())

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing: the rule has no memory."""

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """The best row of `observation` that the mask in `info` allows."""
        return self._scorer.choose(observation, info["action_mask"])
