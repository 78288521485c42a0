"""Hunts for the random warehouses in which `learned` does worst against A2.

A2 is too slow to play them all. So `learned` and the safe row play one seed of many, and A2 only the suspects: those
where `learned` is dearest against the safe row, those where most of its cost is orders that missed their truck, and
those with much delay and few docks, where better routes cannot make up for worse picking.
"""

import argparse
from pathlib import Path

import numpy as np

from obenv.agents.policy import PRETRAINED, load_policy
from obenv.agents.random_warehouses import random_warehouse
from obenv.envs.batched.slots import BEGIN
from obenv.envs.scoring.autoplay import Autoplayer, cost_per_order
from obenv.envs.scoring.layout import linear_weights
from obenv.evaluation.studies.design import Study
from obenv.evaluation.studies.roster import agents_of
from obenv.evaluation.studies.study import run_study
from obenv.evaluation.studies.suite import random_case
from obenv.sim.metrics import metrics
from obenv.sim.state import Epoch, State

SEEDS = range(3)


def suspicions(warehouse: int, learned: np.ndarray) -> tuple[float, float, float]:
    """How suspect the weights `learned` are in `warehouse`, in each of the three ways."""
    instance = random_warehouse(warehouse, SEEDS[0])
    player = Autoplayer([instance], 1)
    safe = player.costs([linear_weights({"safe": 1}, {"book": 1})], [0], [0])[0]
    slots = np.empty_like(player.templates[0])
    player.play_on(slots, player.templates[0], BEGIN, 0, learned, Epoch.END)
    result = metrics(State(slots[0]))
    missed = min(result["left_behind"], result["delayed"]) * instance.scenario.delivery.delay_cost
    total = max(result["total_cost"], 1e-9)
    delay_by_dock = result["delay_cost"] / total / len(instance.scenario.docks)
    return cost_per_order(slots) / max(safe, 1e-9), missed / total, delay_by_dock


def main() -> None:
    """Prints each suspect's cost as a multiple of A2's, over three seeds and on the one that raised the suspicion."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=100, help="the number of the first warehouse")
    parser.add_argument("--warehouses", type=int, default=400)
    parser.add_argument("--suspects", type=int, default=8, help="of each kind")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--out", type=Path, default=Path("results/hunt"), help="where episodes are saved")
    options = parser.parse_args()
    learned = load_policy(PRETRAINED).scorer_weights()
    numbers = np.arange(options.first, options.first + options.warehouses)
    found = np.array([suspicions(number, learned) for number in numbers.tolist()])
    suspects = np.unique(numbers[np.argsort(-found, axis=0)[: options.suspects]]).tolist()
    cases = [random_case(str(number), list(SEEDS)) for number in suspects]
    study = Study("benchmark", agents_of("learned,a2"), cases, bound=False, paper_bound=False)
    results = run_study(study, options.out, workers=options.workers)
    if results.failures:
        raise SystemExit(results.failures[0])
    costs = {(row["agent"], int(row["case"]), row["seed"]): row["cost_per_order"] for row in results.rows}
    rows = []
    for number in suspects:
        ours = np.array([costs["learned", number, seed] for seed in SEEDS])
        theirs = np.array([costs["a2", number, seed] for seed in SEEDS])
        rows.append((ours.mean() / theirs.mean(), ours[0] / theirs[0], number))
    print("| Warehouse | Three seeds | The first |\n|---:|---:|---:|")
    for overall, first, number in sorted(rows, reverse=True):
        print(f"| {number} | {overall:.2f} | {first:.2f} |")


if __name__ == "__main__":
    main()
