"""The whole search: trips and picking are planned in turn, and the cheapest legal plan is kept.

A round either plans trips anew, for what the pickers could have ready, or fits them to the picking as it is. The first
finds other routes. The second works where pickers are so busy that new batches would never be in time.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from obenv.baselines.hindsight.order_search import OrderPlanner
from obenv.baselines.hindsight.parameters import Parameters, Ramp
from obenv.baselines.hindsight.problem import Decisions, Plan, Problem, Trip
from obenv.baselines.hindsight.rough_picking import expect_ready, pick_by_priority, round_minutes
from obenv.baselines.hindsight.trip_search import TripPlanner
from obenv.problem.instance import Instance

Metrics = dict[str, float]
STEP_WORK = 3000  # for each order; between two steps, prices change and Ctrl-C is heard
LEAST_STEP_WORK = 1e6
LEAST_STEPS = 10
LEAST_TRANSPORT_SHARE = 0.25  # a plan without trips needs some most of all


class Search:
    """Looks for the least cost per delivered order. If `run` is interrupted, the best plan so far is still here.

    Args:
        instance: The warehouse and its orders, without luck.
        start: A legal plan.
        judge: Returns a plan's metrics, or raises if it breaks a rule.
        parameters: The tuned numbers.
        report: Is told, now and then, the share of the work that is done and the best plan's metrics.

    Attributes:
        best: The cheapest plan so far. Neither its total cost nor its cost per order is above the start's.
        metrics: Its metrics.
    """

    def __init__(
        self,
        instance: Instance,
        start: Decisions,
        judge: Callable[[Decisions], Metrics],
        parameters: Parameters,
        report: Callable[[float, Metrics], None] = lambda done, metrics: None,
    ) -> None:
        self.best = start
        self.metrics = judge(start)
        self._most_cost = self.metrics["total_cost"]
        self._judge = judge
        self._parameters = parameters
        self._report = report
        self._problem = Problem(instance)
        self._plan = self._problem.plan_of(start)
        self._random = np.random.default_rng(0)
        self._work = 0.0
        self._done = 0.0

    def run(self, effort: float = 1) -> None:
        """Searches with `effort` times the usual work."""
        parameters = self._parameters
        if not self.metrics["total_cost"] or not self._problem.scenario.vehicles:
            return
        orders = len(self._problem.orders)
        self._work = effort * min(parameters.work, parameters.work_per_order * orders)
        rounds = max(round(math.sqrt(self._work / orders / parameters.round_work)), 1)
        share = (1 - parameters.first_share - parameters.last_share) / rounds
        self._improve_orders(self._plan, parameters.first_share)
        plans_anew = self.metrics["delay_cost"] < self.metrics["transport_cost"] / 2
        for _ in range(rounds):
            best = self.metrics["cost_per_order"]
            if plans_anew:
                plan, _ = self._plan_anew(share * (1 - parameters.refit_share))
                _, cost = self._refit(plan, share * parameters.refit_share)
                plans_anew = cost < best * parameters.letdown
            else:
                _, cost = self._refit(self._plan, share)
                plans_anew = cost >= best
        self._improve_orders(self._plan, parameters.last_share)

    def _steps(self, share: float) -> Iterator[tuple[float, float]]:
        """Cuts this `share` of all work into steps: how far each is through that share, and its work."""
        work = share * self._work
        count = max(math.ceil(work / max(STEP_WORK * len(self._problem.orders), LEAST_STEP_WORK)), LEAST_STEPS)
        for step in range(count):
            yield step / count, work / count
            self._done += share / count
            self._report(self._done, self.metrics)

    @property
    def _unshipped_price(self) -> float:
        """A plan that is cheaper with this price on each unshipped order is also cheaper per delivered order."""
        return self.metrics["cost_per_order"] or self._most_cost

    def _trip_share(self, share: float) -> float:
        """How much of this `share` of the work goes to the trips: more, the more of the cost is transport."""
        transport_share = self.metrics["transport_cost"] / (self.metrics["total_cost"] or 1)
        return share * self._parameters.trip_share * max(transport_share, LEAST_TRANSPORT_SHARE)

    def _plan_trips(
        self, plan: Plan, ready: np.ndarray, pickings: list[np.ndarray], temperature: Ramp, share: float
    ) -> tuple[list[Trip], np.ndarray] | None:
        planner = TripPlanner(self._problem, plan.trips, ready, pickings, self._unshipped_price)
        return planner.plan(self._steps(share), temperature, self._parameters.relief, self._random)

    def _plan_anew(self, share: float) -> tuple[Plan, float]:
        """Plans new trips for what the pickers could have ready, and then batches and loads for those trips."""
        problem = self._problem
        plan = self._plan
        trip_share = self._trip_share(share)
        pace = round_minutes(problem, plan.picking)
        ready, pickings = expect_ready(problem, pace, plan.picking)
        found = self._plan_trips(plan, ready, pickings, self._parameters.trip_temperature, trip_share)
        if found:
            trips, trip_of = found
            loading = np.array([*(trip.loading for trip in trips), math.inf])[trip_of]
            plan = Plan(trips, trip_of, pick_by_priority(problem, pace, loading, problem.arrival))
        return self._improve_orders(plan, share - trip_share, is_rough=bool(found))

    def _refit(self, plan: Plan, share: float) -> tuple[Plan, float]:
        """Fits the trips to the picking of `plan`, followed by whatever that left out, and then improves the rest."""
        problem = self._problem
        trip_share = self._trip_share(share)
        pace = round_minutes(problem, plan.picking)
        picking = pick_by_priority(problem, pace, problem.orders.due, problem.work, after=plan.picking)
        ready = problem.ready(picking)
        found = self._plan_trips(plan, ready, [ready], self._parameters.refit_temperature, trip_share)
        return self._improve_orders(Plan(*found, picking) if found else plan, share - trip_share)

    def _improve_orders(self, plan: Plan, share: float, is_rough: bool = False) -> tuple[Plan, float]:
        """Improves the batches and loads of `plan`, and keeps it if it is then the best. Also its cost per order."""
        planner = OrderPlanner(self._problem, plan, self._unshipped_price, self._parameters, self._random)
        try:
            planner.improve(self._steps(share), is_rough)
        finally:  # also after Ctrl-C
            plan = planner.legal_plan()
            decisions = self._problem.decisions_of(plan)
            metrics = self._judge(decisions)
            if metrics["cost_per_order"] <= self.metrics["cost_per_order"] and metrics["total_cost"] <= self._most_cost:
                self.best, self.metrics, self._plan = decisions, metrics, plan
        return plan, metrics["cost_per_order"]
