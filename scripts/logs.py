"""Compares agents with A2 on imported order logs, whole and as single days.

python scripts/logs.py INSTANCE.json...
"""

import sys

import numpy as np

import obenv
from obenv.problem.calendar import DAY
from obenv.problem.instance import Instance
from obenv.problem.slicing import take_days

AGENTS = ("learned", "rule")


def costs(instances: list[Instance]) -> dict[str, np.ndarray]:
    """Each agent's cost per delivered order on each of `instances`."""
    rows = obenv.benchmark(["a2", *AGENTS], instances=instances, workers=1).rows
    return {
        agent: np.array([row["cost_per_order"] for row in rows if row["agent"] == agent]) for agent in ("a2", *AGENTS)
    }


def main() -> None:
    """Prints a row for each log and agent."""
    print("| Log | Agent | Whole | Single days | Worst day |\n|---|---|---:|---:|---:|")
    for file in sys.argv[1:]:
        log = obenv.load_instance(file)
        days = np.unique(np.maximum(log.orders.arrival // DAY, 0)).astype(int).tolist()
        whole = costs([log])
        single = costs([take_days(log, day, day + 1) for day in days])
        for agent in AGENTS:
            ratios = (whole[agent][0] / whole["a2"][0], single[agent].mean() / single["a2"].mean())
            worst = (single[agent] / single["a2"]).max()
            print(f"| {file} | `{agent}` | {ratios[0]:.2f} | {ratios[1]:.2f} | {worst:.2f} |", flush=True)


if __name__ == "__main__":
    main()
