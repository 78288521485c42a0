"""What was `obenv/WarehouseRaw-v0`. It showed part of today's tables, and built a trip by other choices."""
