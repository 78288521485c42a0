"""The `reward=` argument: a reward that kernels pay, the relative reward, or a user's function."""

import math
from typing import Protocol

from obenv.envs.core.rewards import Reward
from obenv.envs.core.specs import function_from
from obenv.envs.core.view import Costs, View
from obenv.errors import InputError, suggest

_KERNEL_REWARDS = {mode.name.lower(): mode.value for mode in Reward}
_LEAST_RATIO = 1e-6  # keeps the relative reward finite where one of the two costs is zero


class RewardFunction(Protocol):
    """A user's reward, given to an environment as `reward=`."""

    def __call__(self, view: View, spent: Costs, /) -> float:
        """The reward of a step that led to `view` and added `spent` to the costs."""


class Payment:
    """What `reward` asks for. Only an environment that `has_reference` rule can pay the relative reward.

    `own_rewards` are the modes, by name, that only its own kernel pays.

    `mode` is for the kernels; where `relative` is set or there is a `function`, Python replaces what they pay.
    """

    def __init__(
        self, reward: str | RewardFunction, has_reference: bool, own_rewards: dict[str, int] | None = None
    ) -> None:
        modes = _KERNEL_REWARDS | (own_rewards or {})
        self.mode = Reward.SPARSE.value
        self.relative = False
        self.function: RewardFunction | None = None
        if not isinstance(reward, str) or ":" in reward:
            self.function = function_from(reward, "reward")
        elif reward in modes:
            self.mode = modes[reward]
        elif reward != "relative":
            raise InputError(f"unknown reward {reward!r}; {suggest(reward, [*modes, 'relative'])}")
        elif has_reference:
            self.relative = True
        else:
            raise InputError("reward 'relative' needs a reference rule: use obenv/Warehouse-v1 or WarehouseRaw-v1")

    def custom(self, view: View, before: Costs) -> tuple[float, Costs]:
        """The function's reward for a step from the costs `before` to `view`, and the costs now."""
        assert self.function is not None
        costs = view.costs
        reward = self.function(view, costs.since(before))
        try:
            finite = math.isfinite(reward)
        except (TypeError, ValueError):
            finite = False
        if not finite:
            raise InputError(f"a reward function must return a finite number, not {reward!r:.60}")
        return float(reward), costs


def relative_reward(cost: float, reference: float) -> float:
    """Minus the log of `cost` over `reference`, within about -13.8 and 13.8, and zero if both are zero."""
    floor = _LEAST_RATIO * max(cost, reference)
    return math.log(max(reference, floor) / max(cost, floor)) if floor > 0 else 0.0
