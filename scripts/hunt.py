"""Hunts for the warehouses of the training distribution in which `rule` does worst against A2 and against row 0.

A2 is slow, so each warehouse plays one seed, and only those in which `rule` then looks dearer play more.
"""

import argparse
from functools import partial

import numpy as np

import obenv
from obenv.workers.pool import run_tasks
from obenv.workers.tasks import Failure

RIVALS = {"A2": "a2", "row 0": "constant"}
SUSPECT = 1.05  # the multiple of a rival's cost from which a warehouse plays all seeds
SEEDS = 8


def multiple(number: int, rival: str, first_seed: int) -> float:
    """The cost of `rule` over that of `rival` in the warehouse with this `number`."""
    scenario = obenv.make_scenario(f"random-{number}")
    totals = np.zeros(2)
    for seed in range(first_seed, first_seed + SEEDS):
        totals += [obenv.evaluate(agent, scenario, seed=seed)["cost_per_order"] for agent in ("rule", rival)]
        if seed == first_seed and totals[0] <= SUSPECT * totals[1]:
            break
    return float(totals[0] / totals[1]) if totals.any() else 1.0


def main() -> None:
    """Prints the median and the worst multiples."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first warehouse's number, and the first seed")
    parser.add_argument("--warehouses", type=int, default=100)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    numbers = range(options.first, options.first + options.warehouses)
    print("| `rule` over | Median | Over 1.1 | The worst three |\n|---|---:|---:|---|")
    for label, rival in RIVALS.items():
        multiples = np.zeros(len(numbers))
        tasks = [partial(multiple, number, rival, options.first) for number in numbers]
        for at, result in run_tasks(tasks, options.workers):
            if isinstance(result, Failure):
                raise SystemExit(f"random-{numbers[at]}: {result.message}")
            multiples[at] = result
        worst = ", ".join(f"{multiples[at]:.2f} (`random-{numbers[at]}`)" for at in np.argsort(-multiples)[:3])
        print(f"| {label} | {np.median(multiples):.2f} | {np.count_nonzero(multiples > 1.1)} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
