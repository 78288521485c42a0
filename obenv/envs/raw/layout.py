"""The raw environment's tables, units and action numbers. docs/raw.md says what each one means."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, ClassVar, Self

from obenv.sim.block import record

BOUND = 10.0  # every number is clipped to this, either way
MINUTES_UNIT = 240.0
INDEX_UNIT = 20.0  # for the number of a dock, a zone or an interval
COUNT_UNIT = 10.0  # a count is shown as its square root over this
MOST_REFINEMENTS = 2  # of a departure

_URGENCIES = ("due", "next", "after_next", "later")
COLUMNS = {
    "globals": (
        "choosing_orders", "choosing_truck", "choosing_stops", "loading",
        "until_pause", "until_cutoff", "until_interval", "time_of_day", "intervals_left", "arrivals_open",
        "orders_skipped", "orders_left_out", "trips_left_out", "rentals_left",
        "delay_cost", "load_minutes", "unload_minutes", "setup_minutes", "item_minutes", "aisle_minutes",
        "draft_size", "draft_room", "draft_minutes", "draft_cost", "draft_loading",
    ),
    "orders": (
        "present", "chosen", "due", "overdue", "due_after_end", "dock", "containers", "unpicked", "until_ready",
        "on_manifest", "items", "aisles", "new_aisles", "last_aisle", "depth",
    ),
    "docks": (
        "present", "stop", "minutes_out", "minutes_back", "km", "from_last_stop", "booked_room",
        *(f"{urgency}_orders" for urgency in _URGENCIES),
        *(f"{urgency}_containers" for urgency in _URGENCIES),
        *(f"{urgency}_picked" for urgency in _URGENCIES),
    ),
    "trucks": ("present", "chosen", "rental", "capacity", "per_minute", "per_km", "per_trip", "until_free", "used"),
    "pickers": ("present", "asked", "zone", "until_free", "cart", *(f"{urgency}_waiting" for urgency in _URGENCIES)),
    "trips": ("present", "rental", "capacity", "until_loading", "until_back", "this_interval", "tops_up"),
    "departures": ("present", "until_loading"),
}  # fmt: skip
RECORDS = {name: record(**dict.fromkeys(columns, "f4")) for name, columns in COLUMNS.items()}


class Command(IntEnum):
    """The actions that name no row."""

    FINISH = 0  # start the batch, or wait if it is empty; at a cutoff, close the plan
    BOOK = 1  # book the trip; at loading, its free space is filled
    BOOK_MANIFEST = 2  # book the trip for its manifest alone
    MORE = 3  # show the orders that follow those shown


FIRST_ORDER = len(Command)


class Stage(IntEnum):
    """Which part of a decision the next choice belongs to."""

    BATCH = 0
    TRUCK = 1
    STOPS = 2
    MANIFEST = 3
    END = 4
    DEPARTURE = 5  # of a trip without a manifest


@dataclass(frozen=True)
class Sizes:
    """The number of rows in each table. `trucks` counts own trucks; the table has one more row, the rental's."""

    columns: ClassVar[dict[str, tuple[str, ...]]] = COLUMNS

    orders: int = 32
    docks: int = 8
    trucks: int = 8
    pickers: int = 8
    trips: int = 8
    departures: int = 12

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The shape of each part of the observation, in the order in which they are written."""
        rows = {**vars(self), "trucks": self.trucks + 1}
        tables = {name: (count, len(self.columns[name])) for name, count in rows.items()}
        matrices = {"routes": (self.trips, self.docks), "travel": (self.docks, self.docks)}
        return dict(sorted({"globals": (len(self.columns["globals"]),), **tables, **matrices}.items()))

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
