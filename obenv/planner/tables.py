"""The simulator's state, extended with draft plans, estimates and the menu."""

import math
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from obenv.compiler.jit import as_int
from obenv.planner import records
from obenv.planner.parameters import (
    MOST_SPARE,
    ChangeParams,
    ForecastParams,
    LoadingParams,
    Params,
    PickingParams,
    RoutingParams,
    SurveyParams,
)
from obenv.planner.rows import BATCH_ROWS, COST_FEATURES, COUNT_FEATURES, ROWS, TripRow
from obenv.planner.trips.detours import find_detours
from obenv.planner.weights import TRIP_WEIGHTS
from obenv.problem.margins import road_spread
from obenv.problem.scenario import Scenario
from obenv.sim.block import Table, copy_corner
from obenv.sim.generator import opening_since
from obenv.sim.state import State

# The plans: the one on offer, one being tried, and a guess at the next interval's.
DRAFT = as_int(0)
TRIAL = as_int(1)
FORECAST = as_int(2)
PLANS = 3

BOOKED = as_int(TripRow.BOOK.value)  # the row, and the outcome, of the draft as it stands
TRIED = as_int(ROWS)  # the outcome of a trial

# How soon an order is due, against the interval being planned.
DUE = 0
NEXT = 1
AFTER_NEXT = 2
LATER = 3
BEYOND_END = 4
LEVELS = 5

MOST_WAVES = 24
MOST_EXTRA_TRIPS = 400  # in one plan, beyond those that the simulator always has room for
EFFORTS = 256  # the steps in which orders are sorted by the picking that they still need
MOST_RIVALS = 160  # candidates beyond a full cart, where a batch is chosen by its minutes
LANES = 16  # candidates that a processor can compare at once

COSTS = len(COST_FEATURES)
OUTCOME_SIZE = len(COST_FEATURES) + len(COUNT_FEATURES)

PARAMS_TABLES: dict[type[Params], str] = {
    SurveyParams: "survey_params",
    RoutingParams: "routing_params",
    ForecastParams: "forecast_params",
    ChangeParams: "change_params",
    LoadingParams: "loading_params",
    PickingParams: "picking_params",
}


