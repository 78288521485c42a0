"""The report's charts."""

import io
import warnings
from collections.abc import Callable
from itertools import cycle

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from obenv.envs.style import FAINT, INK, LATE, OWN, RENTED, SERIES, STYLE
from obenv.evaluation.studies.statistics import Sample, Samples, ranked
from obenv.files.tables import printable


def picture(draw: Callable[[Figure], None], size: tuple[float, float], kind: str) -> bytes:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, file = Figure(size, layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(file, format=kind, dpi=160, metadata={"Date": None} if kind == "svg" else None)
    return file.getvalue()


def _label(name: str) -> str:
    return printable(name if len(name) <= 28 else f"…{name[-27:]}")


def cost_chart(agents: dict[str, Sample]) -> bytes:
    """Each agent's cost per order, split three ways, with its interval and the bound."""
    samples = ranked(agents)

    def draw(figure: Figure) -> None:
        axes, rows = figure.subplots(), np.arange(len(samples))
        transport, rental, delay = (
            np.array([s.per_order(f"{key}_cost") for s in samples]) for key in ("transport", "rental", "delay")
        )
        axes.barh(rows, transport - rental, 0.62, color=OWN, label="own trucks")
        axes.barh(rows, rental, 0.62, transport - rental, color=RENTED, label="rentals")
        axes.barh(rows, delay, 0.62, transport, color=LATE, label="delay")
        for row, sample in enumerate(samples):
            cost = sample.estimate()
            if cost.margin is not None:
                axes.errorbar(cost.mean, row, xerr=cost.margin, color=INK, capsize=3, lw=1.2)
            axes.annotate(
                f"{cost.mean:,.0f}",
                (cost.mean + (cost.margin or 0), row),
                (5, 0),
                textcoords="offset points",
                va="center",
            )
        if bound := samples[0].mean("hindsight_bound"):
            axes.axvline(bound, color=INK, ls="--", lw=1, label="hindsight bound")
        axes.set_yticks(rows, [_label(sample.agent) for sample in samples])
        axes.use_sticky_edges = False
        axes.margins(x=0.08)
        axes.set(xlabel="Cost per delivered order", ylim=(len(rows) - 0.5, -0.5), xlim=(0, None))
        figure.legend(loc="outside upper right", ncols=4)

    return picture(draw, (9, 1.0 + 0.36 * len(samples)), "svg")


def sweep_chart(key: str, samples: Samples, kind: str) -> bytes:
    def draw(figure: Figure) -> None:
        panels, lines = figure.subplots(1, 2, width_ratios=(3, 2)), []
        names = list(dict.fromkeys(agent for agents in samples.values() for agent in agents))
        for axes, column, title in zip(
            panels, ("cost_per_order", "delayed"), ("Cost per delivered order", "Delayed orders"), strict=True
        ):
            for agent, colour in zip(names, cycle(SERIES)):
                points = {
                    at: agents[agent].estimate(column) for at, agents in enumerate(samples.values()) if agent in agents
                }
                means, margins = [p.mean for p in points.values()], [p.margin or 0 for p in points.values()]
                lines.append(axes.errorbar(list(points), means, margins, color=colour, marker="o", ms=4, capsize=3))
            axes.set_xticks(range(len(samples)), [_label(group.removeprefix(f"{key}=")) for group in samples])
            axes.set(xlabel=_label(key), title=title, ylim=(0, None))
            axes.grid(axis="y", color=FAINT)
        figure.legend(
            lines[: len(names)], list(map(_label, names)), loc="outside upper right", ncols=min(len(names), 5)
        )

    return picture(draw, (9, 3.4), kind)
