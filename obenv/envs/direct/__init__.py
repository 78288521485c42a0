"""`obenv/WarehouseDirect-v0`: the agent names each batch and each trip."""

from obenv.envs.direct.env import WarehouseDirectEnv

__all__ = ["WarehouseDirectEnv"]
