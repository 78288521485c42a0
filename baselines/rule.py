"""`rule`: takes the menu row with the best weighted sum of a few features.

scripts/tune_rule.py tunes the weights on training seeds. docs/environments.md explains the features.
"""

from typing import Any

import numpy as np

from obenv import MENU_ENV
from obenv.envs.menu.scorer import Scorer, linear_weights
from obenv.problem.scenario import Scenario

BATCH_WEIGHTS = {
    "fill": 1.0,  # never wait, and prefer full batches
    "due_rides": 2.0,  # due orders first,
    "due_hurry": 2.0,  # above all for a truck that loads soon;
    "next_rides": 0.5,  # then the next interval's orders, so that a dock can be skipped;
    "adds_progress": 1.0,  # then whatever soonest fills a booked truck
    "small_progress": 0.3,
    "minutes_per_order": -1.0,
}
TRIP_WEIGHTS = {
    "regret": -0.5,  # the cheapest way to cover this interval,
    "next_regret": -0.5,  # and the next one too,
    "next_saved": 0.3,  # the more so if a trip spares one then,
    "back_early": 0.1,  # or the truck is back in time for two stops,
    "picked_fill": 0.1,  # or leaves full
    "early": -0.05,
    "close": 0.0,
}


def rule_weights() -> np.ndarray:
    return linear_weights(BATCH_WEIGHTS, TRIP_WEIGHTS)


class RuleAgent:
    env_id = MENU_ENV

    def __init__(self) -> None:
        self._scorer = Scorer(rule_weights())

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        pass

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        return self._scorer.choose(observation, info["action_mask"])
