"""Prints an agent's cost under each margin, on the warehouses of `rough` and training seeds.

python scripts/tune_margins.py rule --seeds 40  # margin_spreads in obenv/planner/parameters.py
python scripts/tune_margins.py a2 --seeds 3     # `margin_spreads` of the agent's class

A margin is given as a multiple of a leg's spread. Late trucks count by their chance, so that few seeds are enough.
"""

import argparse
from functools import partial
from itertools import product

import numpy as np

import obenv
from obenv.envs.core.episode import play
from obenv.evaluation.studies.suite import ROUGH
from obenv.problem.margins import road_spread
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import TRAINING
from obenv.sim.events import expected_cost
from obenv.workers.pool import run_tasks


def cost_with(agent: str, scenario: Scenario, spreads: float, seed: int) -> float:
    """The cost per order of `agent` on `scenario` and `seed`, with a margin of so many `spreads`."""
    state = play(obenv.make_agent(agent, margin=spreads * road_spread(scenario)), scenario, seed).env._state
    return float(expected_cost(state) / max(state.ledger.delivered, 1))


def main() -> None:
    """Runs the command in `sys.argv`."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("agent")
    parser.add_argument("--seeds", type=int, default=3, help="how many")
    parser.add_argument("--spreads", type=float, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    cases = ROUGH.select()
    jobs = product((case.source for case in cases), given.spreads, TRAINING[: given.seeds])
    results = dict(run_tasks([partial(cost_with, given.agent, *job) for job in jobs], given.workers))
    costs = np.reshape([results[at] for at in sorted(results)], (len(cases), -1, given.seeds)).mean(axis=2)
    ratios = costs / costs.min(axis=1, keepdims=True)
    print(f"{'spreads':<14}{'least cost':>12}", *(f"{spreads:>6g}" for spreads in given.spreads))
    for case, least, row in zip(cases, costs.min(axis=1), ratios, strict=True):
        print(f"{case.name:<14}{least:>12.2f}", *(f"{ratio:6.3f}" for ratio in row))
    print(f"{'overall':<26}", *(f"{ratio:6.3f}" for ratio in np.exp(np.log(ratios).mean(axis=0))))


if __name__ == "__main__":
    main()
