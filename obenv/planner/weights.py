"""The reference rule: it takes the row with the best weighted sum of a few features.

The weights are part of `obenv/Warehouse-v1`, and frozen with it. scripts/tune_rule.py found them on training seeds.
"""

BATCH_WEIGHTS = {
    "safe": 0.03,  # Without a reason, take the safe batch.
    "fill": 1.7,  # Fill the cart,
    "pace": 0.45,  # on a short tour.
    "late_orders": -1.9,  # Make no promised order late,
    "late_price": -3.8,  # least of all where delay is dear.
    "due": 1.2,  # Promised orders come first,
    "due_hurry": 2.2,  # above all for a truck that loads soon;
    "overdue": 0.7,  # then due orders without a truck,
    "next": 0.45,  # and the next interval's,
    "next_rides": 0.2,  # more so if a booked truck can take them,
    "stake": 0.25,  # if much is at stake for their dock,
    "hurry": 0.4,  # or if that truck loads soon.
    "fills_truck": 2.4,  # Use room that would go empty,
    "progress": 0.2,  # and prefer orders that are nearly done,
    "small": 0.6,  # or small.
}
TRIP_WEIGHTS = {
    "book": 0.016,  # Book, unless a change saves enough
    "transport": -1.0,  # in this interval,
    "delay": -1.2,
    "risk": -0.23,
    "next_transport": -0.76,  # in the next, which is less sure,
    "next_delay": -0.55,
    "later": -0.68,  # or after that.
    "stock": -0.8,
    "unshipped": -1.5,
    "rentals": -0.03,  # In doubt, rent less,
    "early": -0.04,  # and leave the pickers their time.
}
