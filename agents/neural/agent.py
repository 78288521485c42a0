"""Plays stored networks in NumPy."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from obenv import RAW_ENV
from obenv.agents.neural.inputs import network_inputs, own_actions
from obenv.agents.neural.network import Network, best_actions
from obenv.agents.neural.stored import PARTS, Networks
from obenv.envs.raw.v1.layout import COLUMNS
from obenv.errors import InputError
from obenv.problem.scenario import Scenario

UNREAD_TABLES = {"max_orders": 1, "max_trips": 1}  # the least that the environment allows
_PICKING = COLUMNS["globals"].index("choosing_orders")


class NeuralAgent:
    """Plays the networks of `policy` in `obenv/WarehouseRaw-v1`.

    `control` is what it decides: "trips", "picking" or "both". By default it is all that `policy` has a network for.
    """

    env_id = RAW_ENV

    def __init__(self, policy: Networks, control: str | None = None) -> None:
        able = ["both", *PARTS] if len(policy.parts) == len(PARTS) else list(policy.parts)
        if control is not None and control not in able:
            raise InputError(f"this policy can take control {' or '.join(map(repr, able))}, not {control!r}")
        self.env_kwargs = {"control": control or able[0], **UNREAD_TABLES}
        self._networks = {part: Network(weights) for part, weights in policy.parts.items()}

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing: the networks have no memory."""

    def act(self, observation: Mapping[str, np.ndarray], info: dict[str, Any]) -> int:
        """The action for `observation`, under the mask in `info`."""
        if not isinstance(observation, Mapping) or np.shape(observation.get("globals", ())) != (
            len(COLUMNS["globals"]),
        ):
            raise InputError(f"this policy plays {self.env_id}; make the environment by obenv.make_env(agent)")
        part = "picking" if observation["globals"][_PICKING] else "trips"
        if info["action_mask"].sum() == 1:
            return int(info["action_mask"].argmax())
        if part not in self._networks:
            raise InputError(f"this policy has no network for {part}; make the environment by obenv.make_env(agent)")
        batch = {name: table[None] for name, table in observation.items()}
        action = best_actions(self._networks[part], network_inputs(batch, info["action_mask"][None]))[0]
        return int(own_actions(batch)[action])
