"""The environments' ids. `import obenv` runs this, so it names their modules and imports none of them."""

import gymnasium

MENU_ENV = "obenv/Warehouse-v1"
RAW_ENV = "obenv/WarehouseRaw-v1"
DIRECT_ENV = "obenv/WarehouseDirect-v0"


def register_environments() -> None:
    """Makes every id known to `gymnasium.make` and `gymnasium.make_vec`."""
    for env_id, module in ((MENU_ENV, "obenv.envs.menu_v1.env"), (RAW_ENV, "obenv.envs.raw.v1.env")):
        gymnasium.register(env_id, f"{module}:WarehouseEnv", vector_entry_point=f"{module}:WarehouseVectorEnv")
    # The passive checker would take seconds over the direct observation's rows, one by one.
    gymnasium.register(DIRECT_ENV, "obenv.envs.direct.env:WarehouseDirectEnv", disable_env_checker=True)
