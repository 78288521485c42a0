"""What the planner offers: the kinds of batch, the kinds of change to a draft, and what a change is judged by."""

from enum import IntEnum

ROWS = 12


class BatchRow(IntEnum):
    """What a picker may do. The rows after these are masked."""

    SAFE = 0
    WAIT = 1
    NEXT_TRUCK = 2
    FINISHING = 3
    QUICK = 4


class TripRow(IntEnum):
    """What the dispatcher may do with the draft plan."""

    BOOK = 0
    SKIP_DOCK = 1
    DROP_TRIP = 2
    ADD_STOP = 3
    ADD_TRIP = 4
    MOVE_TRIP = 5
    LEAVE_EARLIER = 6
    LEAVE_EARLIEST = 7
    REROUTE = 8
    REROUTE_AHEAD = 9
    REROUTE_SKIPPING = 10
    REROUTE_EARLY = 11


BATCH_ROWS = len(BatchRow)
COST_FEATURES = ("transport", "delay", "risk", "next_transport", "next_delay", "later", "stock", "unshipped")
COUNT_FEATURES = ("late_orders", "trips", "rentals", "stops", "early", "load", "unpicked_load")
