"""What `benchmark`, `sweep` and `reproduce` share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import typer

from obenv.cli.options import listed
from obenv.cli.output import progress_bar, say, show_table
from obenv.envs.sources import Source, resolve_sources
from obenv.evaluation.pages.report import write_report
from obenv.evaluation.registry import AgentSpec, find_agent
from obenv.evaluation.studies.statistics import Samples, samples_of
from obenv.evaluation.studies.study import OUTPUTS, Study, run_study
from obenv.evaluation.studies.tables import Table
from obenv.files.text import protect_inputs, write_whole

MOST_FAILURES_SHOWN = 20


def agents_of(text: str) -> list[AgentSpec]:
    agents = [find_agent(name) for name in listed(text, "--agents")]
    for agent in agents:
        agent.build()  # so that a fault shows once, before any episode
    return agents


def named_sources(
    scenario: Path | None, instances: list[Path] | None, settings: dict[str, Any], out: Path
) -> dict[str, Source]:
    """Each instance under its file's name, or the one scenario under an empty name."""
    protect_inputs([out / name for name in OUTPUTS], [scenario, *(instances or ())])
    stems = [path.stem for path in instances or ()]
    names = stems if len(set(stems)) == len(stems) else [str(path) for path in instances or ()]
    return dict(zip(names or [""], resolve_sources(scenario, instances or None, settings), strict=True))


def conduct(
    study: Study,
    out: Path,
    records: bool,
    workers: int | None,
    ray: str | None,
    tables_of: Callable[[Samples, bool], list[Table]],
    swept_key: str | None = None,
) -> None:
    """Runs the study, shows and writes its results. `tables_of` is also told whether every episode finished."""
    try:
        with progress_bar("Playing") as progress:
            results = run_study(study, out, records, workers, ray, progress)
    except KeyboardInterrupt:
        say("interrupted; finished episodes are saved, and the same command resumes")
        raise typer.Exit(130) from None
    if samples := samples_of(study, results):
        tables = tables_of(samples, not results.failures)
        for table in tables:
            show_table(table)
        write_whole(out / "tables.md", "\n".join(table.markdown() for table in tables))
        write_report(out, study.command, samples, tables, results.failures, swept_key)
        say(f"wrote {out / 'report.html'} and {out / 'episodes.csv'}")
    for failure in results.failures[:MOST_FAILURES_SHOWN]:
        say(f"failed: {failure}")
    if results.failures:
        say(f"{len(results.failures)} failed; the other results are kept, and the same command tries these again")
        raise typer.Exit(1)
