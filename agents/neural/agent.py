"""Plays stored networks in NumPy."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from obenv import RAW_ENV
from obenv.agents.neural.network import Network, Tables
from obenv.agents.neural.stored import PARTS, Networks, kind_of
from obenv.agents.policy import masked_softmax
from obenv.envs.raw.v1.layout import COLUMNS
from obenv.errors import InputError
from obenv.problem.margins import planner_keywords
from obenv.problem.scenario import Scenario

# By what the agent decides. No network reads trips, and only the picker reads orders.
TABLE_SIZES = {
    "trips": {"max_orders": 1, "max_trips": 1},
    "picking": {"max_orders": 128, "max_trips": 1},
    "both": {"max_orders": 128, "max_trips": 1},
}
_PICKING = COLUMNS["globals"].index("choosing_orders")


class NeuralAgent:
    """Plays the networks of `policy` in `obenv/WarehouseRaw-v1`.

    `control` is what it decides: "trips", "picking" or "both". By default it is all that `policy` has a network for.
    It is shown stakes as if delay cost `delay_weight` times as much.
    """

    env_id = RAW_ENV

    def __init__(self, policy: Networks, control: str | None = None, delay_weight: float = 1) -> None:
        able = ["both", *PARTS] if len(policy.parts) == len(PARTS) else list(policy.parts)
        if control is not None and control not in able:
            raise InputError(f"this policy can take control {' or '.join(map(repr, able))}, not {control!r}")
        control = control or able[0]
        self.env_kwargs = {"control": control, **TABLE_SIZES[control], **planner_keywords(None, delay_weight)}
        self._networks = {part: kind_of(weights)(weights) for part, weights in policy.parts.items()}

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Does nothing: the networks have no memory."""

    def act(self, observation: Tables, info: dict[str, Any]) -> int:
        """The action for `observation`, under the mask in `info`."""
        tables, masks = self._as_batch(observation, info)
        return int(self.act_in_batch(tables, masks)[0])

    def act_in_batch(self, observations: Tables, masks: np.ndarray) -> np.ndarray:
        """What `act` gives for each of a batch of `observations`, under its row of `masks`."""
        actions = masks.argmax(axis=1)
        for rows, network, inputs, numbers in self._choices(observations, masks):
            actions[rows] = numbers[network.best_actions(inputs)]
        return actions

    def probabilities(self, observation: Tables, info: dict[str, Any]) -> np.ndarray:
        """The probability of each action for `observation`, which may be a batch. One that `info` masks has 0.

        Like trucks share their probability, so `act` takes the likeliest action of the likeliest table.
        """
        tables, masks = self._as_batch(observation, info)
        chances = masks.astype(float)
        for rows, network, inputs, numbers in self._choices(tables, masks):
            chances[rows] = 0
            chances[rows[:, None], numbers] = masked_softmax(network.scores(inputs), inputs["legal"] > 0)
        return chances.reshape(np.shape(info["action_mask"]))

    def _as_batch(self, observation: Any, info: dict[str, Any]) -> tuple[Tables, np.ndarray]:
        shape = np.shape(observation.get("globals", ())) if isinstance(observation, Mapping) else ()
        if shape[-1:] != (len(COLUMNS["globals"]),):
            raise InputError(f"this policy plays {self.env_id}; make the environment by obenv.make_env(agent)")
        if len(shape) > 1:
            return observation, info["action_mask"]
        return {name: table[None] for name, table in observation.items()}, info["action_mask"][None]

    def _choices(self, tables: Tables, masks: np.ndarray) -> Iterator[tuple[np.ndarray, Network, Tables, np.ndarray]]:
        """For each network, the rows of a batch in which it has a choice, and what it reads of them."""
        has_choice = masks.sum(axis=1) > 1
        is_picking = tables["globals"][:, _PICKING] > 0
        for part, is_its in (("trips", ~is_picking), ("picking", is_picking)):
            rows = np.flatnonzero(has_choice & is_its)
            if not len(rows):
                continue
            if part not in self._networks:
                raise InputError(
                    f"this policy has no network for {part}; make the environment by obenv.make_env(agent)"
                )
            shown = tables if len(rows) == len(masks) else {name: table[rows] for name, table in tables.items()}
            yield rows, self._networks[part], *self._networks[part].read(shown, masks[rows])
