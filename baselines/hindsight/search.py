"""The whole search: trips and picking are planned in turn, and the cheapest legal plan is kept."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from obenv.baselines.hindsight.order_search import OrderPlanner
from obenv.baselines.hindsight.parameters import Parameters
from obenv.baselines.hindsight.problem import Decisions, Plan, Problem
from obenv.baselines.hindsight.rough_picking import expect_ready, pick_by_priority, round_minutes
from obenv.baselines.hindsight.trip_search import TripPlanner
from obenv.problem.instance import Instance

Metrics = dict[str, float]
STEP_WORK = 2000  # for each order; between two steps, prices change and Ctrl-C is heard
LEAST_STEP_WORK = 1e6
LEAST_STEPS = 10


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
        self._letdowns = 0  # rounds whose trips cost more than they promised; each makes later ones more cautious

    def run(self, effort: float = 1) -> None:
        """Searches with `effort` times the usual work."""
        parameters = self._parameters
        if not self.metrics["total_cost"] or not self._problem.scenario.vehicles:
            return
        self._work = effort * min(parameters.work, parameters.work_per_order * len(self._problem.orders))
        self._improve_orders(self._plan, parameters.first_share)
        for _ in range(parameters.rounds):
            self._plan_anew((1 - parameters.first_share - parameters.last_share) / parameters.rounds)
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

    def _plan_anew(self, share: float) -> None:
        """Plans new trips for what the pickers could have ready, and then batches and loads for those trips."""
        problem = self._problem
        parameters = self._parameters
        transport_share = self.metrics["transport_cost"] / (self.metrics["total_cost"] or 1)
        trip_share = share * parameters.trip_share * max(transport_share, 0.25)
        rounds = round_minutes(problem, self._plan.picking) * parameters.caution**self._letdowns
        ready, pickings = expect_ready(problem, rounds, self._plan.picking)
        planner = TripPlanner(problem, self._plan.trips, ready, pickings, self._unshipped_price, self._letdowns)
        found = planner.plan(self._steps(trip_share), parameters, self._random)
        if found is None:
            self._letdowns = max(self._letdowns - 1, 0)
            self._improve_orders(self._plan, share - trip_share)
            return
        trips, trip_of, promised = found
        loading = np.array([*(trip.loading for trip in trips), math.inf])[trip_of]
        picking = pick_by_priority(problem, rounds, loading, problem.arrival)
        unshipped_price = self._unshipped_price
        metrics = self._improve_orders(Plan(trips, trip_of, picking), share - trip_share)
        cost = metrics["total_cost"] + unshipped_price * (len(problem.orders) - metrics["delivered"])
        self._letdowns += cost > promised * (1 + parameters.letdown)

    def _improve_orders(self, plan: Plan, share: float) -> Metrics:
        """Improves the batches and loads of `plan`, keeps it if it is then the best, and returns its metrics."""
        planner = OrderPlanner(self._problem, plan, self._unshipped_price, self._parameters, self._random)
        try:
            planner.improve(self._steps(share))
        finally:  # also after Ctrl-C
            plan = planner.legal_plan()
            decisions = self._problem.decisions_of(plan)
            metrics = self._judge(decisions)
            if metrics["cost_per_order"] <= self.metrics["cost_per_order"] and metrics["total_cost"] <= self._most_cost:
                self.best, self.metrics, self._plan = decisions, metrics, plan
        return metrics
