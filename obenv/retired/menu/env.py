"""`obenv/Warehouse-v0`: the agent chooses one row of the first release's menu."""

from typing import Any

import numpy as np
from gymnasium import spaces

from obenv.envs.batched.face import Face
from obenv.envs.batched.single import CompiledEnv
from obenv.envs.batched.slots import Control
from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.retired.menu.layout import BOUND, OBSERVATION_SIZE, ROWS
from obenv.retired.menu.pool import step_slots
from obenv.retired.menu.tables import Menu
from obenv.files.sources import Source
from obenv.sim.build import build_state
from obenv.sim.results import metrics


def menu_spaces() -> tuple[spaces.Box, spaces.Discrete]:
    """The observation space and the action space."""
    return spaces.Box(-BOUND, BOUND, (OBSERVATION_SIZE,), np.float32), spaces.Discrete(ROWS)


class MenuFace(Face):
    """The menu of `obenv/Warehouse-v0`."""

    state = Menu
    step_slots = staticmethod(step_slots)
    has_reference = False

    def __init__(self) -> None:
        super().__init__(menu_spaces()[0], ROWS)

    def build(self, source: Source, control: Control, reward_mode: int) -> Menu:
        """A state of `source` that pays `reward_mode`. This menu has no `control` but both."""
        menu = build_state(Menu, source)
        menu.summary.reward_mode = reward_mode
        return menu

    def learners_seed(self, seed: int) -> int:
        """`seed` itself, even a reporting one."""
        return seed


class WarehouseEnv(CompiledEnv):
    """`obenv/Warehouse-v0`. `CompiledEnv` explains the arguments; `control` and the relative reward are not for it."""

    face = MenuFace

    def _info(self) -> dict[str, Any]:
        """Here and in the vector, the mask is of bools, and only the last step has metrics."""
        return {"action_mask": self.action_masks()}


class WarehouseVectorEnv(CompiledVectorEnv):
    """Many copies of `obenv/Warehouse-v0`. `CompiledVectorEnv` explains the arguments."""

    face = MenuFace

    def _infos(self, present: np.ndarray) -> dict[str, Any]:
        return {"action_mask": self.action_masks(), "_action_mask": present}

    def _add_metrics(self, infos: dict[str, Any], at: int) -> None:
        self._add_info(infos, {"metrics": metrics(self.pool.state(at))}, at)

    def _final_info(self, at: int) -> dict[str, Any]:
        return {"action_mask": self.pool.masks[at].copy()}
