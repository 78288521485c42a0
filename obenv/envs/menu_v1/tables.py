"""The simulator's state, extended with draft plans, estimates and the menu."""

import math

import numpy as np

from obenv.envs.compiled.slots import FaceState
from obenv.envs.menu_v1.layout import (
    COST_FEATURES,
    COUNT_FEATURES,
    OBSERVATION_SIZE,
    ROWS,
)
from obenv.envs.menu_v1.weights import BATCH_WEIGHTS, TRIP_WEIGHTS
from obenv.envs.menus.layout import HIDDEN, V1, Head
from obenv.problem.feasibility import quickest_arrivals
from obenv.problem.jit import as_int
from obenv.problem.scenario import Scenario
from obenv.sim.block import Table, record

# The plans: the one on offer, one being tried, the best of a search, and a guess at the next interval's.
DRAFT = as_int(0)
TRIAL = as_int(1)
BEST = as_int(2)
FORECAST = as_int(3)
PLANS = 4

# How soon an order is due, against the interval being planned.
DUE = 0
NEXT = 1
AFTER_NEXT = 2
LATER = 3
BEYOND_END = 4
LEVELS = 5

MOST_WAVES = 24
MOST_EXTRA_TRIPS = 400  # in one plan, beyond those that the simulator always has room for
SPARE_CANDIDATES = 36  # a batch is chosen among at most this many more orders than it holds
EFFORTS = 64  # how finely orders are sorted by the picking that they still need

COSTS = len(COST_FEATURES)
OUTCOME = record(**dict.fromkeys((*COST_FEATURES, *COUNT_FEATURES), "f8"))
OUTCOME_SIZE = len(COST_FEATURES) + len(COUNT_FEATURES)

SITE = record(
    truckload="f8", largest="i8", trip_cost="f8", quickest="f8", symmetric="?", mixed="?", tries="f8", more_tries="f8"
)
SUMMARY = record(
    changes="i8", most_changes="i8", surveyed="i8", steps="i8", wanted="i8", waves="i8", candidates="i8",
    first_promised_word="i8", end_promised_word="i8", first_waiting_word="i8", first_wave="i8", step="i8",
    most_candidates="i8", staked_dock="i8", docks_chosen="?", at_ease="?", minutes_left="f8", shortfall="f8",
    due_picking="f8", order_price="f8", order_size="f8", batch_minutes="f8", visit_share="f8", truck_fill="f8",
    fleet_use="f8", arrivals="f8",
)  # fmt: skip
HISTORY = record(
    noted="i8", since="f8", recent="f8", containers="f8", first_choice="f8", second_choice="f8",
    daily="f8", next_closes="f8", after_next_closes="f8", volume_now="f8",
)  # fmt: skip
SEARCH = record(random="u8", lumpiness="f8", noise="f8", longest="f8", new_trips="?", new_stops="?", old_trips="?")
OPTION = record(
    score="f8", cost="f8", trip="i8", position="i8", truck="i8", amount="i8", spare_cost="f8", spare_capacity="f8"
)
VEHICLE = record(capacity="i8", window="f8")  # the most minutes from departure until the last unloading ends
PLAN = record(trips="i8", rentals="i8", most_trips="i8", most_rentals="i8", widest="f8", cost="f8")
DRAFT_TRIP = record(
    truck="i8", stops="i8", load="i8", driving="f8", km="f8", delivering="f8", cost="f8", load_by="f8",
    loading="f8", room="f8", budget="f8", gap="i8", number="i8",
)  # fmt: skip
VISIT = record(dock="i4", load="i4")
DOCK = record(
    quickest="f8", direct_cost="f8", orders_seen="f8", first="i8", end="i8", orders="i8", demand="i8", picked="i8",
    smallest="i8", ready_by="f8", unready="f8", uncovered="i8", ready="f8", last_loading="f8", coming="f8",
    coming_after="f8", coming_late="f8", served="i8", leftovers="f8", hoped="f8", stake="f8", order_stake="f8",
    visits="f8", room="f8", next_room="f8", hurry="f8", merit="f8", need="i8",
)  # fmt: skip
STOCK = record(orders="f8", containers="f8", picked="f8", left="f8", left_picked="f8")
WORK = record(containers="f8", item_minutes="f8")
PACE = record(
    walk="f8", seen="f8", item_minutes="f8", per_container="f8", busy="f8", containers="f8", items="f8", share="f8"
)
PENDING = record(trip="i8", loading="f8", room="i8")
WAVE = record(loading="f8", usable="f8")
ROW = record(length="i8", minutes="f8", target="i8", value="f8", score="f8", late="f8", risk="f8", legal="?")
CANDIDATE = record(aisles="i8", order="i4", group="i4")


