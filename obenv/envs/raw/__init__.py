"""`obenv/WarehouseRaw-v0`: padded tables of the state, and decisions built from single choices."""
