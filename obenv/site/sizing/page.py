"""A sweep's page: the answer, then cost against the share on time, then where lateness falls."""

from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from obenv.envs.render.style import FAINT, INK, LATE, OWN, RENTED
from obenv.evaluation.comparison import Comparison
from obenv.evaluation.pages.charts import embedded, picture
from obenv.evaluation.pages.rendering import render_page
from obenv.evaluation.studies.tables import share
from obenv.files.provenance import versions
from obenv.files.text import write_whole
from obenv.site.sizing.answers import Adviser, Answer
from obenv.site.sizing.trials import Ranking, Trial
from obenv.site.sizing.words import mean_count, money

MOST_BARS = 10
GREY = "#9aa7b1"
COLOURS = {"Trucks and pickers by the day": GREY, "Own trucks' trips": OWN, "Rentals": RENTED, "Lateness": LATE}
VIEW = 4  # the chart reaches this many times as far below 100% as the trials that it is about


def write_sweep_page(
    folder: Path, comparison: Comparison, answers: list[Answer], adviser: Adviser, made_by: str
) -> None:
    """Writes report.html and sweep.png.

    Args:
        folder: Where to write.
        comparison: The table of all choices, the warnings and the notes.
        answers: One for each volume.
        adviser: Names the trials.
        made_by: The command or call.
    """
    shown = [_shortlist(answer.ranking) for answer in answers]
    dearest = max(sum(_cost_parts(trial).values()) for trials in shown for trial in trials) or 1
    sections = [
        {
            "answer": answer,
            "wide": embedded(picture(partial(_draw, answer.ranking), (9, 3.8), "svg")),
            "narrow": embedded(picture(partial(_draw, answer.ranking), (4, 3.8), "svg")),
            "hidden": len(answer.ranking.trials) - len(_in_view(answer.ranking)),
            "bars": [_bar(trial, answer.ranking, adviser, dearest) for trial in trials],
            "colours": {part: COLOURS[part] for part in COLOURS if any(_cost_parts(each)[part] for each in trials)},
            "featured": adviser.name(answer.ranking.featured),
            "lateness": answer.ranking.featured.lateness,
        }
        for answer, trials in zip(answers, shown, strict=True)
    ]
    write_whole(folder / "sweep.png", picture(partial(_draw, answers[-1].ranking), (9, 3.8), "png"))
    page = render_page(
        "sweep.html",
        "obenv.site",
        title=f"{answers[-1].question}: {answers[-1].headline}",
        sections=sections,
        comparison=comparison,
        share=share,
        mean_count=mean_count,
        command=made_by,
        versions=versions(),
    )
    write_whole(folder / "report.html", page)


def _shortlist(ranking: Ranking) -> list[Trial]:
    """The answer, its runners-up, and the cheaper choices that come nearest to the target; by cost."""
    cheaper = [trial for trial in ranking.missing if ranking.would_save(trial)]
    wanted = [ranking.featured, ranking.repriced, *cheaper[: MOST_BARS // 2 - 1], *ranking.meeting, *ranking.missing]
    return sorted(list(dict.fromkeys(filter(None, wanted)))[:MOST_BARS], key=lambda trial: trial.cost)


def _cost_parts(trial: Trial) -> dict[str, float]:
    standing, transport, rental, total = map(
        trial.sample.per_order, ("standing_cost", "transport_cost", "rental_cost", "total_cost")
    )
    parts = (standing, transport - rental, rental, total - transport)
    return {name: round(cost, 9) for name, cost in zip(COLOURS, parts, strict=True)}


def _bar(trial: Trial, ranking: Ranking, adviser: Adviser, dearest: float) -> dict[str, Any]:
    return {
        "name": adviser.name(trial),
        "chosen": trial is ranking.best,
        "meets": trial.meets,
        "cost": money(trial.cost),
        "on_time": share(trial.on_time.mean),
        "runs": trial.runs,
        "never_shipped": trial.sample.mean("never_shipped"),
        "parts": [(name, money(cost), 100 * cost / dearest) for name, cost in _cost_parts(trial).items() if cost],
    }


def _in_view(ranking: Ranking) -> list[Trial]:
    """Hopeless choices would squeeze all the others into one corner of the chart."""
    if not ranking.target:
        return ranking.trials
    lowest = 1 - VIEW * max(1 - ranking.target, 1 - ranking.featured.on_time.mean, 0.01)
    near = [trial for trial in ranking.trials if trial.on_time.mean >= lowest]
    return near if len(ranking.trials) > MOST_BARS else ranking.trials


def _draw(ranking: Ranking, figure: Figure) -> None:
    axes = figure.subplots()
    trials = _in_view(ranking)
    own = [trial for trial in trials if not trial.choice.repriced]
    kinds = [
        ("misses the target", [trial for trial in own if not trial.meets], "o", GREY),
        ("meets it" if ranking.target else "a choice", [each for each in own if each.meets], "o", OWN),
        ("with a higher delay price", [trial for trial in trials if trial.choice.repriced], "^", RENTED),
    ]
    for name, members, marker, colour in kinds:
        if members:
            shares = [trial.on_time.mean for trial in members]
            axes.plot(shares, [trial.cost for trial in members], marker, color=colour, ms=6, label=name)
    if (best := ranking.best) is not None:
        axes.plot(best.on_time.mean, best.cost, "o", ms=14, mfc="none", mec=INK, mew=1.5, label="the answer")
    if ranking.target:
        axes.axvline(ranking.target, color=INK, ls="--", lw=1, label="target")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.locator_params(axis="x", nbins=round(figure.get_figwidth()) + 1, steps=[1, 2, 5, 10])
    left, right = axes.get_xlim()
    axes.set(xlabel="Orders on time", ylabel="All-in cost per order", xlim=(left, min(right, 1 + 0.03 * (1 - left))))
    axes.margins(y=0.08)
    axes.grid(color=FAINT)
    figure.legend(loc="outside upper left", ncols=5 if figure.get_figwidth() > 6 else 2)
