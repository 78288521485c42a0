"""Compares agents with A2 on random warehouses that no agent was trained or tuned on, and names the worst cases.

A2 takes half an hour over them, so its costs are kept in random_warehouses_a2.csv; missing ones are played and added.
"""

import argparse
import csv
from functools import partial
from pathlib import Path

import numpy as np

import obenv
from obenv.agents.random_warehouses import random_warehouse
from obenv.envs.core.episode import play
from obenv.evaluation.checker.rules import check_record
from obenv.evaluation.studies.workers import Failure, run_tasks
from obenv.files.sources import source_digest
from obenv.files.tables import csv_text
from obenv.files.text import write_whole

A2_FILE = Path(__file__).with_name("random_warehouses_a2.csv")
SAFE = "constant-v1[batch_row=0,trip_row=0]"
Episode = tuple[int, int]  # warehouse and seed


def cost_of(agent: str, warehouse: int, seed: int) -> float:
    """The checked cost per delivered order of `agent` on the episode `seed` of `warehouse`."""
    episode = play(obenv.make_agent(agent), random_warehouse(warehouse, seed), seed)
    return float(check_record(episode.record(agent))["cost_per_order"])


def a2_costs(episodes: list[Episode], workers: int | None) -> dict[Episode, float]:
    """A2's cost on each of `episodes`. Those that the file lacks, or has for other orders, are played on `workers`."""
    rows = list(csv.DictReader(A2_FILE.read_text(encoding="utf-8").splitlines())) if A2_FILE.exists() else []
    kept = {(int(row["warehouse"]), int(row["seed"])): row for row in rows}
    digests = {episode: source_digest(random_warehouse(*episode))[:12] for episode in episodes}
    missing = [episode for episode in episodes if kept.get(episode, {}).get("orders_digest") != digests[episode]]
    for at, cost in run_tasks([partial(cost_of, "a2", *episode) for episode in missing], workers, None):
        if isinstance(cost, Failure):
            raise SystemExit(f"A2 failed on {missing[at]}: {cost.message}")
        warehouse, seed = missing[at]
        kept[missing[at]] = {"warehouse": warehouse, "seed": seed, "orders_digest": digests[missing[at]], "cost": cost}
        write_whole(A2_FILE, csv_text([kept[episode] for episode in sorted(kept)]))
    return {episode: float(kept[episode]["cost"]) for episode in episodes}


def main() -> None:
    """Prints a row for each agent. A warehouse's ratio is that of the mean costs over its seeds."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("agents", nargs="*", default=["learned", "rule", SAFE])
    parser.add_argument("--first", type=int, default=0, help="the number of the first warehouse")
    parser.add_argument("--warehouses", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    numbers = range(options.first, options.first + options.warehouses)
    episodes = [(warehouse, seed) for seed in range(options.seeds) for warehouse in numbers]
    a2 = np.reshape(list(a2_costs(episodes, options.workers).values()), (options.seeds, -1))
    print("| Agent | Geometric mean | 95th percentile | Dearer than A2 | Worst (warehouse) |\n|---|---:|---:|---:|---|")
    for agent in options.agents:
        costs = dict(run_tasks([partial(cost_of, agent, *episode) for episode in episodes], options.workers, None))
        for at, cost in costs.items():
            if isinstance(cost, Failure):
                raise SystemExit(f"{agent} failed on {episodes[at]}: {cost.message}")
        ratios = np.reshape([costs[at] for at in range(len(episodes))], a2.shape).mean(0) / a2.mean(0)
        worst = ", ".join(f"{ratios[at]:.2f} ({numbers[at]})" for at in np.argsort(-ratios)[:3])
        figures = f"{np.exp(np.log(ratios).mean()):.3f} | {np.quantile(ratios, 0.95):.3f} | {(ratios > 1.0005).sum()}"
        print(f"| `{agent}` | {figures} | {worst} |", flush=True)


if __name__ == "__main__":
    main()
