"""Hunts for the warehouses of the training distribution in which an agent does worst against its rivals.

A2 is slow, so against it a warehouse plays one seed, and more only if the agent then looks dearer.
"""

import argparse
from functools import partial

import numpy as np

import obenv
from obenv.workers.pool import run_tasks
from obenv.workers.tasks import Failure

PAIRS = (("rule", "a2"), ("rule", "constant"), ("learned", "rule"), ("neural", "rule"))
SUSPECT = 1.05  # the multiple of A2's cost from which a warehouse plays all seeds
SEEDS = 5


def multiple(number: int, agent: str, rival: str, first_seed: int) -> float:
    """The cost of `agent` over that of `rival` in the warehouse with this `number`."""
    scenario = obenv.make_scenario(f"random-{number}")
    totals = np.zeros(2)
    for seed in range(first_seed, first_seed + SEEDS):
        totals += [obenv.evaluate(each, scenario, seed=seed)["cost_per_order"] for each in (agent, rival)]
        if rival == "a2" and seed == first_seed and totals[0] <= SUSPECT * totals[1]:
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
    print("| Agent | Over | Median | Over 1.1 | Worst |\n|---|---|---:|---:|---|")
    for agent, rival in PAIRS:
        multiples = np.zeros(len(numbers))
        tasks = [partial(multiple, number, agent, rival, options.first) for number in numbers]
        for at, result in run_tasks(tasks, options.workers):
            if isinstance(result, Failure):
                raise SystemExit(f"random-{numbers[at]}: {result.message}")
            multiples[at] = result
        worst = f"{multiples.max():.2f} (`random-{numbers[multiples.argmax()]}`)"
        dearer = np.count_nonzero(multiples > 1.1)
        print(f"| `{agent}` | `{rival}` | {np.median(multiples):.2f} | {dearer} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
