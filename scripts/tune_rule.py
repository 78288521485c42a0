"""Tunes the two hand-written opponents on training seeds, and prints their settings.

python scripts/tune_rule.py rule      # the weights in baselines/rule.py, by evolution strategies
python scripts/tune_rule.py constant  # the best constant pair of rows, by trying them all
"""

import argparse
from itertools import product

import numpy as np

from obenv.agents.training.warehouses import paper_cases
from obenv.baselines.rule import BATCH_WEIGHTS, TRIP_WEIGHTS
from obenv.envs.compiled.pool import Pool
from obenv.envs.compiled.slots import SKIP
from obenv.envs.menu.autoplay import Autoplayer
from obenv.envs.menu.layout import LISTED_DOCKS, ROWS, BatchRow
from obenv.envs.menu.scorer import AT_CUTOFF, linear_weights
from obenv.envs.menu_env import MenuFace
from obenv.envs.supply import Supply
from obenv.envs.threads import usable_cores
from obenv.problem.seeds import training_seeds
from obenv.sim.results import metrics

GENERATIONS, PAIRS, SPREAD = 200, 96, 0.2


def tune_rule(random: np.random.Generator) -> None:
    """Starts from the weights in use."""
    player, batches = Autoplayer(paper_cases()), len(BATCH_WEIGHTS)
    values = np.array([*BATCH_WEIGHTS.values(), *TRIP_WEIGHTS.values()])

    def named(vector: np.ndarray) -> tuple[dict[str, float], dict[str, float]]:
        numbers = vector.tolist()
        return dict(zip(BATCH_WEIGHTS, numbers[:batches], strict=True)), dict(
            zip(TRIP_WEIGHTS, numbers[batches:], strict=True)
        )

    for generation in range(GENERATIONS):
        noise = SPREAD * random.standard_normal((PAIRS, len(values)))
        weights = [linear_weights(*named(vector)) for vector in (*(values + noise), *(values - noise))]
        cases, seeds = (
            random.integers(len(player.templates), size=PAIRS).tolist(),
            training_seeds(random, PAIRS).tolist(),
        )
        costs = np.log(player.costs(weights, cases * 2, seeds * 2))
        gains = np.clip(costs[PAIRS:] - costs[:PAIRS], -0.2, 0.2)
        values += 0.2 * (1 - generation / GENERATIONS) * gains @ noise / (np.linalg.norm(gains) + 1e-9)
    print(*named(values.round(2)), sep="\n")


def constant_costs(pairs: list[tuple[int, int]], seeds: np.ndarray) -> list[float]:
    pool = Pool(MenuFace(), Supply(paper_cases()), len(seeds), threads=usable_cores())
    costs = []
    for batch_row, trip_row in pairs:
        pool.begin(range(len(seeds)), seeds.tolist())
        while not pool.ended.all():
            pool.step(np.where(pool.ended, SKIP, np.where(pool.observations[:, AT_CUTOFF], trip_row, batch_row)))
        costs.append(float(np.mean([metrics(pool.state(at))["cost_per_order"] for at in range(len(seeds))])))
    return costs


def find_constant(random: np.random.Generator) -> None:
    """Every pair plays each of the eight cases once, and the best twenty play them twelve times."""
    pairs, first = list(product(range(1, BatchRow.DOCK + LISTED_DOCKS), range(1, ROWS))), training_seeds(random, 1)[0]
    finalists = [pairs[at] for at in np.argsort(constant_costs(pairs, first + np.arange(8)))[:20]]
    cost, (batch_row, trip_row) = min(zip(constant_costs(finalists, first + 8 + np.arange(96)), finalists, strict=True))
    print(f"batch row {batch_row}, trip row {trip_row}: {cost:.1f} per order")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("agent", choices=["rule", "constant"])
    (tune_rule if parser.parse_args().agent == "rule" else find_constant)(np.random.default_rng(0))
