"""The reference rule: it takes the row with the best weighted sum of a few features, which docs/menu.md explains.

scripts/tune_rule.py tunes the weights on training seeds. A change needs a new PLANNER_VERSION.
"""

BATCH_WEIGHTS = {
    # Without a reason, take the safe batch.
    "safe": 0.03,
    # Fill the cart, on a short tour.
    "fill": 1.7,
    "pace": 0.45,
    # Make no promised order late, least of all where delay is dear.
    "late_orders": -1.9,
    "late_price": -5.2,
    # Promised orders come first, above all for a truck that loads soon.
    "due": 1.2,
    "due_hurry": 2.2,
    # Due orders without a truck come second, and then the next interval's.
    "overdue": 0.7,
    "next": 0.53,
    # Prefer those that a booked truck can take, above all if that saves much or the truck loads soon.
    "next_rides": 0.2,
    "stake": 0.25,
    "hurry": 0.33,
    # Use room that would go empty.
    "fills_truck": 2.2,
    # Prefer orders that are nearly done, or small.
    "progress": 0.15,
    "small": 0.6,
}
TRIP_WEIGHTS = {
    # Book, unless a change saves enough.
    "book": 0.016,
    # This interval's costs count in full.
    "transport": -1.0,
    "delay": -1.2,
    "risk": -0.23,
    # Later costs count for less, since they are less sure.
    "next_transport": -0.79,
    "next_delay": -0.53,
    "later": -0.68,
    "stock": -0.87,
    "unshipped": -1.3,
    # In doubt, rent less, and leave the pickers their time.
    "rentals": -0.03,
    "early": -0.04,
}
