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
from obenv.problem.margins import checked_margin
from obenv.sim.build import build_state


class MenuFace(Face):
    """The agent chooses a row of the menu that docs/menu.md describes."""

    state = FaceState
    step_slots = staticmethod(step_slots)
    keywords = ("margin",)

    def __init__(self, margin: float | None = None) -> None:
        super().__init__(spaces.Box(-1, 1, (OBSERVATION_SIZE,), np.float32), ROWS)
        self._margin = checked_margin(margin)

    def fresh_state(self, source: Source) -> FaceState:
        """A state at time zero for `source`."""
        menu = build_state(FaceState, source)
        if self._margin is not None:
            menu.site.margin = self._margin
        return menu

    def advice(self, slots: np.ndarray, observations: np.ndarray) -> np.ndarray:
        """The row that the reference rule takes in each of `slots`, which show `observations`."""
        rows = np.zeros(len(slots), np.int64)
        reference_rows(slots, observations, rows)
        return rows


class WarehouseEnv(CompiledEnv):
    """`obenv/Warehouse-v1`: row 0 is always legal and safe, and the other rows depart from it.

    It takes the arguments of `CompiledEnv`, and one more:

    Args:
        margin: the share by which the menu's plans allow for longer driving. The default follows from the scenario's
            uncertainty, and is 0 without any.
    """

    face = MenuFace


class WarehouseVectorEnv(CompiledVectorEnv):
    """Many copies of `obenv/Warehouse-v1`, stepped together. It takes `margin` and `CompiledVectorEnv`'s arguments."""

    face = MenuFace
