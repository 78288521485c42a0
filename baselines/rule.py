"""`rule`: takes the menu row with the best weighted sum of a few features.

In `obenv/Warehouse-v1` it is the reference rule, whose weights are part of that menu. Those of `rule-v0` are here.
"""

from typing import Any

import numpy as np

from obenv.envs.menu_v1.weights import BATCH_WEIGHTS, TRIP_WEIGHTS
from obenv.envs.scoring.layout import LAYOUTS, V0, V1, Layout, layout_of, layout_of_size
from obenv.envs.scoring.scorer import Scorer
from obenv.problem.scenario import Scenario

V0_BATCH_WEIGHTS = {
    "fill": 1.03,  # never wait, and prefer full batches
    "minutes_per_order": -1.06,  # with short tours.
    "due_rides": 1.34,  # Due orders come first,
    "due_hurry": 3.55,  # above all for a truck that loads soon;
    "next_rides": 0.78,  # then the next interval's orders,
    "clears_hurry": 1.27,  # above all if their dock could then be skipped,
    "next_stake": 1.0,  # or much is at stake for it;
    "adds_progress": 1.28,  # then whatever soonest fills a booked truck,
    "small_progress": 0.2,  # small orders first.
}
V0_TRIP_WEIGHTS = {
    "regret": -2.1,  # The cheapest way to cover this interval,
    "next_regret": -1.47,  # and the next one too;
    "next_saved": 0.74,  # better still if the trip spares one then,
    "picked_fill": 0.75,  # or its load is already picked.
    "early": -1.24,  # Leaving early costs picking time,
    "close": -1.76,  # and an idle truck is a chance lost.
}


def rule_weights(layout: Layout = V0) -> np.ndarray:
    """The rule as a row scorer's weights for the menu of `layout`."""
    if layout is V0:
        return V0.linear_weights(V0_BATCH_WEIGHTS, V0_TRIP_WEIGHTS)
    return V1.linear_weights(BATCH_WEIGHTS, TRIP_WEIGHTS)


class RuleAgent:
    """Asks for the menu `env_id`, and plays whichever it is shown."""

    def __init__(self, env_id: str = V1.env_id) -> None:
        self.env_id = layout_of(env_id).env_id
        self._scorers = {name: Scorer(rule_weights(layout)) for name, layout in LAYOUTS.items()}

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing: the rule has no memory."""

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """The best row of `observation` that the mask in `info` allows."""
        return self._scorers[layout_of_size(len(observation)).env_id].choose(observation, info["action_mask"])
