"""Tunes the two hand-written opponents of `obenv/Warehouse-v1` on training seeds, and prints their settings.

python scripts/tune_rule.py rule      # the weights in obenv/planner/weights.py, by evolution strategies
python scripts/tune_rule.py constant  # the best constant pair of rows, by trying them all
"""

import argparse
from itertools import product

import numpy as np

from obenv.envs.batched.cores import usable_cores
from obenv.envs.batched.pool import Pool
from obenv.envs.batched.slots import SKIP
from obenv.envs.core.supply import Supply
from obenv.envs.menu_v1.env import MenuFace
from obenv.envs.menu_v1.layout import ROWS
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.layout import AT_CUTOFF, linear_weights
from obenv.planner.rows import BATCH_ROWS
from obenv.planner.weights import BATCH_WEIGHTS, TRIP_WEIGHTS
from obenv.problem.drawn.training import training_scenario
from obenv.problem.seeds import TRAINING, training_seeds
from obenv.sim.metrics import metrics

WAREHOUSES = 600
GENERATIONS = 100
PAIRS = 96
SPREAD = 0.25  # of a weight's logarithm
FINALISTS = 12


def _named(values: np.ndarray) -> tuple[dict[str, float], dict[str, float]]:
    numbers = values.tolist()
    batches = len(BATCH_WEIGHTS)
    return dict(zip(BATCH_WEIGHTS, numbers[:batches], strict=True)), dict(
        zip(TRIP_WEIGHTS, numbers[batches:], strict=True)
    )


def tune_rule(random: np.random.Generator) -> None:
    """Starts from the weights in use, and keeps their signs."""
    player = Autoplayer([training_scenario(number) for number in TRAINING[:WAREHOUSES]])
    values = np.array([*BATCH_WEIGHTS.values(), *TRIP_WEIGHTS.values()])
    for generation in range(GENERATIONS):
        noise = SPREAD * random.standard_normal((PAIRS, len(values)))
        weights = [linear_weights(*_named(values * np.exp(each))) for each in (*noise, *-noise)]
        cases = random.integers(len(player.templates), size=PAIRS).tolist()
        seeds = training_seeds(random, PAIRS).tolist()
        costs = np.log1p(player.costs(weights, cases * 2, seeds * 2))
        gains = np.clip(costs[PAIRS:] - costs[:PAIRS], -0.1, 0.1)
        values *= np.exp(0.3 * (1 - generation / GENERATIONS) * gains @ noise / (np.linalg.norm(gains) + 1e-9))
    print(*_named(values.round(3)), sep="\n")


def constant_costs(pairs: list[tuple[int, int]], seeds: np.ndarray) -> list[float]:
    """The mean log cost of each of the `pairs` of batch and trip row, on the training distribution with `seeds`."""
    pool = Pool(MenuFace(), Supply("random"), len(seeds), threads=usable_cores())
    costs = []
    for batch_row, trip_row in pairs:
        pool.begin(range(len(seeds)), seeds.tolist())
        while not pool.ended.all():
            pool.step(np.where(pool.ended, SKIP, np.where(pool.observations[:, AT_CUTOFF], trip_row, batch_row)))
        costs.append(float(np.mean(np.log1p([metrics(pool.state(at))["cost_per_order"] for at in range(len(seeds))]))))
    return costs


def find_constant(random: np.random.Generator) -> None:
    """Every pair plays 24 episodes, and the best pairs 384 more."""
    pairs = list(product(range(BATCH_ROWS), range(ROWS)))
    finalists = [pairs[at] for at in np.argsort(constant_costs(pairs, training_seeds(random, 24)))[:FINALISTS]]
    cost, (batch_row, trip_row) = min(
        zip(constant_costs(finalists, training_seeds(random, 384)), finalists, strict=True)
    )
    print(f"batch row {batch_row}, trip row {trip_row}: geometric mean {np.expm1(cost):.1f} per order")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("agent", choices=["rule", "constant"])
    (tune_rule if parser.parse_args().agent == "rule" else find_constant)(np.random.default_rng(0))
