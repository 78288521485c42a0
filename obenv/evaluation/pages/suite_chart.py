"""A suite's chart: each agent's cost in each case as a multiple of the baseline's, on a log axis."""

import math
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import NullLocator, PercentFormatter

from obenv.envs.render.style import FAINT, INK, SERIES
from obenv.evaluation.pages.charts import label, picture
from obenv.evaluation.studies.design import BEST_KNOWN_NAME, BOUND_NAME, REFERENCE_COLUMNS
from obenv.evaluation.studies.scores import Ratio, Score
from obenv.evaluation.studies.statistics import marked
from obenv.evaluation.studies.suite import Suite
from obenv.evaluation.studies.suite_tables import multiple
from obenv.evaluation.studies.tables import NOT_FOR_REPORTING, gap, in_prose

MARKERS = "osD^vPX<"
OUT_OF_REACH = "#d5dce2"
HALF_ROW = 0.42
SCORE_HEIGHT = 1.9  # in rows; its points have labels
MOST_SHOWN = 20  # one agent that fails a case a thousandfold would squeeze all the rest together
FINE_TICKS = (*np.arange(1, 2, 0.05), *np.arange(2, 10, 0.5))
TICK_CHOICES = (FINE_TICKS, (1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9), (1, 1.5, 2, 3, 5, 7), (1, 2, 5))
MOST_TICKS = 13


def suite_chart(suite: Suite, scores: dict[str, Score], kind: str = "svg") -> bytes:
    """Draws the `scores` on `suite` as a picture of the type `kind`."""
    agents = [score for name, score in scores.items() if name not in (score.baseline, *REFERENCE_COLUMNS)]
    return (_curves if suite.sampled else _rows)(agents, scores, kind)


def _curves(agents: list[Score], scores: dict[str, Score], kind: str) -> bytes:
    """The share of cases at or below each ratio."""
    first = next(iter(scores.values()))

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for score, colour, dashes in zip(agents, cycle(SERIES), cycle(("-", "--", "-.", ":"))):
            axes.ecdf([ratio.value for ratio in score.cases.values()], color=colour, ls=dashes, label=_name(score))
        axes.axvline(1, color=INK, lw=1, label=label(in_prose(first.baseline)))
        points = [Ratio(ratio.value, None, None) for score in scores.values() for ratio in score.cases.values()]
        _ratio_axis(axes, *_limits(points), first)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.set(ylabel="Cases at or below", yticks=np.linspace(0, 1, 5))
        axes.grid(axis="y", color=FAINT, lw=0.6)
        axes.legend(loc="upper left")

    return picture(draw, (9, 3.4), kind)


def _name(score: Score) -> str:
    return marked(label(score.agent), score.saw_future)


def _rows(agents: list[Score], scores: dict[str, Score], kind: str) -> bytes:
    """A row for each case, and one for the score. A ratio beyond the axis is written at its edge."""
    first = next(iter(scores.values()))
    names = list(first.cases)
    if agents:
        names.sort(key=lambda name: agents[0].cases[name].value)
    rows = np.append(np.arange(len(names)), len(names) - 0.5 + SCORE_HEIGHT / 2)
    sizes = np.append(np.ones(len(names)), SCORE_HEIGHT)

    def ratios(score: Score) -> list[Ratio]:
        return [*(score.cases[name] for name in names), score.overall]

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        left, right = _limits([ratio for score in scores.values() for ratio in ratios(score)])
        _ratio_axis(axes, left, right, first)
        _frame(axes, rows, names)
        handles: list[Line2D | Patch] = []
        step = min(0.24, 2 * HALF_ROW / max(1, len(agents)))
        for at, (score, colour, marker) in enumerate(zip(agents, cycle(SERIES), cycle(MARKERS))):
            heights = rows + (at - (len(agents) - 1) / 2) * step * sizes
            for height, ratio in zip(heights, ratios(score), strict=True):
                _point(axes, ratio, height, colour, marker, right)
            runs = [run.overall.value for run in score.runs.values()]
            axes.plot(runs, [heights[-1]] * len(runs), "|", color=colour, ms=9, zorder=3)
            if score.overall.value <= MOST_SHOWN:
                end = max([score.overall.high or score.overall.value, *runs])
                _write(axes, _score_text(score, scores.get(BEST_KNOWN_NAME)), end, heights[-1], colour)
            handles.append(Line2D([], [], color=colour, marker=marker, ms=4.5, lw=1.2, label=_name(score)))
        handles.append(axes.axvline(1, color=INK, lw=1, zorder=2, label=label(in_prose(first.baseline))))
        if BEST_KNOWN_NAME in scores:
            best = [ratio.value for ratio in ratios(scores[BEST_KNOWN_NAME])]
            axes.vlines(best, rows - HALF_ROW * sizes, rows + HALF_ROW * sizes, color=INK, lw=2.2, zorder=2.5)
            handles.append(Line2D([], [], color=INK, ls="", marker="|", ms=10, mew=2.2, label=BEST_KNOWN_NAME))
        if BOUND_NAME in scores:
            bounds = np.array([ratio.value for ratio in ratios(scores[BOUND_NAME])])
            axes.barh(rows, bounds - left, 2 * HALF_ROW * sizes, left, color=OUT_OF_REACH, lw=0, alpha=0.75, zorder=1)
            handles.append(Patch(color=OUT_OF_REACH, label="below the hindsight bound"))
        figure.legend(handles=handles, loc="outside upper center", ncols=len(handles) if len(handles) < 7 else 5)

    row_inches = max(0.3, 0.095 * len(agents))
    return picture(draw, (9, 1.1 + row_inches * sizes.sum()), kind)


