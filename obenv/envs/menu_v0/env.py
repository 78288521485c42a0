"""`obenv/Warehouse-v0`: the agent chooses one row of the first release's menu."""

import numpy as np
from gymnasium import spaces

from obenv.envs.batched.face import Face
from obenv.envs.batched.single import CompiledEnv
from obenv.envs.batched.slots import Control
from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.envs.menu_v0.layout import BOUND, OBSERVATION_SIZE, ROWS
from obenv.envs.menu_v0.pool import step_slots
from obenv.envs.menu_v0.tables import Menu
from obenv.files.sources import Source
from obenv.sim.build import build_state


def menu_spaces() -> tuple[spaces.Box, spaces.Discrete]:
    """The observation space and the action space."""
    return spaces.Box(-BOUND, BOUND, (OBSERVATION_SIZE,), np.float32), spaces.Discrete(ROWS)


class MenuFace(Face):
    """The menu of `obenv/Warehouse-v0`."""

    state = Menu
    step_slots = staticmethod(step_slots)
    first_release = True

    def __init__(self) -> None:
        super().__init__(menu_spaces()[0], ROWS)

    def build(self, source: Source, control: Control, reward_mode: int) -> Menu:
        """A state of `source` that pays `reward_mode`. This menu has no `control` but both."""
        menu = build_state(Menu, source)
        menu.summary.reward_mode = reward_mode
        return menu


class WarehouseEnv(CompiledEnv):
    """`obenv/Warehouse-v0`. `CompiledEnv` explains the arguments; `control` and the relative reward are not for it."""

    face = MenuFace


class WarehouseVectorEnv(CompiledVectorEnv):
    """Many copies of `obenv/Warehouse-v0`. `CompiledVectorEnv` explains the arguments."""

    face = MenuFace
