"""The tables, units and actions of `obenv/WarehouseRaw-v1`. docs/raw.md says what each one means."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self

from obenv.sim.block import record

BOUND = 10.0  # every number is clipped to this, either way
MINUTES_UNIT = 240.0
INDEX_UNIT = 20.0  # for the number of a dock, a zone or an interval
COUNT_UNIT = 10.0  # a count is shown as its square root over this

_URGENCIES = ("due", "next", "after_next", "later")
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
    "globals": (
        "choosing_orders", "choosing_stops",
        "until_pause", "until_cutoff", "until_interval", "time_of_day", "intervals_left", "arrivals_open",
        "orders_skipped", "orders_left_out", "trips_left_out", "rentals_left",
        "delay_cost", "load_minutes", "unload_minutes", "setup_minutes", "item_minutes", "aisle_minutes",
        "draft_cost", "choosing_departure", "cost", "delivered", "cart_room", "cart_minutes",
        *SITE_COLUMNS, *DAY_COLUMNS, *PLAN_COLUMNS,
    ),
    "orders": (
        "present", "chosen", "due", "overdue", "due_after_end", "dock", "containers", "unpicked", "until_ready",
        "on_manifest", "items", "aisles", "new_aisles", "last_aisle", "depth", "until_loading", "perishable",
    ),
    "docks": (
        "present", "stop", "minutes_out", "minutes_back", "km", "from_last_stop", "booked_room",
        *(f"{urgency}_orders" for urgency in _URGENCIES),
        *(f"{urgency}_containers" for urgency in _URGENCIES),
        *(f"{urgency}_picked" for urgency in _URGENCIES),
        "trip_cost", "arrivals", "arriving_load", "last_loading", "waiting_here", *DOCK_PLAN_COLUMNS,
    ),
    "trucks": (
        "present", "chosen", "rental", "capacity", "per_minute", "per_km", "per_trip", "until_free", "used",
        "out", "load", "trip_cost", "extra_cost", "due_fill", "next_fill", "slack", "spreads",
    ),
    "pickers": (
        "present", "asked", "zone", "until_free", "cart", *(f"{urgency}_waiting" for urgency in _URGENCIES), "away",
    ),
    "trips": ("present", "rental", "capacity", "until_loading", "until_back", "this_interval", "tops_up"),
    "departures": (
        "present", "until_loading", "slack", "spreads", "picking_time", "due_strain", "next_strain", "all_strain",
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


FIRST_ORDER = len(Command)


class Stage(IntEnum):
    """Which part of a decision the next choice belongs to."""

    BATCH = 0
    STOPS = 1  # or, once the route has one, its truck
    DEPARTURE = 2
    END = 3


@dataclass(frozen=True)
class Sizes:
    """The number of rows in each table. `trucks` counts own trucks; the table has one more row, the rental's."""

    orders: int = 16
    docks: int = 8
    trucks: int = 8
    pickers: int = 8
    trips: int = 8
    departures: int = 24

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each part of the observation, in the order in which they are written."""
        rows = {**vars(self), "trucks": self.trucks + 1}
        tables = {name: (count, len(COLUMNS[name])) for name, count in rows.items()}
        matrices = {"routes": (self.trips, self.docks), "travel": (self.docks, self.docks)}
        return dict(sorted({"globals": (len(COLUMNS["globals"]),), **tables, **matrices}.items()))

    @property
    def actions(self) -> dict[str, range]:
        """For each table that is chosen from, the actions that name its rows."""
        ranges = {}
        start = FIRST_ORDER
        for name in ("orders", "trucks", "docks", "departures"):
            ranges[name] = range(start, start + self.shapes[name][0])
            start = ranges[name].stop
        return ranges

    @property
    def keywords(self) -> dict[str, int]:
        """The arguments that give an environment these sizes."""
        return {f"max_{name}": count for name, count in vars(self).items()}

    @classmethod
    def of(cls, observation_space: Any) -> Self:
        """The sizes of an environment, or of a saved model, that has `observation_space`."""
        rows = {name: observation_space[name].shape[0] for name in vars(cls())}
        return cls(**{**rows, "trucks": rows["trucks"] - 1})
