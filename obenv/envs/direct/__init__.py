"""`obenv/WarehouseDirect-v0`: the agent names each batch and each trip."""
