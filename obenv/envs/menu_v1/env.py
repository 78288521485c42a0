"""`obenv/Warehouse-v1`, singly and as a native vector environment."""

import numpy as np
from gymnasium import spaces

from obenv.envs.batched.face import Face
from obenv.envs.batched.single import CompiledEnv
from obenv.envs.batched.slots import FaceState
from obenv.envs.batched.vector import CompiledVectorEnv
from obenv.envs.menu_v1.layout import OBSERVATION_SIZE, ROWS
from obenv.envs.menu_v1.step import reference_rows, step_slots
from obenv.files.sources import Source
from obenv.sim.build import build_state


class MenuFace(Face):
    """The agent chooses a row of the menu that docs/menu.md describes."""

    state = FaceState
    step_slots = staticmethod(step_slots)

    def __init__(self, margin: float | None = None, delay_weight: float = 1) -> None:
        super().__init__(spaces.Box(-1, 1, (OBSERVATION_SIZE,), np.float32), ROWS, margin, delay_weight)

    def fresh_state(self, source: Source) -> FaceState:
        """A state at time zero for `source`."""
        return build_state(FaceState, source)

    def advice(self, slots: np.ndarray, observations: np.ndarray) -> np.ndarray:
        """The row that the reference rule takes in each of `slots`, which show `observations`."""
        rows = np.zeros(len(slots), np.int64)
        reference_rows(slots, observations, rows)
        return rows


class WarehouseEnv(CompiledEnv):
    """`obenv/Warehouse-v1`: row 0 is always legal and safe, and the other rows depart from it.

    It takes the arguments of `CompiledEnv`, and two more:

    Args:
        margin: the share by which the menu's plans allow for longer driving. The default follows from the scenario's
            uncertainty, and is 0 without any.
        delay_weight: the menu plans as if delay cost so many times as much. Rewards and metrics keep the true price.
    """

    face = MenuFace


class WarehouseVectorEnv(CompiledVectorEnv):
    """Many copies of `obenv/Warehouse-v1`. It takes the arguments of `WarehouseEnv` and `CompiledVectorEnv`."""

    face = MenuFace
