"""`rule`: the reference rule, which takes the menu row with the best weighted sum of a few features."""

from typing import Any

import numpy as np

from obenv.envs.registration import MENU_ENV
from obenv.envs.scoring.layout import linear_weights
from obenv.envs.scoring.scorer import Scorer
from obenv.planner.weights import BATCH_WEIGHTS, TRIP_WEIGHTS
from obenv.problem.margins import planner_keywords
from obenv.problem.scenario import Scenario


def rule_weights() -> np.ndarray:
    """The rule as a row scorer's weights."""
    return linear_weights(BATCH_WEIGHTS, TRIP_WEIGHTS)


class RuleAgent:
    """Plays a menu that plans with `margin` and `delay_weight`."""

    env_id = MENU_ENV

    def __init__(self, margin: float | None = None, delay_weight: float = 1) -> None:
        self.env_kwargs = planner_keywords(margin, delay_weight)
        self._scorer = Scorer(rule_weights())

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing: the rule has no memory."""

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """The best row of `observation` that the mask in `info` allows."""
        return self._scorer.choose(observation, info["action_mask"])
