from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options


def reproduce(
    seeds: Annotated[
        str, typer.Option(help="Instances of each size; the first five serve the sensitivity studies.")
    ] = "0-19",
    out: options.Out = Path("results/reproduce"),
    records: options.Records = False,
    bound: options.Bound = True,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Repeat the paper's study, and set each table beside its figures."""
    from obenv.cli.studies import agents_of, conduct
    from obenv.evaluation.paper.reproduction import AGENTS, paper_study, paper_tables
    from obenv.evaluation.studies.study import Study

    study = Study("reproduce", agents_of(",".join(AGENTS)), paper_study(options.reporting_seeds(seeds)), bound)
    conduct(study, out, records, workers, ray, lambda samples, complete: paper_tables(samples) if complete else [])
