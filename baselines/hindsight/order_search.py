"""Improves a plan's batches and loads, and makes it obey every rule."""

import math
from collections.abc import Iterable

import numpy as np

from obenv.baselines.hindsight.batches import BATCH, MOVE, STOP, TALLY, Batches
from obenv.baselines.hindsight.loads import ORDER, PRICES, TRIP, OrderSearch
from obenv.baselines.hindsight.order_moves import anneal_orders, fill_batches
from obenv.baselines.hindsight.parameters import Parameters
from obenv.baselines.hindsight.problem import Picking, Plan, Problem
from obenv.baselines.hindsight.repair import LINK, clear_overloads, clear_overruns, level_loads
from obenv.baselines.hindsight.tools import NONE, TOLERANCE, spans

FORBIDDEN = 1e12  # delays; the price of breaking a rule, once the plan obeys them all
SPARE_BATCHES = 0.3  # empty batches in a lane, for each one that is in use


class OrderPlanner:
    """A search that starts from `plan`, whose batches may be late and whose trips may be overloaded.

    An order that never leaves pays `unshipped_price`, besides its delay.
    """

    def __init__(
        self, problem: Problem, plan: Plan, unshipped_price: float, parameters: Parameters, random: np.random.Generator
    ) -> None:
        self._problem = problem
        self._parameters = parameters
        self._unshipped_price = unshipped_price
        self._random = random
        numbers = sorted(range(len(plan.trips)), key=lambda number: plan.trips[number].loading)
        self._trips = [plan.trips[number] for number in numbers]
        self._stops, self._stop_at = self._stop_table()
        trip_of = np.append(np.argsort(numbers), NONE).astype(np.int64)[plan.trip_of]
        trip_of[np.isinf(problem.ready(plan.picking))] = NONE
        self._orders = self._order_table(trip_of)
        parts = problem.parts.copy()
        parts["batch"] = plan.picking.batch_of
        parts["stop"] = self._orders["stop"][parts["order"]]
        parts["picked_by"] = self._stops["picked_by"][parts["stop"]]
        self._search = self._lay_out(parts, plan.picking.lanes)

    def _stop_table(self) -> tuple[np.ndarray, np.ndarray]:
        """Dock by dock, the trips' stops and then one for staying. Also each one's number, by trip and dock."""
        problem = self._problem
        scenario = problem.scenario
        visits = np.zeros((len(self._trips) + 1, len(scenario.docks)), bool)
        visits[-1] = True
        for row, trip in zip(visits, self._trips, strict=False):
            row[list(trip.route)] = True
        docks, trips = np.nonzero(visits.T)
        intervals = np.array([*(trip.interval for trip in self._trips), scenario.intervals])[trips]
        loading = np.array([*(trip.loading for trip in self._trips), math.inf])[trips]
        stops = np.zeros(len(trips), STOP)
        stops["trip"] = trips
        stops["picked_by"] = loading - scenario.picking.packing_minutes
        stops["intervals_before"] = problem.intervals_before[intervals, docks]
        stops["fresh_from"] = problem.fresh_from[intervals, docks]
        stop_at = np.full(visits.shape, NONE)
        stop_at[trips, docks] = np.arange(len(stops))
        return stops, stop_at

    def _order_table(self, trip_of: np.ndarray) -> np.ndarray:
        problem = self._problem
        orders = np.zeros(len(trip_of), ORDER)
        orders["dock"] = problem.orders.dock
        orders["containers"] = problem.orders.containers
        orders["first_part"], orders["end_part"] = spans(problem.parts["order"], np.arange(len(orders)))
        orders["due_after"] = problem.due_after
        orders["work"] = problem.work
        orders["fresh_from"] = problem.fresh_when_due
        orders["spoilage_price"] = problem.spoilage_price * problem.is_begun
        orders["stop"] = self._stop_at[trip_of, orders["dock"]]
        orders["no_stop"] = self._stop_at[-1, orders["dock"]]
        picking = problem.scenario.picking
        has_parts = orders["end_part"] > orders["first_part"]
        earliest = problem.arrival + np.where(has_parts, picking.setup_minutes, -picking.packing_minutes) - TOLERANCE
        for dock, numbers in enumerate(self._stop_at.T):
            stops = numbers[numbers != NONE]
            its_orders = orders["dock"] == dock
            orders["first_stop"][its_orders] = stops[
                np.searchsorted(self._stops["picked_by"][stops], earliest[its_orders])
            ]
        return orders

    def _lay_out(self, parts: np.ndarray, batch_lanes: np.ndarray) -> OrderSearch:
        """A search with these `parts`, whose batches are in `batch_lanes`. Empty batches are strewn in anew."""
        problem = self._problem
        used = np.flatnonzero(np.bincount(parts["batch"] + 1, minlength=1)[1:])
        followed = used[self._random.random(len(used)) < SPARE_BATCHES]
        every_lane = np.arange(len(problem.lanes))
        lane = np.concatenate([batch_lanes[used], batch_lanes[followed], every_lane, every_lane])
        turn = np.concatenate([used, followed + 0.5, -1 - every_lane, len(batch_lanes) + every_lane])
        sequence = np.lexsort((turn, lane))
        new_number = np.full(len(batch_lanes) + 1, NONE)
        new_number[used] = np.argsort(sequence)[: len(used)]
        parts = parts.copy()
        parts["batch"] = new_number[parts["batch"]]
        batches = np.zeros(len(lane), BATCH)
        batches["lane"] = lane[sequence]
        batches["zone"] = problem.lanes["zone"][batches["lane"]]
        lanes = problem.lanes.copy()
        lanes["first_batch"], lanes["end_batch"] = spans(batches["lane"], every_lane)
        zones = problem.zones.copy()
        zones["first_rank"], zones["end_rank"] = spans(batches["zone"], np.arange(len(zones)))
        capacity = int(zones["capacity"].max())
        tally = np.zeros(1, TALLY)
        tally["spoils"] = parts["spoilage_price"].any()
        plan = Batches(
            zones=zones,
            parts=parts,
            picks=problem.picks,
            tour=np.empty_like(problem.picks),
            batches=batches,
            members=np.zeros((len(batches), capacity), np.int64),
            lanes=lanes,
            stops=self._stops,
            moves=np.zeros(3 * capacity + 6 * len(zones), MOVE),
            changed_lanes=every_lane,
            tally=tally,
        )
        fill_batches(plan)
        return self._guide(plan)

    def _guide(self, plan: Batches) -> OrderSearch:
        """Adds the tables that guide the search's choices."""
        batches = plan.batches
        spare = np.maximum(batches["latest_start"] + batches["minutes"] - batches["earliest_end"], 0)
        times = batches["earliest_end"] + spare * self._random.random(len(batches))
        ranked = np.lexsort((times, batches["zone"]))
        batches["rank"][ranked] = np.arange(len(batches))
        pressed = np.append(spare < batches["minutes"] / 2, False)[plan.parts["batch"]]
        orders = self._orders
        trip_of = self._stops["trip"][orders["stop"]]
        riders = np.argsort(trip_of, kind="stable")
        trips = np.zeros(len(self._trips) + 1, TRIP)
        trips["room"] = [*(self._problem.scenario.vehicle(trip.truck).capacity for trip in self._trips), 2**60]
        np.subtract.at(trips["room"], trip_of, orders["containers"])
        trips["first_rider"], trips["end_rider"] = spans(trip_of[riders], np.arange(len(trips)))
        is_late = self._stops["intervals_before"][orders["stop"]] > orders["due_after"]
        troubled = (is_late | (orders["stop"] == orders["no_stop"])) & (orders["first_stop"] < orders["no_stop"])
        random = self._random.integers(2**62, size=1)
        guides = (ranked, times[ranked], riders, np.flatnonzero(pressed), np.flatnonzero(troubled))
        return OrderSearch(plan, orders, trips, self._stop_at, np.zeros(1, PRICES), random, *guides)

    def improve(self, steps: Iterable[tuple[float, float]], is_rough: bool) -> None:
        """Searches. For each of the `steps` there is the share that is done, and the work to do.

        If the picking `is_rough`, batches may at first be late for a small price. Otherwise they stay nearly in time,
        since pickers who are busy all day would never catch up.
        """
        soft_share = 1 - self._parameters.legal_share
        for progress, work in steps:
            plan = self._search.plan
            self._search = self._lay_out(plan.parts, plan.batches["lane"])
            self._set_prices(progress, min(progress / soft_share, 1), is_rough)
            if progress < soft_share:
                self._level_loads()
            else:
                self._make_legal()
            anneal_orders(self._search, work)

    def _make_legal(self) -> None:
        clear_overruns(self._search)
        self._level_loads()
        clear_overloads(self._search)

    def _level_loads(self) -> None:
        search = self._search
        if search.trips["room"].min() < 0:
            parts = search.plan.parts
            picked_at = np.full(len(search.orders), -math.inf)
            np.maximum.at(picked_at, parts["order"], search.plan.batches["earliest_end"][parts["batch"]])
            level_loads(search, picked_at, np.zeros(len(search.trips), LINK), np.arange(len(search.trips)))

    def _set_prices(self, progress: float, strictness: float, is_rough: bool) -> None:
        problem = self._problem
        parameters = self._parameters
        prices = self._search.prices[0]
        prices.delay = problem.scenario.delivery.delay_cost
        prices.unshipped = self._unshipped_price
        dear = max(prices.delay, prices.unshipped)
        cheap = min(prices.delay or math.inf, 10 * prices.unshipped)
        parts = len(problem.parts) / len(problem.work)
        alone = problem.work.mean() + max(parts, 1) * (problem.scenario.picking.setup_minutes + problem.aisle_minutes)
        prices.minute = parameters.minute_price.at(progress) * cheap / alone
        prices.temperature = parameters.order_temperature.at(progress) * prices.minute * problem.aisle_minutes
        prices.waiting_work = parameters.waiting_work * prices.minute
        overrun = parameters.overrun_price.at(strictness) if strictness < 1 else FORBIDDEN
        prices.overrun_for_gain = max(overrun, parameters.overrun_for_gain) * dear / problem.aisle_minutes
        prices.overrun = overrun * dear / problem.aisle_minutes if is_rough else prices.overrun_for_gain
        overload = parameters.overload_price.at(strictness) if strictness < 1 else FORBIDDEN
        prices.overload = overload * dear / problem.orders.containers.mean()
        prices.near_minutes = 6 * problem.aisle_minutes
        prices.order_moves = parameters.order_moves

    def legal_plan(self) -> Plan:
        """The present plan, made to obey every rule. Batches start at once unless something spoils."""
        self._make_legal()
        search = self._search
        plan = search.plan
        used = np.flatnonzero(plan.batches["parts"])
        batches = plan.batches[used]
        starts = batches["latest_start"] if plan.tally[0].spoils else batches["earliest_end"] - batches["minutes"]
        batch_of = np.where(plan.parts["batch"] == NONE, NONE, np.searchsorted(used, plan.parts["batch"]))
        trip_of = self._stops["trip"][search.orders["stop"]]
        # Rounding keeps a batch that takes no time from seeming to start after the next one.
        picking = Picking(batch_of, batches["lane"], starts.round(7), (starts + batches["minutes"]).round(7))
        return Plan(self._trips, np.where(trip_of == len(self._trips), NONE, trip_of), picking)
