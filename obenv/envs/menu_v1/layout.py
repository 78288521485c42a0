"""The menu's rows and the observation's features. docs/menu.md says what each one means."""

from enum import IntEnum
from typing import Any

from obenv.sim.block import record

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


GLOBAL_FEATURES = (
    "cutoff", "changes_made", "ending", "cut_short", "last_of_day", "until_loading",
    "due_picking", "next_picking", "all_picking", "delay_price", "order_price", "fleet_use", "truck_fill", "arrivals",
)  # fmt: skip
BATCH_FEATURES = (
    "legal", "safe", "fill", "pace", "late_orders", "late_price", "due", "due_hurry", "overdue",
    "next", "next_rides", "stake", "hurry", "fills_truck", "progress", "small", "after_next", "beyond_end",
)  # fmt: skip
COST_FEATURES = ("transport", "delay", "risk", "next_transport", "next_delay", "later", "stock", "unshipped")
COUNT_FEATURES = ("late_orders", "trips", "rentals", "stops", "early", "load", "unpicked_load")
TRIP_FEATURES = ("legal", "book", *COST_FEATURES, "size", *COUNT_FEATURES)
assert len(BATCH_FEATURES) == len(TRIP_FEATURES)

BATCH_ROWS = len(BatchRow)
GLOBALS = len(GLOBAL_FEATURES)
ROW_WIDTH = len(BATCH_FEATURES)
OBSERVATION_SIZE = GLOBALS + ROWS * ROW_WIDTH
GLOBAL = record(**dict.fromkeys(GLOBAL_FEATURES, "f4"))
BATCH = record(**dict.fromkeys(BATCH_FEATURES, "f4"))


def split(observation: Any) -> tuple[Any, Any]:
    """Views of the global features and of the rows of `observation`, which may be a batch, in NumPy or torch."""
    rows = observation[..., GLOBALS:].reshape(*observation.shape[:-1], ROWS, ROW_WIDTH)
    return observation[..., :GLOBALS], rows
