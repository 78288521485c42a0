"""The actions, stages and columns that were its own, and the state that holds them."""

from enum import IntEnum
from typing import Any

from obenv.envs.raw.v1 import layout
from obenv.envs.raw.v1.tables import Raw
from obenv.problem.scenario import Scenario
from obenv.sim.block import Table, record

MOST_REFINEMENTS = 2  # of a departure
GLOBALS = (
    "choosing_orders", "choosing_truck", "choosing_stops", "loading",
    "until_pause", "until_cutoff", "until_interval", "time_of_day", "intervals_left", "arrivals_open",
    "orders_skipped", "orders_left_out", "trips_left_out", "rentals_left",
    "delay_cost", "load_minutes", "unload_minutes", "setup_minutes", "item_minutes", "aisle_minutes",
    "draft_size", "draft_room", "draft_minutes", "draft_cost", "draft_loading",
)  # fmt: skip
# Each of these tables had the first so many of today's columns.
WIDTHS = {"orders": 15, "docks": 19, "trucks": 9, "pickers": 9, "trips": 7, "departures": 2}
OWN_GLOBALS = record(**{name: "f4" for name in GLOBALS if name not in layout.COLUMNS["globals"]})
DRAFT_TRIP = record(departure="f8", refinements="i8")


class Command(IntEnum):
    """The actions that name no row."""

    FINISH = 0  # start the batch, or wait if it is empty; at a cutoff, close the plan
    BOOK = 1  # book the trip; at loading, its free space is filled
    BOOK_MANIFEST = 2  # book the trip for its manifest alone
    MORE = 3  # show the orders that follow those shown


class Stage(IntEnum):
    """Which part of a decision the next choice belongs to."""

    BATCH = layout.Stage.BATCH.value
    STOPS = layout.Stage.STOPS.value
    END = layout.Stage.END.value
    TRUCK = len(layout.Stage)
    MANIFEST = len(layout.Stage) + 1


class FirstRaw(Raw):
    """While a manifest is made, `choice.held` counts its containers."""

    own_globals = Table(OWN_GLOBALS, axes=0)
    draft_trip = Table(DRAFT_TRIP, axes=0)
    adopted = Table(record(cutoffs="i8"), axes=0)  # how many cutoffs' trips the rule's pickers have been told of
    at_stops = Table("i8")  # the set of orders for the docks of the route

    @classmethod
    def more_shapes(cls, scenario: Scenario, words: int) -> dict[str, Any]:
        """The shapes that follow from `scenario`, with sets of orders that take `words` words."""
        return super().more_shapes(scenario, words) | {"at_stops": words}
