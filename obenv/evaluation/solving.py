"""What the command `solve` does: the cheapest plan that can be found with all orders known."""

import sys
from dataclasses import dataclass, replace
from typing import Any

from obenv.baselines.exact.offline import solve_offline, why_unsolvable
from obenv.baselines.hindsight.parameters import Parameters
from obenv.baselines.hindsight.problem import Decisions
from obenv.baselines.hindsight.search import Metrics, Search
from obenv.envs.core.seeding import checked_seed
from obenv.errors import InputError
from obenv.evaluation.checker.rules import check_decisions
from obenv.evaluation.loading.registry import find_agent
from obenv.evaluation.studies.planning import input_files
from obenv.files.instances import parse_instance
from obenv.files.records import Record, make_record
from obenv.files.sources import resolve_sources, scenario_of
from obenv.files.text import FilePath, protect_inputs, write_json
from obenv.problem.instance import Instance
from obenv.problem.parts import Uncertainty
from obenv.problem.scenario import Scenario

USUAL_EFFORT = 10
MOST_EFFORT = 1e6


@dataclass(frozen=True)
class Solution:
    """The best plan that was found.

    Attributes:
        record: The plan, as a run record.
        status: "optimal" if no plan has a lower `objective`, "interrupted" after Ctrl-C, and otherwise "feasible".
        objective: The plan's total cost, under the chosen charge for unshipped orders.
        best_bound: What no plan's objective can go below, if the episode is small enough for the offline model.
    """

    record: Record
    status: str
    objective: float
    best_bound: float | None = None

    @property
    def gap(self) -> float | None:
        """The share of the objective that a better plan might still save, if that is known."""
        if self.best_bound is None:
            return None
        return max(0.0, 1 - self.best_bound / self.objective) if self.objective else 0.0


def solve(
    scenario: Any = None,
    *,
    instance: Any = None,
    seed: int = 0,
    record: FilePath | None = None,
    effort: float = USUAL_EFFORT,
    **settings: Any,
) -> dict[str, float]:
    """Plans one episode with all its orders known and no luck, and returns the metrics of the cheapest plan found.

    That plan is never dearer than the run of `learned`, from which the search starts. The same call gives the same
    plan. Progress goes to standard error, and Ctrl-C ends the search with the best plan so far.

    Args:
        scenario: A scenario, its name, its TOML file or a mapping of its keys. Without it, the default one.
        instance: An instance or its file, to plan in place of generated orders.
        seed: Fixes the demand.
        record: A file to write the plan to, as a run record.
        effort: How long to search. A unit is about six seconds, and less for a few hundred orders.
        **settings: Scenario keys to change, such as `docks=3`.
    """
    protect_inputs([record], input_files(scenario, instance))
    source, *others = resolve_sources(scenario, instance, settings)
    if others:
        raise InputError("solve plans one scenario or instance")
    solution = find_plan(source, seed, effort)
    if record is not None:
        write_json(record, solution.record)
    return dict(solution.record["metrics"])


def find_plan(
    source: Scenario | Instance, seed: int, effort: float = USUAL_EFFORT, unshipped: str = "missed"
) -> Solution:
    """The plan for the orders that `source` has with `seed`. `effort` is as in `solve`.

    With another charge for `unshipped` orders than "missed", only the offline model is used.
    """
    if not (isinstance(effort, int | float) and 0 < effort <= MOST_EFFORT):
        raise InputError(f"effort must be a number above 0 and at most {MOST_EFFORT:,.0f}, not {effort!r}")
    start = find_agent("learned").play(without_luck(source), checked_seed(seed)).record("learned")
    instance = parse_instance(start)
    blank = make_record(instance, "hindsight", seed, {})

    def judge(decisions: Decisions) -> Metrics:
        return check_decisions(blank | decisions)

    def recorded(decisions: Decisions) -> Record:
        return {**blank, **decisions, "metrics": judge(decisions)}

    if unshipped != "missed":
        exact = solve_offline(instance, unshipped, effort)
        return Solution(recorded(exact.decisions), exact.status, exact.objective, exact.best_bound)

    _tell(f"starting from learned's run, at {start['metrics']['cost_per_order']:,.2f} an order")
    search = Search(instance, {key: start[key] for key in ("batches", "trips")}, judge, Parameters(), _Progress())
    try:
        search.run(effort / USUAL_EFFORT)
        if why_unsolvable(instance):
            return Solution(recorded(search.best), "feasible", search.metrics["total_cost"])
        _tell("this episode is small, so the offline model now looks for a proof")
        exact = solve_offline(instance, unshipped, effort)
    except KeyboardInterrupt:
        _tell("interrupted; this is the best plan so far")
        return Solution(recorded(search.best), "interrupted", search.metrics["total_cost"])

    best = recorded(search.best)
    rival = recorded(exact.decisions)
    # Only in a cut episode may the least total cost come with a higher cost per order, since early orders count there.
    is_no_dearer = rival["metrics"]["cost_per_order"] <= start["metrics"]["cost_per_order"]
    if exact.objective < search.metrics["total_cost"] * (1 - 1e-9) and (is_no_dearer or not instance.scenario.settle):
        best = rival
    cost = best["metrics"]["total_cost"]
    if exact.status == "optimal" and cost <= exact.objective * (1 + 1e-9):
        return Solution(best, "optimal", cost, cost)
    return Solution(best, "feasible", cost, exact.best_bound)


def without_luck(source: Scenario | Instance) -> Scenario | Instance:
    """`source` with everything as expected. A day's volume may still vary, which only decides the orders."""
    if isinstance(source, Instance) and source.start is not None:
        raise InputError("start: solve plans whole episodes, and this instance starts with work under way")
    scenario = scenario_of(source)
    if not scenario.uncertainty.in_operations:
        return source
    _tell("luck is switched off: everything takes its expected time, and no picker or truck is missing")
    scenario = scenario.model_copy(update={"uncertainty": Uncertainty(demand=scenario.uncertainty.demand)})
    return replace(source, scenario=scenario) if isinstance(source, Instance) else scenario


class _Progress:
    """Tells the best cost after each tenth of the search."""

    def __init__(self) -> None:
        self._tenths = 0

    def __call__(self, done: float, metrics: Metrics) -> None:
        if self._tenths < int(10 * done) < 10:
            self._tenths = int(10 * done)
            _tell(f"{self._tenths / 10:.0%} searched; the best plan costs {metrics['cost_per_order']:,.2f} an order")


def _tell(note: str) -> None:
    print(f"obenv: {note}", file=sys.stderr)
