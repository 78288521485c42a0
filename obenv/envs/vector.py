"""The native vector environment of `obenv/Warehouse-v0`."""

from obenv.envs.compiled.vector import CompiledVectorEnv
from obenv.envs.menu_env import MenuFace


class WarehouseVectorEnv(CompiledVectorEnv):
    """Many copies of `obenv/Warehouse-v0`. `CompiledVectorEnv` explains the arguments."""

    face = MenuFace
