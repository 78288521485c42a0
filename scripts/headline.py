"""Plays the suite and the default one-day cases, and writes the README's table and docs/suite.png.

The table replaces what lies between the README's lines `<!-- suite table -->` and `<!-- end of suite table -->`.
Episodes are saved under results/, so the same command resumes, and plays only the agents that have changed.
"""

import argparse
import sys
from pathlib import Path

import obenv
from obenv.agents.training.warehouses import DOCKS, SIZES
from obenv.evaluation.comparison import Comparison
from obenv.evaluation.pages.suite_chart import suite_chart
from obenv.evaluation.studies.scores import BOUND_NAME, multiple, span
from obenv.evaluation.studies.statistics import REFERENCE_AGENT, Sample
from obenv.evaluation.studies.tables import BLANK, Table, change
from obenv.files.text import write_whole

ROOT = Path(__file__).resolve().parent.parent
START = "<!-- suite table -->"
END = "<!-- end of suite table -->"


def headline(suite: Comparison, days: Comparison) -> str:
    """Each agent's score in `suite`, beside its difference from A2 in the one-day study `days`, in Markdown."""

    def one_day(agent: str, docks: int) -> Sample:
        return Sample("", agent, [row for row in days if (row["agent"], row["docks"]) == (agent, docks)], "seed")

    scored = suite.tables[-1]
    summary = {row[0]: dict(zip(scored.headers, row, strict=True)) for row in scored.rows}
    rows = []
    for name, score in suite.scores.items():
        cells = [name if name == BOUND_NAME else f"`{name}`", multiple(score.overall.value), span(score.overall)]
        cells += [summary[name][header] for header in ("Worst case", "On time", "Unshipped")]
        for docks in DOCKS:
            compared = name not in (BOUND_NAME, REFERENCE_AGENT)
            cells.append(change(one_day(name, docks).against(one_day(REFERENCE_AGENT, docks))) if compared else BLANK)
        rows.append(cells)
    headers = ["Agent", "Suite score", "95% interval", "Worst case", "On time", "Unshipped"]
    headers += [f"One day, {docks} docks, against A2" for docks in DOCKS]
    return Table("", headers, rows).markdown().partition("\n\n")[2]


def with_table(page: str, table: str) -> str:
    """The text `page` with `table` between its two marks."""
    before, start, rest = page.partition(START)
    _, end, after = rest.partition(END)
    if not end:
        sys.exit(f"the README needs the lines {START} and {END}")
    return f"{before}{start}\n\n{table}\n{end}{after}"


def main() -> None:
    """Runs the command in `sys.argv`."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--agents", default="learned,rollout,rule,a2,a1", help="must include a2")
    parser.add_argument("--results", type=Path, default=ROOT / "results")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--day-seeds", default="0-19", help="the seeds of the one-day cases")
    given = parser.parse_args()
    readme = ROOT / "README.md"
    with_table(readme.read_text(encoding="utf-8"), "")  # so that missing marks show before the long part
    suite = obenv.benchmark(given.agents, "core", out=given.results / "suite", workers=given.workers)
    days = obenv.benchmark(
        given.agents,
        docks=list(DOCKS),
        orders=list(SIZES),
        seeds=given.day_seeds,
        bound=False,
        out=given.results / "one-day",
        workers=given.workers,
    )
    if suite.failures or days.failures:
        sys.exit("some episodes failed, so the README is left as it is")
    print(suite, days, sep="\n\n")
    write_whole(readme, with_table(readme.read_text(encoding="utf-8"), headline(suite, days)))
    write_whole(ROOT / "docs" / "suite.png", suite_chart(suite.scores, "png"))


if __name__ == "__main__":
    main()
