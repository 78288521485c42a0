"""The menu of `obenv/Warehouse-v0`: its rows, their features, and the compiled step."""