class Menu(State):
    """All that the planner knows and works on."""

    busy: ClassVar[tuple[str, ...]] = (
        "rules", "demand", "clock", "ledger", "site", "tally", "estimates", "drafting", "lineup", "turn",
        "history", "intervals", "periods", "days", "zones", "pickers", "backlog", "zone_backlog", "dock_excess",
        "rank_starts", "docks", "openings", "pace", "rows", "members", "member_parts", "unshipped", "part_picked",
        "nearly_done", "of_size", "waiting", "at_dock", "gathered", "eligible", "dock_list", "luck", "held",
        "workdays", "paces", "carts", "picking_params",
    )  # fmt: skip

    order_sets = (*State.order_sets, "promised", "perishables", "held")

    survey_params = Table(SurveyParams.as_record(), axes=0)
    routing_params = Table(RoutingParams.as_record(), axes=0)
    forecast_params = Table(ForecastParams.as_record(), axes=0)
    change_params = Table(ChangeParams.as_record(), axes=0)
    loading_params = Table(LoadingParams.as_record(), axes=0)
    picking_params = Table(PickingParams.as_record(), axes=0)

    site = Table(records.SITE, axes=0)
    tally = Table(records.TALLY, axes=0)
    estimates = Table(records.ESTIMATES, axes=0)
    drafting = Table(records.DRAFTING, axes=0)
    lineup = Table(records.LINEUP, axes=0)
    turn = Table(records.TURN, axes=0)
    history = Table(records.HISTORY, axes=0)
    prices = Table("f8")  # the reference rule's weights for a plan's costs
    docks = Table(records.DOCK)
    detours = Table(records.DETOUR)  # by dock
    detour_stops = Table("i2", axes=2)
    openings = Table(records.OPENING)  # by dock
    pace = Table(records.PACE)  # by zone
    rows = Table(records.ROW)

    # At a cutoff.
    stock = Table(records.STOCK, axes=2)  # by dock and level: orders on no trip yet
    due_work = Table(records.WORK, axes=2)  # by dock and zone
    wanted = Table("i4")  # the due orders that can still be on time, by dock and then easiest first
    soonest = Table("f8")  # when each of those can be complete
    vehicles = Table(records.VEHICLE, axes=2)  # for this interval and the next; the first is the rental
    plans = Table(records.PLAN)
    drafts = Table(records.DRAFT_TRIP, axes=2)  # by plan
    visits = Table(records.VISIT, axes=2)  # by plan and trip together, and by stop
    holders = Table("i8", axes=2)  # by plan and vehicle: its trip
    by_window = Table("i8", axes=2)  # for this interval and the next: the own trucks, least window first
    idle = Table("i8", axes=2)  # by plan: the set of the places there whose trucks have no trip
    roomy = Table("i8", axes=2)  # by plan: the set of trips whose load would not fill the largest truck
    outcomes = Table(records.OUTCOME)  # by row, and one more for a trial

    # Between cutoffs. A wave is the trips that load at one time.
    waves = Table(records.WAVE)
    promised = Table("i8", axes=2)  # by wave: the set of orders on its manifests
    owed = Table(records.WORK, axes=2)  # by wave and zone: what of them is still to pick
    cards = Table(records.CARD, axes=2)  # by zone and rank: all that choosing among orders needs, close together
    perishables = Table("i8")  # a set of orders
    held = Table("i8")  # those of them that are too far from due to pick
    walks = Table("f4", axes=2)  # by zone and rank: the minutes of its own tour, or 0 until they are first needed
    members = Table("i4", axes=2)  # each row's batch
    member_parts = Table("i4", axes=2)  # its parts as first chosen, to ask for ahead

    # Scratch space.
    search = Table(records.SEARCH, axes=0)
    option = Table(records.OPTION, axes=0)
    free_trucks = Table(records.FREE_TRUCK)
    able = Table("i8")  # a set of trucks
    able_trucks = Table("i8")
    prospects = Table(records.PROSPECT)  # by dock
    pending = Table(records.PENDING)
    slack = Table("f8", axes=2)
    efforts = Table("i4")
    effort_starts = Table("i8")
    by_effort = Table("i4")
    by_loading = Table("i8")
    dock_list = Table("i8")
    merits = Table("f8")
    route = Table("i2")
    candidates = Table("i4")  # of one row after another
    candidate_aisles = Table("u4")
    candidate_keys = Table("i4")
    rivals = Table(records.RIVAL)
    gathered = Table("i8")  # a set of orders
    eligible = Table("i8")  # a set of orders, for a batch to be chosen from
    batch_work = Table(records.WORK)  # by wave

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
            "docks": docks,
            "detours": docks,
            "detour_stops": (docks, docks),
            "openings": docks,
            "pace": zones,
            "rows": ROWS,
            "stock": (docks, LEVELS),
            "due_work": (docks, zones),
            "wanted": 64 * words,
            "soonest": 64 * words,
            "vehicles": (2, trucks + 1),
            "plans": PLANS,
            "drafts": (PLANS, trips),
            "visits": (PLANS * trips, docks),
            "holders": (PLANS, trucks + 1),
            "by_window": (2, trucks),
            "idle": (PLANS, (trucks + 63) // 64),
            "roomy": (PLANS, (trips + 63) // 64),
            "outcomes": ROWS + 1,
            "waves": MOST_WAVES,
            "promised": (MOST_WAVES, words),
            "owed": (MOST_WAVES, zones),
            "cards": (zones, 64 * words),
            "perishables": words,
            "held": words,
            "walks": (zones, 64 * words),
            "members": (BATCH_ROWS, cart),
            "member_parts": (BATCH_ROWS, cart),
            "free_trucks": trucks + 1,
            "able": (trucks + 63) // 64,
            "able_trucks": trucks + 1,
            "prospects": docks,
            "pending": 2 * trips,
            "slack": (2 * trips + docks, zones),
            "efforts": 64 * words,
            "effort_starts": EFFORTS + 1,
            "by_effort": 64 * words,
            "by_loading": trips,
            "dock_list": docks,
            "merits": trips,
            "route": docks,
            "candidates": BATCH_ROWS * (cart + MOST_SPARE),
            "candidate_aisles": cart + MOST_SPARE + LANES,
            "candidate_keys": cart + MOST_SPARE + LANES,
            "rivals": cart + MOST_RIVALS,
            "gathered": words,
            "eligible": words,
            "batch_work": MOST_WAVES,
        }

    def prepare(self, scenario: Scenario) -> None:
        """Fills in what never changes in `scenario`."""
        self.set_params(*(group() for group in PARAMS_TABLES))
        fleet = scenario.trucks or (scenario.rental,)
        site = self.site
        self.weigh_delay(1.0)
        site.truckload = np.mean([truck.capacity for truck in fleet])
        site.largest = max(truck.capacity for truck in scenario.vehicles or fleet)
        site.symmetric = np.allclose(self.travel, self.travel.T) and np.allclose(self.distance, self.distance.T)
        site.mixed = len(set(fleet)) > 1
        minutes = self.travel[0, 1:] + self.travel[1:, 0]
        km = self.distance[0, 1:] + self.distance[1:, 0]
        for dock, route in find_detours(scenario).items():
            self.detours[dock] = (len(route.docks), route.driving, route.km)
            self.detour_stops[dock, : len(route.docks)] = route.docks
            minutes[dock] = route.driving
            km[dock] = route.km
        costs = [truck.trip_cost(minutes, km) for truck in fleet]
        least_cost = 1e-6 * max(scenario.delivery.delay_cost, 1.0)  # free trucks must not divide by zero
        self.docks["direct_cost"] = np.maximum(np.mean(costs, axis=0), least_cost)
        self.docks["nearest"] = scenario.quickest_arrivals()
        self.docks["quickest"] = self.docks["nearest"]
        site.nearest = self.docks["nearest"].mean()
        site.margin = self.survey_params.margin_spreads * road_spread(scenario)
        site.adjusts_margin = site.margin > 0
        site.quickest = self.docks["quickest"].mean()
        site.trip_cost = self.docks["direct_cost"].mean()
        site.own_room = sum(truck.capacity for truck in scenario.trucks)
        rented = np.mean(scenario.rental.trip_cost(minutes, km)) / scenario.rental.capacity
        site.rental_price = max(rented * site.truckload / site.trip_cost, 1.0)
        vehicles = scenario.vehicles or fleet
        shares = np.array([np.mean(truck.trip_cost(minutes, km)) for truck in vehicles]) / site.trip_cost
        site.least_trip_price = shares.min()
        site.least_room_price = (shares * site.truckload / [truck.capacity for truck in vehicles]).min()
        self.vehicles["capacity"] = [truck.capacity for truck in (scenario.rental, *scenario.trucks)]
        self.by_window[:] = np.arange(len(scenario.trucks))
        self.prices[:] = [TRIP_WEIGHTS[name] for name in COST_FEATURES]
        self.drafting.surveyed = -1

    def weigh_delay(self, weight: float) -> None:
        """Plans from now on as if delay cost `weight` times as much. The true price is still the one paid."""
        self.site.delay_price = weight * self.rules.delay_cost

    def set_params(self, *groups: Params) -> None:
        """Plans by the numbers in `groups` from now on."""
        for group in groups:
            table = getattr(self, PARAMS_TABLES[type(group)])
            for name, value in group:
                table[name] = value

    def resized(self, shapes: dict[str, int | tuple[int, int]]) -> Self:
        """A copy with other `shapes`, in which each plan keeps its own trips."""
        copy = super().resized(shapes)
        by_plan = (PLANS, -1, len(self.docks))
        copy_corner(self.visits.reshape(by_plan), copy.visits.reshape(by_plan))
        copy.plans["most_trips"] = np.minimum(copy.plans["most_trips"], copy.drafts.shape[1])
        return copy

    def note_new_ranks(self) -> None:
        """Has the cards filed, and the walks timed, again."""
        super().note_new_ranks()
        self.tally.filed = 0
        self.walks[:] = 0
        self.lineup.end_promised_word = self.clock.end_word

    def recall(self, sent: Sequence[tuple[float, int]]) -> None:
        """Counts the orders that were `sent` before a plan's start among those seen, or it would expect too few."""
        history = self.history
        if any(placed < 0 for placed, _ in sent):
            history.since = opening_since(self)
        choices = np.array([choice for placed, choice in sent if placed >= history.since])
        history.recent = len(choices)
        history.first_choice = np.count_nonzero(choices <= 0)
        history.second_choice = np.count_nonzero(choices == 1)
