"""`obenv/WarehouseRaw-v1`: the raw state in units that suit any warehouse, with shorter decisions."""
