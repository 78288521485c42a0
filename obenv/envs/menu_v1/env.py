"""`obenv/Warehouse-v1`, singly and as a native vector environment."""

import numpy as np
from gymnasium import spaces

from obenv.envs.batched.face import Face
from obenv.envs.batched.single import CompiledEnv
from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.envs.menu_v1.layout import OBSERVATION_SIZE, ROWS
from obenv.envs.menu_v1.step import step_slots
from obenv.envs.menu_v1.tables import Menu


class MenuFace(Face):
    """The agent chooses a row of the menu that docs/menu.md describes."""

    state = Menu
    step_slots = staticmethod(step_slots)

    def __init__(self) -> None:
        super().__init__(spaces.Box(-1, 1, (OBSERVATION_SIZE,), np.float32), ROWS)


class WarehouseEnv(CompiledEnv):
    """`obenv/Warehouse-v1`: row 0 is always legal and safe, and the other rows depart from it.

    It takes the arguments of `CompiledEnv`.
    """

    face = MenuFace


class WarehouseVectorEnv(CompiledVectorEnv):
    """Many copies of `obenv/Warehouse-v1`, stepped in compiled code. It takes the arguments of `CompiledVectorEnv`."""

    face = MenuFace
