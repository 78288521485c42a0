"""The state of the raw environment: the reference rule's, with the decision being built and the tables on show."""

from typing import Any, cast

from obenv.envs.menu_v1.tables import Menu
from obenv.envs.raw.layout import RECORDS, Sizes
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.sim.block import Table, record
from obenv.sim.build import build_state

CHOICE = record(
    stage="i8", size="i8", minutes="f8", aisles="i8", item_minutes="f8",  # size: a batch's orders, a trip's containers
    truck="i8", stops="i8", departure="f8", earliest="f8", latest="f8", refinements="i8",
    listed="i8", skipped="i8", left_out="i8", first_rank="i8", next_rank="i8",
)  # fmt: skip
FIRST_ACTIONS = record(trucks="i8", docks="i8", departures="i8")
LISTED = record(aisles="i8", order="i4", picks="i4")
BUSY_BYTES = 4096  # about the small tables at the front of a state


class Raw(Menu):
    """The state of `obenv/WarehouseRaw-v0`. The tables on show are kept, since most choices change little of them."""

    busy = ()  # the menu's are idle here, as a rule

    choice = Table(CHOICE, axes=0)
    first_actions = Table(FIRST_ACTIONS, axes=0)
    legal = Table("?")
    listed = Table(LISTED)  # what each row of `order_rows` stands for
    chosen_orders = Table("i4")  # the batch being built
    chosen_stops = Table("i2")

    global_rows = Table(RECORDS["globals"])  # one row
    order_rows = Table(RECORDS["orders"])
    dock_rows = Table(RECORDS["docks"])
    truck_rows = Table(RECORDS["trucks"])
    picker_rows = Table(RECORDS["pickers"])
    trip_rows = Table(RECORDS["trips"])
    departure_rows = Table(RECORDS["departures"])
    route_cells = Table("f4")
    travel_cells = Table("f4")


class _Sized:
    """Stands in for the class `Raw` where a state is built, and adds the shapes that no scenario tells."""

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        self.allocate = Raw.allocate

    def more_shapes(self, scenario: Scenario, words: int) -> dict[str, Any]:
        sizes = self._sizes
        return {
            **Raw.more_shapes(scenario, words),
            "legal": sizes.actions["departures"].stop,
            "listed": sizes.orders,
            "chosen_orders": max(zone.batch_capacity for zone in scenario.zones),
            "chosen_stops": len(scenario.docks),
            "global_rows": 1,
            "order_rows": sizes.orders,
            "dock_rows": sizes.docks,
            "truck_rows": sizes.trucks + 1,
            "picker_rows": sizes.pickers,
            "trip_rows": sizes.trips,
            "departure_rows": sizes.departures,
            "route_cells": sizes.trips * sizes.docks,
            "travel_cells": sizes.docks * sizes.docks,
        }


def build_raw(source: Scenario | Instance, sizes: Sizes) -> Raw:
    """A state at time zero for `source`, with tables of `sizes`, which must hold its docks, trucks and pickers."""
    raw = build_state(cast(type[Raw], _Sized(sizes)), source)
    for name in ("trucks", "docks", "departures"):
        raw.first_actions[name] = sizes.actions[name].start
    return raw
