"""`learned`: plays a stored policy in NumPy, so that benchmarking needs no torch."""

from typing import Any

import numpy as np

from obenv import MENU_ENV
from obenv.agents.policy import PLAIN_WIDTHS, ROW_SCORER, Policy
from obenv.envs.menu.scorer import Scorer
from obenv.problem.scenario import Scenario


class LearnedAgent:
    env_id = MENU_ENV

    def __init__(self, policy: Policy) -> None:
        self._tensors = policy.tensors
        self._scorer = Scorer(policy.scorer_weights()) if policy.architecture == ROW_SCORER else None

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        pass

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        if self._scorer is not None:
            return self._scorer.choose(observation, info["action_mask"])
        values = observation
        for at in range(len(PLAIN_WIDTHS) - 1):
            values = self._tensors[f"{at}.weight"] @ (np.tanh(values) if at else values) + self._tensors[f"{at}.bias"]
        return int(values.argmax())  # plain PPO learned without the mask, and so plays without it
