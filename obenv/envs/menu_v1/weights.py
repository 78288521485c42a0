"""The reference rule: it takes the row with the best weighted sum of a few features.

The weights are part of `obenv/Warehouse-v1`, and frozen with it. scripts/tune_rule.py found them on training seeds.
"""

BATCH_WEIGHTS = {
    "safe": 0.05,
    "fill": 1.0,
    "pace": 1.0,
    "late_orders": -3.0,
    "late_price": -3.0,
    "due": 1.0,
    "due_hurry": 1.0,
    "overdue": 0.8,
    "next": 0.5,
    "next_rides": 0.5,
    "stake": 0.5,
    "hurry": 0.3,
    "fills_truck": 0.5,
    "progress": 0.2,
}
TRIP_WEIGHTS = {
    "book": 0.01,
    "transport": -1.0,
    "delay": -1.0,
    "risk": -0.3,
    "next_transport": -0.8,
    "next_delay": -0.8,
    "later": -0.7,
    "stock": -0.5,
    "unshipped": -1.0,
}
