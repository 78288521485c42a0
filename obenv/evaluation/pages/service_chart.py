"""Cost against the share of orders on time. One agent under several values of `delay_weight` makes a front."""

import re
from collections import defaultdict
from itertools import cycle
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from obenv.envs.render.style import FAINT, SERIES
from obenv.evaluation.pages.charts import label, picture
from obenv.evaluation.pages.suite_chart import MARKERS

_WEIGHT = re.compile(r"\bdelay_weight\s*=\s*([\d.]+)")


class Outcome(NamedTuple):
    """What an agent reached, and the `weight` of delay that its name states, if any."""

    on_time: float
    cost: float
    weight: str


def fronts(points: dict[str, tuple[float, float]]) -> dict[str, list[Outcome]]:
    """`points` of a share on time and a cost, by agent, grouped by the agent's name without its `delay_weight`."""
    grouped = defaultdict(list)
    for name, (on_time, cost) in points.items():
        stated = _WEIGHT.search(name)
        family = re.sub(r"(?<=\[)[ ,]+|[ ,]+(?=[],])", "", _WEIGHT.sub("", name)).replace("[]", "")
        grouped[family].append(Outcome(on_time, cost, stated[1] if stated else ""))
    return {family: sorted(outcomes) for family, outcomes in grouped.items()}


def service_chart(points: dict[str, tuple[float, float]], cost_name: str) -> bytes:
    """Draws `points`, which are as for `fronts`, as SVG. `cost_name` says what their costs are."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for (family, outcomes), colour, marker in zip(fronts(points).items(), cycle(SERIES), cycle(MARKERS)):
            shares, costs, weights = zip(*outcomes, strict=True)
            axes.plot(shares, costs, color=colour, marker=marker, label=label(family))
            for share, cost, weight in outcomes if any(weights) else ():
                axes.annotate(f"× {weight or 1}", (share, cost), (0, 7), textcoords="offset points", ha="center")  # noqa: RUF001
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set(xlabel="Due orders on time", ylabel=cost_name)
        axes.margins(0.08, 0.15)
        axes.grid(color=FAINT, lw=0.6)
        figure.legend(loc="outside right upper")

    return picture(draw, (9, 3.2), "svg")
