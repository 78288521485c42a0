"""`rule`: takes the menu row with the best weighted sum of a few features.

In `obenv/Warehouse-v1` it is the reference rule. Each menu holds its own weights.
"""

from typing import Any

import numpy as np

from obenv.retired.menu import weights as first
from obenv.envs.scoring.layout import LAYOUTS, V0, V1, Layout, layout_of, layout_of_size
from obenv.envs.scoring.scorer import Scorer
from obenv.planner import weights as second
from obenv.problem.margins import margin_keywords
from obenv.problem.scenario import Scenario

_WEIGHTS = {V0: first, V1: second}


def rule_weights(layout: Layout = V0) -> np.ndarray:
    """The rule as a row scorer's weights for the menu of `layout`."""
    return layout.linear_weights(_WEIGHTS[layout].BATCH_WEIGHTS, _WEIGHTS[layout].TRIP_WEIGHTS)


class RuleAgent:
    """Asks for the menu `env_id`, and plays whichever it is shown.

    `margin` is the share by which the menu of `obenv/Warehouse-v1` is to allow for longer driving.
    """

    def __init__(self, env_id: str = V1.env_id, margin: float | None = None) -> None:
        self.env_id = layout_of(env_id).env_id
        self.env_kwargs = margin_keywords(margin)
        self._scorers = {name: Scorer(rule_weights(layout)) for name, layout in LAYOUTS.items()}

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing: the rule has no memory."""

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """The best row of `observation` that the mask in `info` allows."""
        return self._scorers[layout_of_size(len(observation)).env_id].choose(observation, info["action_mask"])
