"""The state of a raw environment: the reference rule's, with the decision being built and the tables on show."""

from typing import Any

from obenv.compiler.jit import kernel
from obenv.envs.raw.layout import RECORDS, Sizes
from obenv.planner.tables import Menu
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.sim.block import Table, record
from obenv.sim.build import build_state
from obenv.sim.state import TRUCK

CHOICE = record(
    stage="i8", held="i8", minutes="f8", aisles="i8", item_minutes="f8",  # held: a batch's orders, a trip's containers
    truck="i8", stops="i8", departure="f8", earliest="f8", latest="f8", refinements="i8",
    listed="i8", skipped="i8", left_out="i8", first_rank="i8", next_rank="i8",
)  # fmt: skip
FIRST_ACTIONS = record(trucks="i8", docks="i8", departures="i8")
LISTED = record(aisles="i8", order="i4", picks="i4")
# Here and in ADVISED, intervals and pickers count from 1, so that a fresh state's zeros mean none.
OPENING = record(interval="i8", trips="i8", own_cost="f8", rental_cost="f8", adopted="i8")
ADVISED = record(
    interval="i8", trips="i8", checked="i8",  # the last is how many booked trips the plan has been held against
    asked_at="f8", picker="i8", batches="i8", batch_size="i8",
)  # fmt: skip
ADVISED_TRIP = record(truck="i8", stops="i8", departure="f8", taken="?")
BUSY_BYTES = 4096  # about the small tables at the front of a state


class RawBase(Menu):
    """What the versions of the raw environment share. The tables on show are kept, since a choice changes little."""

    busy = ()  # the menu's are idle here, as a rule

    choice = Table(CHOICE, axes=0)
    first_actions = Table(FIRST_ACTIONS, axes=0)
    legal = Table("?")
    listed = Table(LISTED)  # what each row of `order_rows` stands for
    chosen_orders = Table("i4")  # the batch being built
    chosen_stops = Table("i2")

    opening = Table(OPENING, axes=0)  # as the present cutoff began
    opening_trucks = Table(TRUCK)
    advised = Table(ADVISED, axes=0)  # the reference rule's decision, once advice has been asked for
    advised_trips = Table(ADVISED_TRIP)
    advised_stops = Table("i2", axes=2)
    advised_loads = Table("i4")  # by order: its trip among those
    advised_batch = Table("i4")

    trip_rows = Table(RECORDS["trips"])
    route_cells = Table("f4")
    travel_cells = Table("f4")
    # Each version declares these with its own columns.
    global_rows: Any
    order_rows: Any
    dock_rows: Any
    truck_rows: Any
    picker_rows: Any
    departure_rows: Any

    @classmethod
    def more_shapes(cls, scenario: Scenario, words: int) -> dict[str, Any]:
        """The shapes that follow from `scenario`, with sets of orders that take `words` words."""
        shapes: dict[str, Any] = super().more_shapes(scenario, words)
        cart = max(zone.batch_capacity for zone in scenario.zones)
        trips = shapes["drafts"][1]
        return shapes | {
            "chosen_orders": cart,
            "chosen_stops": len(scenario.docks),
            "opening_trucks": len(scenario.trucks),
            "advised_trips": trips,
            "advised_stops": (trips, len(scenario.docks)),
            "advised_loads": 64 * words,
            "advised_batch": cart,
        }

    def note_new_ranks(self) -> None:
        """Finds the orders that follow those on show."""
        super().note_new_ranks()
        self.choice.first_rank = 0
        self.choice.next_rank = 0
        if self.choice.listed:
            self.choice.next_rank = self.orders[self.listed[self.choice.listed - 1].order].rank + 1


class Raw(RawBase):
    """The state of `obenv/WarehouseRaw-v0`."""

    global_rows = Table(RECORDS["globals"])  # one row
    order_rows = Table(RECORDS["orders"])
    dock_rows = Table(RECORDS["docks"])
    truck_rows = Table(RECORDS["trucks"])
    picker_rows = Table(RECORDS["pickers"])
    departure_rows = Table(RECORDS["departures"])


def build_raw(source: Scenario | Instance, sizes: Sizes, kind: type[RawBase] = Raw) -> RawBase:
    """A state of `kind` at time zero for `source`. Its tables have `sizes`, which must hold the whole site."""
    shown = {
        "legal": sizes.actions["departures"].stop,
        "listed": sizes.orders,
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
    raw = build_state(kind, source, shown)
    for name in ("trucks", "docks", "departures"):
        raw.first_actions[name] = sizes.actions[name].start
    return raw


@kernel
def note_opening(raw: RawBase) -> None:
    """At a cutoff's first decision, keeps what bookings will change, so that the rule can plan from the start."""
    opening = raw.opening
    if opening.interval != raw.clock.interval + 1:
        opening.interval = raw.clock.interval + 1
        opening.trips = raw.clock.trips
        opening.own_cost = raw.ledger.own_cost
        opening.rental_cost = raw.ledger.rental_cost
        for truck in range(len(raw.trucks)):
            raw.opening_trucks[truck] = raw.trucks[truck]


@kernel
def needs_adoption(raw: RawBase) -> bool:
    """Whether the last cutoff's trips were booked without the rule's pickers being told."""
    return raw.drafting.surveyed != raw.clock.interval and raw.opening.adopted != raw.clock.interval + 1
