"""Plays a suite, and writes its published table and chart.

The table replaces what lies between the lines `<!-- NAME table -->` and `<!-- end of NAME table -->`, in whichever of
the README and the manual's pages has them. The chart is docs/NAME.png, if that page shows it.
Episodes are saved under results/, so the same command resumes, and plays only the agents that have changed.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

import obenv
from obenv.evaluation.comparison import Comparison
from obenv.evaluation.studies.design import REFERENCE_COLUMNS
from obenv.evaluation.studies.suite import CORE, SITES, SUITES, UNSEEN
from obenv.evaluation.studies.suite_tables import multiple, span
from obenv.evaluation.studies.tables import BLANK, Table
from obenv.files.text import write_whole

ROOT = Path(__file__).resolve().parent.parent
USUAL_AGENTS = "learned,rollout,neural[control=trips],neural,rule,a2,a1"
AGENTS = {
    SITES.name: "learned,rollout,neural[control=trips],neural,rule,a2",
    UNSEEN.name: "learned,neural,rule,row-0=constant,a2",
}
LEFT_OUT = ("Cost per order", "Total cost", "Unshipped", "Lower quartile", "Upper quartile")


def headline(suite: Comparison, against_rule: Comparison) -> str:
    """The scores in `suite` in Markdown, beside those `against_rule`."""
    scored = suite.tables[-1]
    rows = []
    for name, cells in zip(suite.scores, scored.rows, strict=True):
        row = {header: cell for header, cell in zip(scored.headers, cells, strict=True) if header not in LEFT_OUT}
        row["Agent"] = name if name in REFERENCE_COLUMNS else f"`{name}`"
        paired = against_rule.scores[name].overall
        row["Against `rule`"] = BLANK if name == "rule" else f"{multiple(paired.value)} ({span(paired)})"
        rows.append(row)
    table = Table("", list(rows[0]), [list(row.values()) for row in rows])
    return table.markdown().partition("\n\n")[2]


def marks(suite: str) -> tuple[str, str]:
    """The lines before and after the table of `suite`."""
    return f"<!-- {suite} table -->", f"<!-- end of {suite} table -->"


def with_table(page: str, suite: str, table: str) -> str:
    """The text `page` with `table` between the marks of `suite`."""
    before, start, rest = page.partition(marks(suite)[0])
    _, end, after = rest.partition(marks(suite)[1])
    return f"{before}{start}\n\n{table}\n{end}{after}"


def page_of(suite: str) -> Path:
    """The page that has the marks of `suite`."""
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))):
        if all(mark in page.read_text(encoding="utf-8") for mark in marks(suite)):
            return page
    sys.exit(f"no page has the lines {' and '.join(marks(suite))}")


def main() -> None:
    """Runs the command in `sys.argv`."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suite", nargs="?", default=CORE.name, choices=SUITES)
    parser.add_argument("--agents", help="must include a2 and rule")
    parser.add_argument("--results", type=Path, default=ROOT / "results")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    page = page_of(given.suite)
    agents = given.agents or AGENTS.get(given.suite, USUAL_AGENTS)

    def play(**arguments: Any) -> Comparison:
        folder = given.results / given.suite
        comparison = obenv.benchmark(agents, suite=given.suite, out=folder, workers=given.workers, **arguments)
        if comparison.failures:
            sys.exit(f"some episodes failed, so {page.name} is left as it is")
        return comparison

    against_rule = play(baseline="rule")
    suite = play()
    print(suite)
    text = with_table(page.read_text(encoding="utf-8"), given.suite, headline(suite, against_rule))
    write_whole(page, text)
    if f"{given.suite}.png" in text:
        suite.save_chart(ROOT / "docs" / f"{given.suite}.png")


if __name__ == "__main__":
    main()
