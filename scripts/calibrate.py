"""Fits the values that the paper leaves out to the figures that it gives, on calibration seeds.

    python scripts/calibrate.py warehouse --trials 100 --days 2   # the scenario `paper`, to all nine figures
    python scripts/calibrate.py a1 --trials 20 --days 4           # A1's weights and minimum fill, to A1's figures

Every episode and trial is kept in --out, so a search goes on where it stopped. One with more --days starts from the
best trials of those with fewer. Errors are printed in units of each figure's tolerance.
"""

import argparse
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any

from surrogate_search import Levels, Trial, Values, best_of, loss, propose

import obenv
from obenv.baselines.exact.paper_bound import paper_lower_bound
from obenv.envs.core.episode import play
from obenv.evaluation.paper import figures as paper
from obenv.evaluation.paper.design import SENSITIVITIES, larger_trucks
from obenv.problem.seeds import CALIBRATION
from obenv.sim.results import seeded_instance

SEED_POOL = 120
CARRIED_OVER = 4  # trials that a search takes from those with fewer days

KILOMETRES = range(-90, 95, 5)
WAREHOUSE_LEVELS: Levels = {
    **{f"{axis}{dock}": KILOMETRES for dock in range(5) for axis in "xy"},
    "min_items": (1, 2, 3),
    "max_items": (4, 5, 6, 7, 8, 9, 10),
    "busy_zone": (1, 1.5, 2, 2.5, 3),  # the first zone's items, against each other zone's
    "shift_share": (0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9),
    "opening_picked": (0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5),
    "opening_part_picked": (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5),
    "size_step": (50, 100, 150, 200),
    "small_truck_price": (50, 55, 60, 65, 70, 75, 80, 85, 90),
}
# A fifth truck saves a quarter only if most intervals need a rental, so no two docks may fit on one route. The ratio to
# the bound then stays low only if the rental's dock is near: one lies by itself, opposite four far ones. Larger batches
# save much only where picking is short, in one busy zone or in the first interval.
_ONE_NEAR = (65, 45, -15, -80, -15, 80, 75, -50, -55, 0)
_RING = (65, 5, 20, 65, -65, 25, -55, -35, 5, -65)
WAREHOUSE_STARTS = [
    dict(zip(WAREHOUSE_LEVELS, (*docks, *rest), strict=True))
    for docks, *rest in (
        (_ONE_NEAR, 1, 9, 2.5, 0.8, 0.35, 0.1, 50, 50),
        (_ONE_NEAR, 1, 9, 2, 0.8, 0.3, 0.1, 100, 50),
        (_ONE_NEAR, 1, 7, 1, 0.8, 0.2, 0.1, 100, 55),
        (_RING, 1, 6, 1, 0.8, 0.15, 0.1, 100, 55),
    )
]

# A due order is always worth more than a trip, and a late one twice that. `decay` gives P3's weight from P2's.
A1_LEVELS: Levels = {
    "next_weight": (0.001, 0.002, 0.003, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5),
    "decay": (0.1, 0.2, 0.5, 0.8),
    "min_fill": (0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.7),
}
A1_STARTS = [
    dict(zip(A1_LEVELS, values, strict=True)) for values in ((0.2, 0.5, 0.5), (0.2, 0.5, 0.6), (0.05, 0.5, 0.2))
]


class Log:
    """A file of JSON lines that only grows."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path = path
        self.entries = [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []

    def add(self, entry: Any) -> None:
        """Stores one more entry."""
        self.entries.append(entry)
        with self._path.open("a") as file:
            file.write(json.dumps(entry) + "\n")


@cache
def typical_seeds(demand: str, count: int) -> list[int]:
    """Seeds at even quantiles of the first interval's containers, which decide most of a day's delay.

    A few of them stand for many random days, and trials with the same `demand` (as JSON) share them.
    """
    scenario = obenv.make_scenario(settle=False, demand=json.loads(demand))

    def first_containers(seed: int) -> int:
        orders = seeded_instance(scenario, seed).orders
        return int(orders.containers[orders.due == 0].sum())

    first = CALIBRATION.start + 1000 * scenario.demand.orders // 10
    ranked = sorted(range(first, first + SEED_POOL), key=first_containers)
    return [ranked[int((at + 0.5) / count * SEED_POOL)] for at in range(count)]


class Bench:
    """Plays `days` typical days of each size, and never the same episode twice."""

    def __init__(self, folder: Path, days: int) -> None:
        self.days = days
        self._log = Log(folder / "episodes.jsonl")
        self._known = dict(self._log.entries)

    def mean(self, figure: str, agent: str, options: Values, scenario: obenv.Scenario, days: int = 0) -> float:
        """The mean of a metric, or of `ratio`, on at least `days` days."""
        demand = scenario.demand.model_dump(include={"orders", "min_items", "max_items", "shift_share"})
        seeds = typical_seeds(json.dumps(demand), max(days, self.days))
        return fmean(self._episode(agent, options, scenario, seed)[figure] for seed in seeds)

    def _episode(self, agent: str, options: Values, scenario: obenv.Scenario, seed: int) -> Values:
        key = json.dumps([agent, options, scenario.model_dump(mode="json", exclude_defaults=True), seed])
        if key not in self._known:
            played = play(obenv.make_agent(agent, **options), scenario, seed)
            ratio = played.metrics["total_cost"] / paper_lower_bound(played.env.instance())
            self._known[key] = {**played.metrics, "ratio": ratio}
            self._log.add([key, self._known[key]])
        return dict(self._known[key])


def warehouse_of(values: Values) -> obenv.Scenario:
    """The scenario that a trial's values describe."""
    docks = [{axis: values[f"{axis}{dock}"] for axis in "xy"} for dock in range(5)]
    demand = {key: value for key, value in values.items() if key in type(obenv.Scenario().demand).model_fields}
    demand["zone_weights"] = [values["busy_zone"], 1, 1, 1, 1]
    return obenv.make_scenario(docks=docks, settle=False, demand=demand)


