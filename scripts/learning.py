"""Prints what the learning adds, and draws docs/learning.png, from the folders that `scripts/results` fills."""

import csv
from pathlib import Path
from statistics import fmean
from typing import Any

from matplotlib.figure import Figure

from obenv.envs.style import FAINT, INK, SERIES
from obenv.evaluation import paper
from obenv.evaluation.charts import picture
from obenv.evaluation.statistics import Sample
from obenv.evaluation.tables import change

RESULTS, FIGURE = Path("results"), Path(__file__).resolve().parent.parent / "docs" / "learning.png"
CURVES = {
    "seed-0": ("policy iteration, three seeds", SERIES[0]),
    "seed-1": (None, SERIES[0]),
    "seed-2": (None, SERIES[0]),
    "maskable-ppo": ("MaskablePPO from scratch", SERIES[1]),
    "ppo": ("plain PPO from scratch", SERIES[2]),
}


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
        "rule": level("rule"),
        "hindsight bound": level("a2", "hindsight_bound"),
    }

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for name, cost in levels.items():
            axes.axhline(cost, color=INK, lw=0.8, ls="--" if "bound" in name else ":")
            axes.annotate(name, (1.005, cost), xycoords=("axes fraction", "data"), va="center")
        for run, (label, colour) in CURVES.items():
            curve = [row for row in read(RESULTS / run / "curve.csv") if row["steps"]]
            axes.plot(
                [row["steps"] for row in curve], [row["selection_cost"] for row in curve], color=colour, label=label
            )
        axes.set(
            xscale="log", yscale="log", xlabel="Environment steps", title="Cost per delivered order while training"
        )
        ticks = [300, 400, 500, 700, 1000, 2000, 4000]
        axes.set_yticks(ticks, map(str, ticks))
        axes.set_ylim(280, 4000)
        axes.minorticks_off()
        axes.grid(axis="x", color=FAINT)
        axes.legend()

    FIGURE.write_bytes(picture(draw, (7, 4), "png"))


if __name__ == "__main__":
    main()
