"""The raw environment's state: the reference rule's, with the decision being built and the tables on show."""

from typing import Any, TypeVar

from obenv.compiler.jit import kernel
from obenv.envs.batched.slots import FaceState
from obenv.envs.raw.v1.layout import RECORDS, Sizes
from obenv.errors import InputError
from obenv.files.sources import Source, scenario_of
from obenv.problem.scenario import Scenario
from obenv.sim.block import Table, record
from obenv.sim.build import build_state
from obenv.sim.state import TRUCK

MOST_SPARE = 160  # a cart is filled from at most this many more orders than it holds
LOADS = 3  # containers are counted as due, next or later
BUSY_BYTES = 4096  # about the small tables at the front of a state

CHOICE = record(
    stage="i8",
    held="i8", containers="i8", minutes="f8", aisles="i8", item_minutes="f8",  # the cart: `held` counts its orders
    truck="i8", stops="i8", earliest="f8", latest="f8",
    listed="i8", skipped="i8", left_out="i8", first_rank="i8", next_rank="i8",
)  # fmt: skip
FIRST_ACTIONS = record(trucks="i8", docks="i8", departures="i8")
# An order on show, with the aisles, minutes and containers of its part in the asked picker's zone.
LISTED = record(aisles="i8", item_minutes="f8", order="i4", containers="i4")
# Here and in ADVISED, intervals and pickers count from 1, so that a fresh state's zeros mean none.
OPENING = record(interval="i8", trips="i8", own_cost="f8", rental_cost="f8")
ADVISED = record(
    interval="i8", trips="i8", checked="i8",  # `checked` counts the booked trips that were compared with the plan
    asked_at="f8", picker="i8", batches="i8", batch_size="i8",
)  # fmt: skip
ADVISED_TRIP = record(truck="i8", stops="i8", departure="f8", taken="?")
STOP = record(
    opened="i8",  # this interval's trips that began with this dock
    visits="i8",  # how many of this interval's trips stop here
    last_loading="f8",  # of the booked trucks that stop here
    spare_room="f8",  # what this interval's trucks that stop here have left after all waiting orders
)
DRAFT = record(
    described="i8",  # one more than the interval whose day is on show
    widest="f8",  # the most minutes for delivering that any truck has
    own_widest="f8",  # the most that any own truck has
    own_largest="f8",  # the capacity of the largest free own truck, or else the rental's
    truck="i8",  # at whose prices a stop's cost is shown
    spread="f8",  # the standard deviation of the route's time, in minutes
)
WAY = record(driving="f8", delivering="f8")
CANDIDATE = record(order="i8", urgency="i8", aisles="i8", containers="i8")
HOP = record(dock="i8", trip="i8", seen="?")


class Raw(FaceState):
    """The tables on show are kept from step to step, since a choice changes little."""

    busy = ()  # a raw step seldom reads the menu's busy tables

    choice = Table(CHOICE, axes=0)
    first_actions = Table(FIRST_ACTIONS, axes=0)
    legal = Table("?")
    listed = Table(LISTED)  # what each row of `order_rows` stands for
    chosen_orders = Table("i4")  # the batch being built
    chosen_stops = Table("i2")

    opening = Table(OPENING, axes=0)  # the bookings as they were when the present cutoff began
    opening_trucks = Table(TRUCK)
    advised = Table(ADVISED, axes=0)  # the reference rule's decision, once advice has been asked for
    advised_trips = Table(ADVISED_TRIP)
    advised_stops = Table("i2", axes=2)
    advised_batch = Table("i4")

    global_rows = Table(RECORDS["globals"])  # one row
    order_rows = Table(RECORDS["orders"])
    dock_rows = Table(RECORDS["docks"])
    truck_rows = Table(RECORDS["trucks"])
    picker_rows = Table(RECORDS["pickers"])
    departure_rows = Table(RECORDS["departures"])
    trip_rows = Table(RECORDS["trips"])
    route_cells = Table("f4")
    travel_cells = Table("f4")

    draft = Table(DRAFT, axes=0)
    stop_facts = Table(STOP)  # by dock
    left = Table("i8", axes=2)  # due, next and later, by dock: the containers that no booked truck has room for
    work = Table("f8", axes=2)  # by dock and load together, and by zone: the minutes of picking that wait
    uncovered = Table("i8")  # by interval: the due orders that its plan gave no truck

    # Scratch space.
    way = Table(WAY, axes=0)
    trial_stops = Table("i2")
    best_stops = Table("i2")
    carriers = Table("i8")  # the trips among which room is shared
    room = Table("i8")  # by carrier: the room that is left
    shares = Table("i4", axes=2)  # by carrier and dock: the containers that it takes
    hops = Table(HOP)  # by dock
    dock_queue = Table("i8")
    needs = Table("i8")  # by dock
    container_minutes = Table("f8")  # by zone
    cart_candidates = Table(CANDIDATE)
    filled = Table("i4")

    @classmethod
    def more_shapes(cls, scenario: Scenario, words: int) -> dict[str, Any]:
        """The shapes that follow from `scenario`, with sets of orders that take `words` words."""
        shapes: dict[str, Any] = super().more_shapes(scenario, words)
        docks = len(scenario.docks)
        cart = max(zone.batch_capacity for zone in scenario.zones)
        trips = shapes["drafts"][1]
        by_dock = ("chosen_stops", "stop_facts", "trial_stops", "best_stops", "hops", "dock_queue", "needs")
        return shapes | {
            **dict.fromkeys(by_dock, docks),
            **dict.fromkeys(("chosen_orders", "advised_batch", "filled"), cart),
            **dict.fromkeys(("advised_trips", "carriers", "room"), trips),
            **dict.fromkeys(("advised_stops", "shares"), (trips, docks)),
            "opening_trucks": len(scenario.trucks),
            "left": (LOADS, docks),
            "work": (docks * LOADS, len(scenario.zones)),
            "uncovered": scenario.intervals,
            "container_minutes": len(scenario.zones),
            "cart_candidates": cart + MOST_SPARE,
        }

    def note_new_ranks(self) -> None:
        """Finds the orders that follow those on show."""
        super().note_new_ranks()
        self.choice.first_rank = 0
        self.choice.next_rank = 0
        if self.choice.listed:
            self.choice.next_rank = self.orders[self.listed[self.choice.listed - 1].order].rank + 1


Kind = TypeVar("Kind", bound=Raw)


def rows_needed(source: Source) -> dict[str, int]:
    """The rows that `source` needs in each of the tables that must show all that there is."""
    scenario = scenario_of(source)
    pickers = sum(zone.most_pickers for zone in scenario.zones)
    return {"docks": len(scenario.docks), "trucks": len(scenario.trucks), "pickers": pickers}


def build_raw(kind: type[Kind], source: Source, sizes: Sizes) -> Kind:
    """A state of `kind` at time zero for `source`, with tables of `sizes`."""
    for name, count in rows_needed(source).items():
        if count > getattr(sizes, name):
            raise InputError(f"the scenario has {count} {name}, so max_{name} must be at least {count}")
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
def note_opening(raw: Raw) -> None:
    """At a cutoff's first decision, keeps what bookings will change, so that the rule can plan from the start."""
    opening = raw.opening
    if opening.interval != raw.clock.interval + 1:
        opening.interval = raw.clock.interval + 1
        opening.trips = raw.clock.trips
        opening.own_cost = raw.ledger.own_cost
        opening.rental_cost = raw.ledger.rental_cost
        for truck in range(len(raw.trucks)):
            raw.opening_trucks[truck] = raw.trucks[truck]
