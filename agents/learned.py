"""`learned`: plays a stored policy in NumPy, so that benchmarking needs no torch."""

from functools import cached_property
from typing import Any

import numpy as np

from obenv.agents.policy import PRETRAINED_V0, ROW_SCORER, Policy, load_policy, plain_widths
from obenv.envs.scoring.layout import V0
from obenv.envs.scoring.scorer import Scorer
from obenv.errors import InputError
from obenv.problem.margins import margin_keywords
from obenv.problem.scenario import Scenario


class LearnedAgent:
    """Plays `policy` in the menu that it was trained for, which allows for longer driving by the share `margin`."""

    def __init__(self, policy: Policy, margin: float | None = None) -> None:
        self.env_id = policy.layout.env_id
        self.env_kwargs = margin_keywords(margin)
        self._policy = policy
        self._size = policy.layout.size
        self._scorer = Scorer(policy.scorer_weights()) if policy.architecture == ROW_SCORER else None

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing: the policy has no memory."""

    def scorer_weights(self) -> np.ndarray:
        """The policy as a row scorer's weights, with which `playouts` can play it."""
        return self._policy.scorer_weights()

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """The row that the policy takes from `observation`, under the mask in `info`."""
        if len(observation) != self._size:
            raise InputError(f"this policy plays {self.env_id}; make the environment with agent.env_id")
        if self._scorer is not None:
            return self._scorer.choose(observation, info["action_mask"])
        tensors = self._policy.tensors
        values = observation
        for at in range(len(plain_widths(self._policy.layout)) - 1):
            values = tensors[f"{at}.weight"] @ (np.tanh(values) if at else values) + tensors[f"{at}.bias"]
        return int(values.argmax())  # plain PPO learned without the mask, and so plays without it


class ShippedAgent(LearnedAgent):
    """Plays `policy`, but `learned-v0` when it is shown `obenv/Warehouse-v0`."""

    @cached_property
    def _first_release(self) -> LearnedAgent:
        return LearnedAgent(load_policy(PRETRAINED_V0))

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """The row to take from `observation`, which may be either menu's."""
        if len(observation) != self._size and len(observation) == V0.size:
            return self._first_release.act(observation, info)
        return super().act(observation, info)
