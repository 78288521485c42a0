"""`rule`: takes the menu row with the best weighted sum of a few features.

scripts/tune_rule.py tunes the weights on training seeds. docs/environments.md explains the features.
"""

from typing import Any

import numpy as np

from obenv import MENU_ENV
from obenv.envs.menu.scorer import Scorer, linear_weights
from obenv.problem.scenario import Scenario

BATCH_WEIGHTS = {
    "fill": 0.9,  # never wait, and prefer full batches
    "minutes_per_order": -1.38,  # with short tours.
    "due_rides": 1.81,  # Due orders come first,
    "due_hurry": 3.13,  # above all for a truck that loads soon;
    "next_rides": 0.97,  # then the next interval's orders,
    "clears_hurry": 1.32,  # above all if their dock could then be skipped;
    "adds_progress": 1.55,  # then whatever soonest fills a booked truck,
    "small_progress": 0.17,  # small orders first.
}
TRIP_WEIGHTS = {
    "regret": -1.32,  # The cheapest way to cover this interval,
    "next_regret": -1.08,  # and the next one too;
    "next_saved": 0.53,  # better still if the trip spares one then,
    "back_early": 0.17,  # or its truck is back in time for two stops,
    "picked_fill": 0.5,  # or its load is already picked.
    "early": -0.85,  # Leaving early costs picking time,
    "close": -1.15,  # and an idle truck is a chance lost.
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
