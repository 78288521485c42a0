"""The simulator's state, extended with the menu."""

import numpy as np

from obenv.problem.scenario import Scenario
from obenv.retired.menu.layout import ROWS
from obenv.sim.block import Table, record
from obenv.sim.state import URGENCIES, State

SIMILARITY_WINDOW = 3  # a similar batch is chosen among this many batches' worth of urgent orders
_MOST_FIXED_MINUTES = 1e5  # where driving is free, its length still breaks ties

# Units that make features comparable between warehouses.
SCALE = record(
    truckload="f8", trip_minutes="f8", trip_cost="f8", pair_minutes="f8", km_per_minute="f8",
    fixed_minutes="f8",  # the driving that costs as much as the fixed price of a trip
)  # fmt: skip
ROW = record(length="i8", minutes="f8", truck="i8", departure="f8", cost="f8", next_cost="f8", legal="?")
DOCK_OUTLOOK = record(
    space="i8", uncovered="i8", open="i8", picked="i8",  # containers: booked room, due beyond it, unshipped, picked
    last_loading="f8", pair_minutes="f8", delay_per_container="f8",
    stock="f8", due_loads="f8", next_loads="f8",  # in truckloads, for batch features
    stake="f8",
    score="f8", need="i8", spare="f8",  # scratch for ranking docks and for estimates
)  # fmt: skip
SUMMARY = record(
    due_minutes="f8", next_minutes="f8", containers_per_minute="f8", unfilled="i8", due_unpicked="i8",
    trips_needed="i8", free_trucks="i8", sketches="i8", trucks_unused="i8",
    stakes_expire="f8",
)  # fmt: skip
# A trip that a cost estimate supposes.
SKETCH = record(first="i8", last="i8", stops="i8", room="i8", minutes="f8", rate="f8", own="?", longest="f8")


class Menu(State):
    """A state with the rows on offer, and the working tables that build them."""

    scale = Table(SCALE, axes=0)
    summary = Table(SUMMARY, axes=0)
    largest_first = Table("i8")  # the own trucks
    outlook = Table(DOCK_OUTLOOK)
    rows = Table(ROW)
    members = Table("i4", axes=2)  # each row's batch
    routes = Table("i2", axes=2)  # each row's route
    room_behind = Table("i4", axes=2)  # by dock and urgency: booked space that picked orders as urgent leave

    # Scratch space.
    chosen_docks = Table("i8")  # a set of orders
    dock_queue = Table("i8")
    window_aisles = Table("i8")
    window_dues = Table("i4")
    free_departures = Table("f8")
    next_departures = Table("f8")
    sketches = Table(SKETCH)

    @classmethod
    def more_shapes(cls, scenario: Scenario, words: int) -> dict[str, int | tuple[int, int]]:
        """The shapes of the menu's tables for `scenario`; a set of orders takes `words` words."""
        docks = len(scenario.docks)
        window = SIMILARITY_WINDOW * max(zone.batch_capacity for zone in scenario.zones)
        return {
            "largest_first": len(scenario.trucks),
            "outlook": docks,
            "rows": ROWS,
            "members": (ROWS, window),
            "routes": (ROWS, docks),
            "room_behind": (docks, URGENCIES),
            "chosen_docks": words,
            "dock_queue": docks,
            "window_aisles": window,
            "window_dues": window,
            "free_departures": len(scenario.trucks),
            "next_departures": len(scenario.trucks),
            "sketches": docks,
        }

    def prepare(self, scenario: Scenario) -> None:
        """Works out the units of `scenario`."""
        travel = self.travel
        scale = self.scale
        trucks = scenario.trucks or (scenario.rental,)
        scale.truckload = np.mean([truck.capacity for truck in trucks])
        self.largest_first[:] = np.argsort(-self.trucks["capacity"], kind="stable")
        scale.trip_minutes = np.mean(travel[0, 1:] + travel[1:, 0])
        scale.km_per_minute = self.distance.sum() / max(travel.sum(), 1e-9)
        per_minute = np.mean([truck.cost_per_minute + truck.cost_per_km * scale.km_per_minute for truck in trucks])
        per_trip = np.mean([truck.cost_per_trip for truck in trucks])
        scale.trip_cost = max(scale.trip_minutes * per_minute + per_trip, 1e-9)
        scale.fixed_minutes = min(per_trip / max(per_minute, 1e-9), _MOST_FIXED_MINUTES)
        pairs = travel[0, 1:, None] + travel[1:, 1:] + 2 * scenario.delivery.unload_minutes
        np.fill_diagonal(pairs, scenario.calendar.lead_minutes)
        self.outlook["pair_minutes"] = np.minimum(pairs, pairs.T).min(axis=1)
        scale.pair_minutes = np.median(self.outlook["pair_minutes"])
