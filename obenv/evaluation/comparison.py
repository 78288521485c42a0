"""A finished study as its user gets it: rows, tables, scores and warnings, and the files that show them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, overload

from obenv.errors import InputError
from obenv.evaluation.studies.cautions import cautions
from obenv.evaluation.studies.design import Results, Row, Study
from obenv.evaluation.studies.scores import Score, score_rows, scores_of
from obenv.evaluation.studies.statistics import Samples, samples_of
from obenv.evaluation.studies.suite import find_suite
from obenv.evaluation.studies.suite_tables import case_table, score_table
from obenv.evaluation.studies.tables import NOT_FOR_REPORTING, Table, markdown_text, ranking
from obenv.files.spreadsheets import csv_text
from obenv.files.text import FilePath, write_whole
from obenv.files.wording import printable

TablesOf = Callable[[Samples, bool], list[Table]]


@dataclass(frozen=True, repr=False)
class Comparison(Sequence[Row]):
    """The results of a study. Printing it shows its tables, and iterating over it gives its rows.

    Attributes:
        rows: A dict for each episode, with the columns of episodes.csv. `pandas.DataFrame(rows)` makes a frame.
        tables: What the command prints.
        scores: On a suite, each agent's score by its name, best first, and then those of the "best known plan" and
            the "hindsight bound".
        warnings: Reasons why the costs may not be comparable.
        failures: A line for each episode that raised, and so has no row.
        notes: What was reused and not played afresh.
        answer: A sweep's answer in words, where it has a target.
        choice: That answer as choice.json holds it.
        suite: The name of the suite, if it was one.
    """

    rows: list[Row]
    tables: list[Table]
    scores: dict[str, Score]
    warnings: list[str]
    failures: list[str]
    notes: list[str]
    answer: str = ""
    choice: dict[str, Any] | None = None
    suite: str | None = None

    @property
    def table(self) -> str:
        """The tables as plain text."""
        return "\n\n".join(map(str, self.tables))

    def save_chart(self, file: FilePath) -> None:
        """Draws a suite's scores into `file`, whose name ends in .pdf, .svg or .png."""
        from obenv.evaluation.pages.suite_chart import suite_chart

        kind = Path(file).suffix.lower().removeprefix(".")
        if kind not in ("pdf", "svg", "png"):
            raise InputError(f"a chart's name must end in .pdf, .svg or .png, unlike {file}")
        if self.suite is None or not self.scores:
            raise InputError("there are no scores to draw; they need a suite, and every episode of the baseline")
        write_whole(file, suite_chart(find_suite(self.suite), self.scores, kind))

    def __str__(self) -> str:
        lines = [f"warning: {text}" for text in self.warnings] + [f"failed: {text}" for text in self.failures]
        return "\n".join([self.table, *map(printable, [*self.answer.splitlines(), *lines])])

    __repr__ = __str__

    def _repr_html_(self) -> str:
        from obenv.evaluation.pages.rendering import render_page

        warnings = [*self.warnings, *self.failures]
        return render_page("notebook.html", tables=self.tables, answer=self.answer, warnings=warnings)

    def __len__(self) -> int:
        return len(self.rows)

    @overload
    def __getitem__(self, at: int) -> Row: ...

    @overload
    def __getitem__(self, at: slice) -> list[Row]: ...

    def __getitem__(self, at: Any) -> Any:
        return self.rows[at]


def write_tables(folder: Path, tables: list[Table], lines: list[str]) -> None:
    """Writes `tables` to tables.md in `folder`, with `lines` of text below."""
    paragraphs = [f"{markdown_text(line)}\n" for line in lines]
    write_whole(folder / "tables.md", "\n".join([*(table.markdown() for table in tables), *paragraphs]))


def sum_up(
    study: Study, results: Results, folder: Path | None, made_by: str, tables_of: TablesOf | None = None
) -> Comparison:
    """Makes a study's tables, scores and warnings.

    Args:
        study: What was played.
        results: What came of it.
        folder: Where to write the tables and the report, if anywhere.
        made_by: The command or call, for the report.
        tables_of: Makes other tables than the usual ones, from the samples and whether every episode finished.
    """
    samples = samples_of(study, results)
    scores = {} if study.suite is None else scores_of(study, samples)
    if not samples:
        tables = []
    elif tables_of is not None:
        tables = tables_of(samples, not results.failures)
    elif study.suite is not None:
        tables = [] if find_suite(study.suite).sampled else [case_table(samples, scores, study.baseline)]
        tables.append(score_table(study, samples, scores))
    else:
        tables = [ranking(group, agents, study.baseline) for group, agents in samples.items()]
    if study.selection:
        tables = [replace(table, title=f"{table.title} ({NOT_FOR_REPORTING})") for table in tables]
    warnings = cautions(study, results.rows)
    if folder is not None and samples:
        from obenv.evaluation.pages.report import write_report

        write_tables(folder, tables, [f"Warning: {text}" for text in warnings])
        if scores:
            write_whole(folder / "scores.csv", csv_text(score_rows(scores)))
        write_report(folder, study, results, samples, tables, scores, warnings, made_by)
    return Comparison(results.rows, tables, scores, warnings, results.failures, results.notes, suite=study.suite)
