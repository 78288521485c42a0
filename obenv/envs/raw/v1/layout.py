"""The tables and actions of `obenv/WarehouseRaw-v1`: those of `-v0`, with more columns. docs/raw.md explains them."""

from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

from obenv.envs.raw import layout as v0
from obenv.sim.block import record

_V0_ONLY = ("choosing_truck", "loading", "draft_loading", "draft_size", "draft_room", "draft_minutes")
SITE_COLUMNS = (
    "delay_price", "rental_price", "fleet_room", "docks", "settles",
    "picking_spread", "pace_spread", "driving_spread", "traffic_spread", "demand_spread", "absence", "breakdown",
    "spoilage_price", "fresh_time",
)  # fmt: skip
DAY_COLUMNS = (
    "window", "next_window", "until_next", "last_of_day", "ending", "arrivals_left",
    "cost_per_order", "order_load", "arrivals", "arriving_load", "arrivals_today",
    "traffic_today", "legs_today", "pace_today", "pickers_away", "perishable_share",
    "due_strain", "next_strain", "all_strain",
)  # fmt: skip
PLAN_COLUMNS = (
    "trips_booked", "free_trucks", "free_room", "docks_left", "due_left", "next_left",
    "draft_stops", "draft_due", "draft_next", "draft_later", "draft_stake",
)  # fmt: skip
DOCK_PLAN_COLUMNS = (
    "due_left", "next_left", "later_left", "due_orders_left", "next_orders_left", "later_orders_left",
    "due_stake", "next_stake", "visits", "spare_room",
    "added_cost", "added_share", "new_slack", "new_spreads", "needs_rental", "new_due_fill", "new_next_fill",
    "new_strain",
)  # fmt: skip
COLUMNS = {
    **v0.COLUMNS,
    "globals": (
        *(name for name in v0.COLUMNS["globals"] if name not in _V0_ONLY),
        "choosing_departure", "cost", "delivered", "cart_room", "cart_minutes",
        *SITE_COLUMNS, *DAY_COLUMNS, *PLAN_COLUMNS,
    ),
    "orders": (*v0.COLUMNS["orders"], "until_loading", "perishable"),
    "docks": (
        *v0.COLUMNS["docks"], "trip_cost", "arrivals", "arriving_load", "last_loading", "waiting_here",
        *DOCK_PLAN_COLUMNS,
    ),
    "trucks": (
        *v0.COLUMNS["trucks"], "out", "load", "trip_cost", "extra_cost", "due_fill", "next_fill", "slack", "spreads",
    ),
    "pickers": (*v0.COLUMNS["pickers"], "away"),
    "departures": (
        *v0.COLUMNS["departures"], "slack", "spreads", "picking_time", "due_strain", "next_strain", "all_strain",
        "back_early", "next_slack",
    ),
}  # fmt: skip
RECORDS = {name: record(**dict.fromkeys(columns, "f4")) for name, columns in COLUMNS.items()}


class Command(IntEnum):
    """The actions that name no row."""

    FINISH = 0  # start the batch, or wait if it is empty; at a cutoff, close the plan
    FILL = 1  # fill the cart with the most urgent orders by least walking, and start the batch
    FILL_DURABLE = 2  # the same, but without perishable orders that would spoil and are due after the next interval
    MORE = 3  # show the orders that follow those shown


@dataclass(frozen=True)
class Sizes(v0.Sizes):
    """The number of rows in each table."""

    columns: ClassVar[dict[str, tuple[str, ...]]] = COLUMNS

    orders: int = 16
    departures: int = 24
