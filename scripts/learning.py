"""Prints what the learning adds, and draws docs/learning.png, from the folders that `scripts/results` fills."""

import csv
from pathlib import Path
from statistics import fmean
from typing import Any

from matplotlib.figure import Figure

from obenv.envs.style import FAINT, INK, SERIES
from obenv.evaluation.pages.charts import picture
from obenv.evaluation.paper import figures as paper
from obenv.evaluation.studies.statistics import Sample
from obenv.evaluation.studies.tables import change

RESULTS, FIGURE = Path("results"), Path(__file__).resolve().parent.parent / "docs" / "learning.png"
FROM_SCRATCH = {"maskable-ppo": ("MaskablePPO", SERIES[1]), "ppo": ("plain PPO", SERIES[2])}


def read(file: Path) -> list[dict[str, Any]]:
    with open(file, encoding="utf-8", newline="") as opened:
        rows = csv.DictReader(opened)
        return [
            {key: text if key in ("agent", "case") else float(text or "nan") for key, text in row.items()}
            for row in rows
        ]


def main() -> None:
    episodes = read(RESULTS / "headline" / "episodes.csv") + read(RESULTS / "recipes" / "episodes.csv")

    def sample(agent: str, *docks: int) -> Sample:
        return Sample("", agent, [row for row in episodes if row["agent"] == agent and row["docks"] in docks], "seed")

    pairs = [("learned", other) for other in ("rule", "rollout", "constant")]
    pairs += [(agent, "a2") for agent in dict.fromkeys(row["agent"] for row in episodes) if "/" in agent]
    for agent, other in [*pairs, ("results/quick", "a1")]:
        changes = [
            f"{docks} docks {change(sample(agent, docks).against(sample(other, docks)))}" for docks in paper.DOCKS
        ]
        print(f"{agent} against {other}: {', '.join(changes)}")

    def level(agent: str, column: str = "cost_per_order") -> float:
        return fmean(row[column] for row in sample(agent, *paper.DOCKS).rows)

    levels = {
        "A1": level("a1"),
        "A2": level("a2"),
        "learned": level("learned"),
        "bound": level("a2", "hindsight_bound"),
    }

    FIGURE.write_bytes(picture(lambda figure: draw(figure, levels), (9, 3.6), "png"))


def draw(figure: Figure, levels: dict[str, float]) -> None:
    """Policy iteration is selected on other warehouses too, so it has a panel of its own."""
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    for name, cost in levels.items():
        left.axhline(cost, color=INK, lw=0.8, ls="--" if "bound" in name else ":")
        left.annotate(name, (1.01, cost), xycoords=("axes fraction", "data"), va="center")
    for run, (label, colour) in FROM_SCRATCH.items():
        steps, costs = curve(run)
        left.plot(steps[1:], costs[1:], color=colour, label=label)
    left.set(xlabel="Million steps", ylim=(280, 1300), title="From scratch: cost per delivered order")
    left.legend(loc="upper center")
    for seed in range(3):
        steps, costs = curve(f"seed-{seed}")
        right.plot(
            steps,
            [100 * (cost / costs[0] - 1) for cost in costs],
            color=SERIES[0],
            alpha=1 - 0.3 * seed,
            label=f"seed {seed}",
        )
    right.set(xlabel="Million steps", title="Policy iteration: % against rule")
    right.grid(axis="y", color=FAINT)
    right.legend()


def curve(run: str) -> tuple[list[float], list[float]]:
    rows = read(RESULTS / run / "curve.csv")
    return [row["steps"] / 1e6 for row in rows], [row["selection_cost"] for row in rows]


if __name__ == "__main__":
    main()
