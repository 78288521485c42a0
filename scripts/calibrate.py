"""Fits the values that the paper leaves out to the figures that it gives, on calibration seeds.

    python scripts/calibrate.py demand    # docks, order sizes, arrivals and opening stock, to A2's figures
    python scripts/calibrate.py a1        # A1's weights and minimum fill, to A1's figures
    python scripts/calibrate.py a1-tuned  # the same values, for A1's least cost

Each search tries one value at a time from a short list of round numbers, until nothing improves. It prints every
trial and then the best values; the a1 searches use the demand that is the package's default.
"""

import argparse
import math
from collections.abc import Callable
from functools import partial
from statistics import fmean
from typing import Any

import obenv
from obenv.baselines.exact.paper_bound import paper_lower_bound
from obenv.evaluation.paper import figures as paper
from obenv.evaluation.studies.episode import play
from obenv.evaluation.studies.workers import Failure, run_tasks
from obenv.problem.seeds import CALIBRATION, require_seeds

Values = dict[str, Any]
SEEDS_PER_SIZE = 4
TOLERANCE = 0.1
STARTING_DOCKS = ((75, 27), (-55, 46), (-23, -85), (13, 75), (61, -51))

# The first value of each list is where the search starts.
DEMAND_CHOICES = {
    "opening_picked": (0.7, 0.6, 0.5, 0.4, 0.3),
    "shift_share": (0.8, 0.7, 0.9),
    "max_items": (10, 8, 12),
    "dock_scale": (1.0, 0.8, 0.6),
}
A1_CHOICES = {"decay": (0.5, 0.7, 0.3), "due_weight": (0.5, 1.0, 2.0), "min_fill": (0.3, 0.5, 0.7)}
TUNED_CHOICES = {"decay": (0.1, 0.05, 0.3), "due_weight": (1.0, 0.5, 2.0), "min_fill": (0.0, 0.3)}


def episode(agent: str, options: Values, settings: Values, seed: int) -> tuple[float, float]:
    played = play(obenv.make_agent(agent, **options), obenv.make_scenario(**settings), seed)
    return played.metrics["total_cost"] / paper_lower_bound(played.env.instance()), played.metrics["cost_per_order"]


def measure(agent: str, options: Values, settings: Callable[[int], Values], workers: int | None) -> Values:
    """Mean ratio to the bound and cost per order at each dock count, and the effect of batches of eight."""
    cases = [(docks, size, 6) for docks in paper.DOCKS for size in paper.SIZES] + [(5, 1000, 8)]
    runs = [(case, CALIBRATION.start + case[1] + at) for case in cases for at in range(SEEDS_PER_SIZE)]
    require_seeds([seed for _, seed in runs], CALIBRATION)
    tasks = [
        partial(episode, agent, options, {**settings(docks), "orders": size, "batch_capacity": capacity}, seed)
        for (docks, size, capacity), seed in runs
    ]
    results = dict(run_tasks(tasks, workers))
    for result in results.values():
        if isinstance(result, Failure):
            raise SystemExit(result.message)

    def mean(figure: int, *wanted: tuple[int, int, int]) -> float:
        return fmean(results[at][figure] for at, (case, _) in enumerate(runs) if case in wanted)

    study = {docks: [(docks, size, 6) for size in paper.SIZES] for docks in paper.DOCKS}
    return {
        **{f"ratio {docks}": mean(0, *study[docks]) for docks in paper.DOCKS},
        **{f"cost {docks}": mean(1, *study[docks]) for docks in paper.DOCKS},
        "batch of 8": mean(1, (5, 1000, 8)) / mean(1, (5, 1000, 6)) - 1,
    }


def misfit(agent: str, figures: Values) -> float:
    """Squared relative errors. A ratio outside the tolerance outweighs everything else."""
    errors = [figures[f"ratio {docks}"] / paper.RATIO_TO_BOUND[agent][docks] - 1 for docks in paper.DOCKS]
    batch_error = math.log((1 + figures["batch of 8"]) / (1 + paper.BATCH_CAPACITY_CHANGE[8][agent]))
    return sum(error**2 + (abs(error) > TOLERANCE) for error in errors) + batch_error**2


def try_demand(values: Values, workers: int | None) -> tuple[float, Values]:
    demand = {key: value for key, value in values.items() if key != "dock_scale"}
    places = [{"x": round(x * values["dock_scale"]), "y": round(y * values["dock_scale"])} for x, y in STARTING_DOCKS]
    figures = measure("a2", {}, lambda docks: {"docks": places[:docks], "demand": demand}, workers)
    return misfit("a2", figures), figures


def try_a1(values: Values, workers: int | None, for_cost: bool) -> tuple[float, Values]:
    weights = [values["due_weight"] * factor for factor in (2, 1, values["decay"], values["decay"] ** 2)]
    figures = measure("a1", {"weights": weights, "min_fill": values["min_fill"]}, lambda n: {"docks": n}, workers)
    return fmean(figures[f"cost {docks}"] for docks in paper.DOCKS) if for_cost else misfit("a1", figures), figures


def search(choices: dict[str, Any], trial: Callable[[Values], tuple[float, Values]]) -> Values:
    losses: dict[tuple[Any, ...], float] = {}

    def loss(values: Values) -> float:
        if (key := tuple(values.values())) not in losses:
            losses[key], figures = trial(values)
            print(values, {name: round(each, 3) for name, each in figures.items()}, f"{losses[key]:.4f}", flush=True)
        return losses[key]

    best, previous = {key: options[0] for key, options in choices.items()}, Values()
    while best != previous:
        previous = best
        for key, options in choices.items():
            best = min([best, *({**best, key: option} for option in options)], key=loss)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("stage", choices=["demand", "a1", "a1-tuned"])
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    if given.stage == "demand":
        print("best:", search(DEMAND_CHOICES, partial(try_demand, workers=given.workers)))
    else:
        tuned = given.stage == "a1-tuned"
        print(
            "best:",
            search(TUNED_CHOICES if tuned else A1_CHOICES, partial(try_a1, workers=given.workers, for_cost=tuned)),
        )


if __name__ == "__main__":
    main()
