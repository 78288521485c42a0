"""The largest inputs accepted. Each is checked before memory is allocated for it."""

FILE_BYTES = 1_000_000_000
SCENARIO_BYTES = 2_000_000
ORDERS = 2_000_000
PICKS = 20_000_000
DAYS = 1_000
ZONES = 60  # an order's zones are one 64-bit set
AISLES = 1_000
BATCH_CAPACITY = 200
PICKERS_PER_ZONE = 500
DOCKS = 200
TRUCKS = 1_000
INTERVALS_PER_DAY = 48
BREAKS = 48
SHIFTS = 48  # of one zone
ITEM_SIZE = 1_000  # containers: the mean of generated items
UNITS = 2_000_000_000  # of all orders together, like CONTAINERS: sums of either are 32-bit integers
CONTAINERS = 1_000_000_000
SPREAD = 2  # a coefficient of variation
STATE_BYTES = 8_000_000_000
MAGNITUDE = 1e9  # any other number: keeps sums finite and scaled costs within 64-bit integers
