"""The menu's rows and the observation's features. docs/menu.md says what each one means."""

from typing import Any

from obenv.planner.rows import COST_FEATURES, COUNT_FEATURES, ROWS, BatchRow, TripRow
from obenv.sim.block import record

__all__ = ["BATCH_FEATURES", "GLOBAL_FEATURES", "ROWS", "TRIP_FEATURES", "BatchRow", "TripRow", "split"]

GLOBAL_FEATURES = (
    "cutoff", "changes_made", "ending", "cut_short", "last_of_day", "until_loading",
    "due_picking", "next_picking", "all_picking", "delay_price", "order_price", "fleet_use", "truck_fill", "arrivals",
)  # fmt: skip
BATCH_FEATURES = (
    "legal", "safe", "fill", "pace", "late_orders", "late_price", "due", "due_hurry", "overdue",
    "next", "next_rides", "stake", "hurry", "fills_truck", "progress", "small", "after_next", "beyond_end",
)  # fmt: skip
TRIP_FEATURES = ("legal", "book", *COST_FEATURES, "size", *COUNT_FEATURES)
assert len(BATCH_FEATURES) == len(TRIP_FEATURES)

GLOBALS = len(GLOBAL_FEATURES)
ROW_WIDTH = len(BATCH_FEATURES)
OBSERVATION_SIZE = GLOBALS + ROWS * ROW_WIDTH
GLOBAL = record(**dict.fromkeys(GLOBAL_FEATURES, "f4"))
BATCH = record(**dict.fromkeys(BATCH_FEATURES, "f4"))


def split(observation: Any) -> tuple[Any, Any]:
    """Views of the global features and of the rows of `observation`, which may be a batch, in NumPy or torch."""
    rows = observation[..., GLOBALS:].reshape(*observation.shape[:-1], ROWS, ROW_WIDTH)
    return observation[..., :GLOBALS], rows
