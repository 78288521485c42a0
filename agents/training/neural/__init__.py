"""Training `neural`, and networks like it, on `obenv/WarehouseRaw-v1`."""
