"""The menu's rows and the observation's features."""

from enum import IntEnum
from typing import Any

from obenv.sim.block import record

ROWS = 24
LISTED_DOCKS = 5
LISTED_ROUTES = 4
BOUND = 4.0  # every feature is clipped to this


class BatchRow(IntEnum):
    """The rule behind each row when a picker is asked."""

    WAIT = 0
    URGENT = 1
    SIMILAR = 2
    FINISHING = 3
    PART_PICKED = 4
    SMALL = 5
    NEXT_TRUCK = 6
    BOOKED = 7
    BOOKED_SIMILAR = 8
    BOOKED_SMALL = 9
    BOOKED_MEDIUM = 10
    FEWEST_CONTAINERS = 11
    BOOKED_FEWEST_CONTAINERS = 12
    DEADLINE = 13
    RUSH = 14
    DOCK = 15  # the first of LISTED_DOCKS


class TripRow(IntEnum):
    """The rule behind each row at a cutoff."""

    CLOSE = 0
    DIRECT = 1  # for each of LISTED_DOCKS: leaving last, then leaving early
    SEVERAL_STOPS = 11  # for each of LISTED_ROUTES: leaving last, then leaving early
    RENTAL = 19  # for each of two docks
    RENTAL_SEVERAL_STOPS = 21
    OTHER_TRUCK = 22
    AT_ONCE = 23


GLOBAL_FEATURES = (
    "cutoff", "shift_elapsed", "intervals_left", "last_interval", "last_of_day", "first_of_day",
    "until_cutoff", "until_loading", "trucks_free", "trucks_spare", "trucks_early", "trucks_per_dock",
    "due_uncovered", "next_uncovered", "next_trucks_spare", "docks_cleared", "picked_stock", "backlog", "unfilled",
    "due_picking", "next_picking", "zone_due", "zone_next", "zone_lag", "picking_rate",
    "delay_price", "rental_price", "trip_length",
)  # fmt: skip
BATCH_FEATURES = (
    "legal", "wait", "fill", "minutes", "minutes_per_order",
    "due", "due_rides", "due_hurry", "next", "next_rides", "next_clears", "next_progress", "next_hurry", "clears_hurry",
    "after_next", "beyond_end", "rides", "rides_progress", "adds", "adds_progress", "adds_hurry", "adds_small",
    "completes", "progress", "containers", "small_progress", "last_minute",
    "stock", "dock_due", "dock_next", "next_stake", "stake_hurry",
)  # fmt: skip
TRIP_FEATURES = (
    "legal", "close", "rental", "extra_stops", "cost", "capacity", "early", "until_loading",
    "due_load", "due_value", "due_left", "at_risk", "due_pressure", "rest_cost", "regret",
    "picked_fill", "open_fill", "soon_fill", "pick_budget", "next_before", "next_after", "next_margin", "next_saved",
    "backlog_after", "revisit", "trucks_spare", "truck_idle", "back_early", "back_margin", "pairable",
    "next_cost", "next_regret",
)  # fmt: skip
assert len(BATCH_FEATURES) == len(TRIP_FEATURES)

GLOBALS = len(GLOBAL_FEATURES)
ROW_WIDTH = len(BATCH_FEATURES)
OBSERVATION_SIZE = GLOBALS + ROWS * ROW_WIDTH
GLOBAL, BATCH, TRIP = (
    record(**dict.fromkeys(names, "f4")) for names in (GLOBAL_FEATURES, BATCH_FEATURES, TRIP_FEATURES)
)


def split(observation: Any) -> tuple[Any, Any]:
    """Views of an observation's global features and of its rows, in NumPy or torch."""
    return observation[..., :GLOBALS], observation[..., GLOBALS:].reshape(*observation.shape[:-1], ROWS, ROW_WIDTH)
