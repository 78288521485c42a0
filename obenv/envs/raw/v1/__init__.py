"""`obenv/WarehouseRaw-v1`: its tables, the choices that build a decision, and the compiled step."""
