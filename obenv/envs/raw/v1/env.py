"""`obenv/WarehouseRaw-v1`, singly and as a native vector environment."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.envs.raw import env as v0
from obenv.envs.raw.v1.advice.actions import advised_actions
from obenv.envs.raw.v1.layout import Sizes
from obenv.envs.raw.v1.reward import SCALED
from obenv.envs.raw.v1.step import step_slots
from obenv.envs.raw.v1.tables import RawV1


class RawFace(v0.RawFace):
    """The tables and actions of `-v1`."""

    state = RawV1
    usual_sizes = Sizes()
    default_reward = "scaled"
    own_rewards: ClassVar[dict[str, int]] = {"scaled": SCALED}

    def entry(self, with_rule: bool) -> Callable[..., None]:
        """The kernel, which always holds the rule, since manifests need most of it."""
        return step_slots

    def follow_plans(self, slots: np.ndarray, actions: np.ndarray) -> None:
        """Writes to `actions` the next step of the rule's plan in each of `slots`."""
        advised_actions(slots, actions)


class WarehouseEnv(v0.WarehouseEnv):
    """`obenv/WarehouseRaw-v1`. It takes the arguments of `-v0`, with other defaults.

    `reward` is "scaled", `max_orders` is 16, and `max_departures` is 24.
    """

    face = RawFace


class WarehouseVectorEnv(CompiledVectorEnv):
    """Many copies of `obenv/WarehouseRaw-v1`. It takes the arguments of `WarehouseEnv` and `CompiledVectorEnv`."""

    face = RawFace
