"""What `benchmark`, `sweep` and `reproduce` share: showing a study's progress and its results."""

from collections.abc import Sequence
from pathlib import Path

import typer

from obenv.cli.output import progress_bar, say, show, show_table
from obenv.evaluation.comparison import TablesOf, sum_up
from obenv.evaluation.studies.design import Study
from obenv.evaluation.studies.folder import OUTPUTS
from obenv.evaluation.studies.study import run_study
from obenv.files.provenance import command_line
from obenv.files.text import protect_inputs
from obenv.site.sizing.sweep import Sweep

MOST_FAILURES_SHOWN = 20


def conduct(
    study: Study,
    out: Path,
    records: bool,
    workers: int | None,
    ray: str | None,
    tables_of: TablesOf | None = None,
    *,
    fresh: bool = False,
    inputs: Sequence[Path | None] = (),
    sweep: Sweep | None = None,
) -> None:
    """Runs a study, and shows and writes its results.

    Args:
        study, out, records, workers, ray, fresh: As for `run_study`.
        tables_of: As for `sum_up`.
        inputs: The files that the command has read, which no output may replace.
        sweep: The sweep that the study begins, which adds to it and sums it up.
    """
    protect_inputs([out / name for name in OUTPUTS], inputs)
    try:
        with progress_bar("Playing") as progress:
            results = run_study(study, out, records, workers, ray, progress, fresh=fresh, tell=say, rounds=sweep)
    except KeyboardInterrupt:
        say("interrupted; finished episodes are saved, and the same command resumes")
        raise typer.Exit(130) from None
    made_by = command_line()
    comparison = sweep.sum_up(results, out, made_by) if sweep else sum_up(study, results, out, made_by, tables_of)
    for table in comparison.tables:
        show_table(table)
    for line in comparison.answer.splitlines():
        show(line)
    for warning in comparison.warnings:
        say(f"warning: {warning}")
    if results.rows:
        say(f"wrote {out / 'report.html'} and {out / 'episodes.csv'}")
    for failure in results.failures[:MOST_FAILURES_SHOWN]:
        say(f"failed: {failure}")
    if results.failures:
        say(f"{len(results.failures)} failed; the other results are kept, and the same command tries these again")
        raise typer.Exit(1)
