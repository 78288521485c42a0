"""`learned`: plays a stored policy in NumPy, so that benchmarking needs no torch."""

from functools import partial
from typing import Any

import numpy as np

from obenv.agents.policy import ROW_SCORER, SHARPNESS, Policy, masked_softmax, plain_choice, plain_logits
from obenv.envs.menu_v1.layout import OBSERVATION_SIZE
from obenv.envs.registration import MENU_ENV
from obenv.envs.scoring.scorer import Scorer
from obenv.errors import InputError
from obenv.problem.margins import planner_keywords
from obenv.problem.scenario import Scenario


class LearnedAgent:
    """Plays `policy` in a menu that plans with `margin` and `delay_weight`."""

    env_id = MENU_ENV

    def __init__(self, policy: Policy, margin: float | None = None, delay_weight: float = 1) -> None:
        self.env_kwargs = planner_keywords(margin, delay_weight)
        self._policy = policy
        self._scorer = Scorer(policy.scorer_weights()) if policy.architecture == ROW_SCORER else None

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing: the policy has no memory."""

    def scorer_weights(self) -> np.ndarray | None:
        """The policy as a row scorer's weights, if it is one. With them `playouts` plays it in compiled code."""
        return None if self._scorer is None else self._policy.scorer_weights()

    def act(self, observation: np.ndarray, info: dict[str, Any]) -> int:
        """The row that the policy takes from `observation`, under the mask in `info`."""
        _require_menu(observation)
        if self._scorer is None:
            return plain_choice(self._policy.tensors, observation)
        return self._scorer.choose(observation, info["action_mask"])

    def probabilities(self, observation: np.ndarray, info: dict[str, Any]) -> np.ndarray:
        """The probability of each row of `observation`, which may be a batch. A row that `info` masks has 0."""
        _require_menu(observation)
        if self._scorer is None:
            logits = np.apply_along_axis(partial(plain_logits, self._policy.tensors), -1, observation)
        else:
            logits = SHARPNESS * np.apply_along_axis(self._scorer.scores, -1, observation)
        return masked_softmax(logits, info["action_mask"])


def _require_menu(observation: Any) -> None:
    if np.shape(observation)[-1:] != (OBSERVATION_SIZE,):
        raise InputError(f"this policy plays {MENU_ENV}; make the environment by obenv.make_env(agent)")
