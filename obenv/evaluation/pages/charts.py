"""The report's charts."""

import io
import warnings
from collections.abc import Callable
from itertools import cycle

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from obenv.envs.render.style import FAINT, INK, LATE, OWN, RENTED, SERIES, STYLE
from obenv.evaluation.studies.statistics import ALL_IN, Sample, Samples, ranked
from obenv.evaluation.studies.sweeps import cheapest, deciding_column, steps_by_agent
from obenv.files.tables import printable


def picture(draw: Callable[[Figure], None], size: tuple[float, float], kind: str) -> bytes:
    """A file of the type `kind`, such as "svg", with what `draw` puts on a figure of `size` inches."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(size, layout="constrained")
        file = io.BytesIO()
        draw(figure)
        figure.savefig(file, format=kind, dpi=160, metadata={"Date": None} if kind == "svg" else None)
    return file.getvalue()


def label(name: str) -> str:
    """`name`, short enough for an axis or a legend."""
    return printable(name if len(name) <= 28 else f"…{name[-27:]}")


def cost_chart(agents: dict[str, Sample]) -> bytes:
    """The cost per order of each of `agents`, split three ways, with its interval and the bound."""
    samples = ranked(agents)

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        rows = np.arange(len(samples))
        transport = np.array([sample.per_order("transport_cost") for sample in samples])
        rental = np.array([sample.per_order("rental_cost") for sample in samples])
        delay = np.array([sample.per_order("delay_cost") for sample in samples])
        axes.barh(rows, transport - rental, 0.62, color=OWN, label="own trucks")
        axes.barh(rows, rental, 0.62, transport - rental, color=RENTED, label="rentals")
        axes.barh(rows, delay, 0.62, transport, color=LATE, label="delay")
        for row, sample in enumerate(samples):
            cost = sample.estimate()
            if cost.margin is not None:
                axes.errorbar(cost.mean, row, xerr=cost.margin, color=INK, capsize=3, lw=1.2)
            axes.annotate(
                format(cost.mean, ",.2f" if cost.mean < 100 else ",.0f"),
                (cost.mean + (cost.margin or 0), row),
                (5, 0),
                textcoords="offset points",
                va="center",
            )
        if bound := samples[0].mean("hindsight_bound"):
            axes.axvline(bound, color=INK, ls="--", lw=1, label="hindsight bound")
        axes.set_yticks(rows, [label(sample.agent) for sample in samples])
        axes.use_sticky_edges = False
        axes.margins(x=0.08)
        axes.set(xlabel="Cost per delivered order", ylim=(len(rows) - 0.5, -0.5), xlim=(0, None))
        figure.legend(loc="outside upper right", ncols=4)

    return picture(draw, (9, 1.0 + 0.36 * len(samples)), "svg")


def sweep_chart(key: str, samples: Samples, kind: str) -> bytes:
    """The cost and delays in `samples` at each value of `key`, as a file of the type `kind`."""
    cost = deciding_column(samples)
    titles = {cost: f"{'All-in cost' if cost == ALL_IN else 'Cost'} per delivered order", "delayed": "Delayed orders"}
    places = {group: at for at, group in enumerate(samples)}
    agents = steps_by_agent(samples)

    def draw(figure: Figure) -> None:
        panels = figure.subplots(1, 2, width_ratios=(3, 2))
        lines = {}
        for axes, (column, title) in zip(panels, titles.items(), strict=True):
            for (agent, steps), colour in zip(agents.items(), cycle(SERIES)):
                points = [sample.estimate(column) for sample in steps]
                lines[agent] = axes.errorbar(
                    [places[sample.group] for sample in steps],
                    [point.mean for point in points],
                    [point.margin or 0 for point in points],
                    color=colour,
                    marker="o",
                    ms=4,
                    capsize=3,
                )
            axes.set_xticks(range(len(samples)), [label(group.removeprefix(f"{key}=")) for group in samples])
            axes.set(xlabel=label(key), title=title, ylim=(0, None))
            axes.grid(axis="y", color=FAINT)
        best = [cheapest(steps) for steps in agents.values()]
        costs = [sample.estimate(cost).mean for sample in best]
        rings = panels[0].plot([places[sample.group] for sample in best], costs, "o", ms=11, mfc="none", mec=INK)
        names = [*map(label, lines), "cheapest"]
        figure.legend([*lines.values(), *rings], names, loc="outside upper right", ncols=min(len(names), 5))

    return picture(draw, (9, 3.4), kind)
