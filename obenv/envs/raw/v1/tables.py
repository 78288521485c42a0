"""The state of `obenv/WarehouseRaw-v1`."""

from typing import Any

from obenv.envs.raw.tables import RawBase
from obenv.envs.raw.v1.layout import RECORDS
from obenv.problem.scenario import Scenario
from obenv.sim.block import Table, record

MOST_SPARE = 24  # a cart is filled from at most this many more orders than it holds
LOADS = 3  # containers are counted as due, next or later

STOP = record(
    opened="i8",  # this interval's trips that began with this dock
    visits="i8",  # by this interval's trips
    last_loading="f8",  # of the booked trucks that stop here
    spare_room="f8",  # in this interval's, beside all that waits
)
DRAFT = record(
    described="i8",  # one more than the interval whose day is on show
    widest="f8",  # the most minutes for delivering that any truck has,
    own_widest="f8",  # and any own truck
    own_largest="f8",  # the capacity of the largest free own truck, or else the rental's
    truck="i8",  # at whose prices a stop's cost is shown
    spread="f8",  # the standard deviation of the route's time, in minutes
)
WAY = record(driving="f8", delivering="f8")
CANDIDATE = record(order="i8", urgency="i8", aisles="i8")
HOP = record(dock="i8", trip="i8", seen="?")


class RawV1(RawBase):
    """The tables on show, and what the booked trips leave behind."""

    global_rows = Table(RECORDS["globals"])  # one row
    order_rows = Table(RECORDS["orders"])
    dock_rows = Table(RECORDS["docks"])
    truck_rows = Table(RECORDS["trucks"])
    picker_rows = Table(RECORDS["pickers"])
    departure_rows = Table(RECORDS["departures"])

    draft = Table(DRAFT, axes=0)
    stop_facts = Table(STOP)  # by dock
    left = Table("i8", axes=2)  # due, next and later, by dock: the containers that no booked truck has room for
    work = Table("f8", axes=2)  # by dock and load together, and by zone: the minutes of picking that wait
    uncovered = Table("i8")  # by interval: the due orders that its plan gave no truck

    # Scratch space.
    way = Table(WAY, axes=0)
    trial_stops = Table("i2")
    best_stops = Table("i2")
    carriers = Table("i8")  # the trips among which room is shared,
    room = Table("i8")  # what is left in each,
    shares = Table("i4", axes=2)  # and what each takes at each dock
    hops = Table(HOP)  # by dock
    dock_queue = Table("i8")
    needs = Table("i8")  # by dock
    container_minutes = Table("f8")  # by zone
    cart_candidates = Table(CANDIDATE)
    filled = Table("i4")

    @classmethod
    def more_shapes(cls, scenario: Scenario, words: int) -> dict[str, Any]:
        """The shapes that follow from `scenario`, with sets of orders that take `words` words."""
        shapes = super().more_shapes(scenario, words)
        docks = len(scenario.docks)
        cart = shapes["chosen_orders"]
        carriers = shapes["drafts"][1]
        return shapes | {
            **dict.fromkeys(("stop_facts", "trial_stops", "best_stops", "hops", "dock_queue", "needs"), docks),
            "left": (LOADS, docks),
            "work": (docks * LOADS, len(scenario.zones)),
            "uncovered": scenario.intervals,
            "carriers": carriers,
            "room": carriers,
            "shares": (carriers, docks),
            "container_minutes": len(scenario.zones),
            "cart_candidates": cart + MOST_SPARE,
            "filled": cart,
        }
