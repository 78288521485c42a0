"""The removed environments, by the ids that they had. They are not registered, but `gymnasium.make` takes a spec."""

from gymnasium.envs.registration import EnvSpec

MENU = EnvSpec("obenv/Warehouse-v0", "obenv.retired.menu.env:MenuEnv")
RAW = EnvSpec("obenv/WarehouseRaw-v0", "obenv.retired.raw.env:RawEnv")
RETIRED = {spec.id: spec for spec in (MENU, RAW)}