def _score_text(score: Score, best_known: Score | None) -> str:
    text = multiple(score.overall.value)
    return text if best_known is None else f"{text} (gap {gap(score.overall.value / best_known.overall.value - 1)})"


def _limits(ratios: list[Ratio]) -> tuple[float, float]:
    lowest = min(ratio.low or ratio.value for ratio in ratios)
    highest = max(min(ratio.high or ratio.value, MOST_SHOWN) for ratio in ratios if ratio.value <= MOST_SHOWN)
    margin = max(highest / lowest, 2) ** 0.04
    return min(lowest, 0.9) / margin, max(highest, 1.1) * margin


def _ratio_axis(axes: Axes, left: float, right: float, score: Score) -> None:
    axes.set_xscale("log")
    decades = range(math.floor(math.log10(left)), math.ceil(math.log10(right)) + 1)
    for leading in TICK_CHOICES:
        ticks = [tick for decade in decades for each in leading if left <= (tick := each * 10.0**decade) <= right]
        if len(ticks) <= MOST_TICKS:
            break
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlim(left, right)
    axes.grid(axis="x", color=FAINT, lw=0.6)
    axes.set_axisbelow(True)
    baseline = label(in_prose(score.baseline))
    axes.set_xlabel(f"Cost per delivered order as a multiple of {baseline}'s (log scale; lower is better)")
    if score.selection:
        axes.set_title(NOT_FOR_REPORTING.capitalize())


def _frame(axes: Axes, rows: np.ndarray, names: list[str]) -> None:
    axes.set_yticks(rows, [*map(label, names), "Score"])
    axes.get_yticklabels()[-1].set_fontweight("bold")
    axes.tick_params(axis="y", length=0)
    for row in rows[1:-1]:
        axes.axhline(row - 0.5, color=FAINT, lw=0.6, zorder=0)
    axes.axhline(rows[-1] - SCORE_HEIGHT / 2, color="#9aa7b1", lw=0.8)
    axes.set_ylim(rows[-1] + SCORE_HEIGHT / 2, -0.6)


def _point(axes: Axes, ratio: Ratio, height: float, colour: str, marker: str, right: float) -> None:
    if ratio.value > MOST_SHOWN:
        axes.plot(right, height, color=colour, marker=">", ms=5, clip_on=False, zorder=4)
        _write(axes, f"{ratio.value:,.0f}", right, height, colour)
        return
    if ratio.low is not None and ratio.high is not None:
        axes.plot([ratio.low, ratio.high], [height, height], color=colour, lw=1.2, solid_capstyle="butt", zorder=3)
    axes.plot(ratio.value, height, color=colour, marker=marker, ms=5, mec="white", mew=0.5, zorder=4)


def _write(axes: Axes, text: str, after: float, height: float, colour: str) -> None:
    halo = [withStroke(linewidth=2.5, foreground="white")]
    place: dict[str, Any] = {"textcoords": "offset points", "va": "center", "annotation_clip": False}
    axes.annotate(text, (after, height), (6, 0), color=colour, size=8, path_effects=halo, zorder=5, **place)