class Menu(FaceState):
    """The state of `obenv/Warehouse-v1`."""

    site = Table(SITE, axes=0)
    summary = Table(SUMMARY, axes=0)
    history = Table(HISTORY, axes=0)
    prices = Table("f8")  # the reference rule's weights for a plan's costs
    stand_in = Table("f4", axes=2)  # the row scorer that decides what the agent does not; as a rule, the reference rule
    docks = Table(DOCK)
    pace = Table(PACE)  # by zone
    rows = Table(ROW)

    # At a cutoff.
    stock = Table(STOCK, axes=2)  # by dock and level: orders on no trip yet
    due_work = Table(WORK, axes=2)  # by dock and zone
    wanted = Table("i4")  # the due orders that can still be on time, by dock and then easiest first
    vehicles = Table(VEHICLE, axes=2)  # for this interval and the next; the last is the rental
    plans = Table(PLAN)
    drafts = Table(DRAFT_TRIP, axes=2)  # by plan
    visits = Table(VISIT, axes=2)  # by plan and trip together, and by stop
    holders = Table("i8", axes=2)  # by plan and truck: its trip
    outcomes = Table(OUTCOME)  # by row, and one more for a trial

    # Between cutoffs. A wave is the trips that load at one time.
    waves = Table(WAVE)
    promised = Table("i8", axes=2)  # by wave: the set of orders on its manifests
    owed = Table(WORK, axes=2)  # by zone and wave: what of them is still to pick
    members = Table("i4", axes=2)  # each row's batch

    # Scratch space.
    search = Table(SEARCH, axes=0)
    option = Table(OPTION, axes=0)
    pending = Table(PENDING)
    slack = Table("f8", axes=2)
    efforts = Table("i4")
    effort_starts = Table("i8")
    by_effort = Table("i4")
    by_loading = Table("i8")
    dock_list = Table("i8")
    merits = Table("f8")
    route = Table("i2")
    candidates = Table(CANDIDATE)
    chosen_docks = Table("i8")  # a set of orders
    batch_work = Table(WORK)  # by wave
    features = Table("f4")  # an observation, for when the reference rule decides
    scorer_scratch = Table("f4")

    @classmethod
    def more_shapes(cls, scenario: Scenario, words: int) -> dict[str, int | tuple[int, int]]:
        """The shapes of the tables above, for `scenario` with sets of orders that take `words` words."""
        docks = len(scenario.docks)
        zones = len(scenario.zones)
        trucks = len(scenario.trucks)
        cart = max(zone.batch_capacity for zone in scenario.zones)
        full_rentals = math.ceil(64 * words * min(1, 2 * zones / scenario.rental.capacity))
        trips = trucks + 2 * docks + min(full_rentals, MOST_EXTRA_TRIPS)
        return {
            "prices": COSTS,
            "stand_in": (len(Head), V1.head_size),
            "docks": docks,
            "pace": zones,
            "rows": ROWS,
            "stock": (docks, LEVELS),
            "due_work": (docks, zones),
            "wanted": 64 * words,
            "vehicles": (2, trucks + 1),
            "plans": PLANS,
            "drafts": (PLANS, trips),
            "visits": (PLANS * trips, docks),
            "holders": (PLANS, trucks + 1),
            "outcomes": ROWS + 1,
            "waves": MOST_WAVES,
            "promised": (MOST_WAVES, words),
            "owed": (zones, MOST_WAVES),
            "members": (ROWS, cart),
            "pending": 2 * trips,
            "slack": (2 * trips + docks, zones),
            "efforts": 64 * words,
            "effort_starts": EFFORTS + 1,
            "by_effort": 64 * words,
            "by_loading": trips,
            "dock_list": docks,
            "merits": trips,
            "route": docks,
            "candidates": cart + SPARE_CANDIDATES,
            "chosen_docks": words,
            "batch_work": MOST_WAVES,
            "features": OBSERVATION_SIZE,
            "scorer_scratch": V1.width + 2 * HIDDEN,
        }

    def prepare(self, scenario: Scenario) -> None:
        """Fills in what never changes in `scenario`."""
        fleet = scenario.trucks or (scenario.rental,)
        site = self.site
        site.truckload = np.mean([truck.capacity for truck in fleet])
        site.largest = max(truck.capacity for truck in scenario.vehicles or fleet)
        site.symmetric = np.allclose(self.travel, self.travel.T) and np.allclose(self.distance, self.distance.T)
        site.tries = 1.5
        site.more_tries = 0.25
        site.mixed = len(set(fleet)) > 1
        minutes = self.travel[0, 1:] + self.travel[1:, 0]
        km = self.distance[0, 1:] + self.distance[1:, 0]
        costs = [truck.trip_cost(minutes, km) for truck in fleet]
        least_cost = 1e-6 * max(scenario.delivery.delay_cost, 1.0)  # free trucks must not divide by zero
        self.docks["direct_cost"] = np.maximum(np.mean(costs, axis=0), least_cost)
        self.docks["quickest"] = quickest_arrivals(scenario)
        site.quickest = self.docks["quickest"].mean() + scenario.delivery.load_minutes
        site.trip_cost = self.docks["direct_cost"].mean()
        self.vehicles["capacity"] = [truck.capacity for truck in (*scenario.trucks, scenario.rental)]
        self.prices[:] = [TRIP_WEIGHTS[name] for name in COST_FEATURES]
        self.stand_in[:] = V1.linear_weights(BATCH_WEIGHTS, TRIP_WEIGHTS)
        self.summary.surveyed = -1