def warehouse_errors(bench: Bench, values: Values) -> dict[str, float]:
    """How far the warehouse of `values` is from all nine figures on `bench`, with A1 as it ships."""
    scenario = warehouse_of(values)
    sizes = (1000 - 2 * values["size_step"], 1000 - values["size_step"], 1000, 1100)
    effect_days = 2 * bench.days
    errors = {}
    for docks in paper.DOCKS:
        ratio = fmean(
            bench.mean(
                "ratio",
                "a2",
                {},
                obenv.make_scenario(scenario, docks=docks, orders=size),
                effect_days if (docks, size) == (5, 1000) else 0,
            )
            for size in sizes
        )
        errors[f"ratio {docks}"] = (ratio / paper.RATIO_TO_BOUND["a2"][docks] - 1) / paper.RATIO_TOLERANCE
    usual = bench.mean("cost_per_order", "a2", {}, scenario, effect_days)
    changes = SENSITIVITIES | {"truck capacity": partial(larger_trucks, small_price=values["small_truck_price"])}
    for study, step in paper.FITTED_STEPS.items():
        cost = bench.mean("cost_per_order", "a2", {}, changes[study](scenario, step)[1], effect_days)
        errors[study] = (cost / usual - 1 - paper.SENSITIVITY[study][0, step]["a2"]) / paper.EFFECT_TOLERANCE
    return errors | _a1_errors(bench, {}, scenario, sizes)


def a1_errors(bench: Bench, values: Values) -> dict[str, float]:
    """How far the A1 of `values` is on `bench`, in the scenario `paper`, from its two ratios and A2's lead over it."""
    weights = [2, 1, values["next_weight"], values["next_weight"] * values["decay"]]
    options = {"weights": weights, "unit": "trip", "min_fill": values["min_fill"], "waive_fill": True}
    return _a1_errors(bench, options, obenv.make_scenario("paper"), paper.SIZES)


def _a1_errors(bench: Bench, options: Values, usual: obenv.Scenario, sizes: Sequence[int]) -> dict[str, float]:
    errors = {}
    for docks in paper.DOCKS:
        scenarios = [obenv.make_scenario(usual, docks=docks, orders=size) for size in sizes]
        ratio = fmean(bench.mean("ratio", "a1", options, scenario) for scenario in scenarios)
        a1_cost = fmean(bench.mean("cost_per_order", "a1", options, scenario) for scenario in scenarios)
        a2_cost = fmean(bench.mean("cost_per_order", "a2", {}, scenario) for scenario in scenarios)
        errors[f"A1 ratio {docks}"] = (ratio / paper.RATIO_TO_BOUND["a1"][docks] - 1) / paper.RATIO_TOLERANCE
        errors[f"lead {docks}"] = (a2_cost / a1_cost - 1 - paper.A2_COST_AGAINST_A1[docks]) / paper.LEAD_TOLERANCE
    return errors


@dataclass(frozen=True)
class Stage:
    """What one search may change, where it starts, and what it is judged by."""

    levels: Levels
    starts: list[Values]
    errors: Callable[[Bench, Values], dict[str, float]]


STAGES = {
    "warehouse": Stage(WAREHOUSE_LEVELS, WAREHOUSE_STARTS, warehouse_errors),
    "a1": Stage(A1_LEVELS, A1_STARTS, a1_errors),
}


def search(name: str, folder: Path, days: int, count: int) -> Values:
    """Goes on until the stage has had `count` trials on `days` days, and returns the best values."""
    stage = STAGES[name]
    bench = Bench(folder, days)
    log = Log(folder / f"{name}.jsonl")

    def trials_on(wanted: int) -> list[Trial]:
        return [(stage.starts[0] | values, errors) for each, values, errors in log.entries if each == wanted]

    rougher = trials_on(max((each for each, _, _ in log.entries if each < days), default=0))
    starts = [values for values, errors in sorted(rougher, key=lambda trial: loss(trial[1]))[:CARRIED_OVER]]
    while len(trials := trials_on(days)) < count:
        untried = [values for values in starts or stage.starts if all(values != tried for tried, _ in trials)]
        values = untried[0] if untried else propose(stage.levels, trials)
        if values is None:
            break
        errors = stage.errors(bench, values)
        log.add([days, values, list(errors.values())])
        shown = ", ".join(f"{figure} {error:+.2f}" for figure, error in errors.items())
        print(f"{len(trials) + 1}: loss {loss(list(errors.values())):.2f}; {shown}; {[*values.values()]}", flush=True)
    return best_of(trials)[0]


def main() -> None:
    """Runs the stage named on the command line."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("stage", choices=STAGES)
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--days", type=int, default=1, help="days of each size in a trial")
    parser.add_argument("--out", type=Path, default=Path("results/calibrate"))
    given = parser.parse_args()
    print("best:", search(given.stage, given.out, given.days, given.trials))


if __name__ == "__main__":
    main()
