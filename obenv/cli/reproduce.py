"""`obenv reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options


def reproduce(
    seeds: Annotated[
        str | None, typer.Option(help="The instances of every case.  [default: 0-19; 0-3 with --quick]")
    ] = None,
    scenario: Annotated[Path, options.SCENARIO_FILE] = Path("paper"),
    settings: options.Settings = None,
    agents: Annotated[str, typer.Option(help="Who plays, with commas between. A1 and A2 always do.")] = "a1,a2,learned",
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer seeds, and only the settings for which the paper quotes a figure.")
    ] = False,
    out: options.Out = Path("results/reproduce"),
    records: options.Records = False,
    bound: options.Bound = False,
    fresh: options.Fresh = False,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Repeat the paper's study, and set its results beside the paper's figures."""
    from obenv.cli.studies import conduct
    from obenv.evaluation.paper.design import Design
    from obenv.evaluation.paper.reproduction import paper_study, paper_tables
    from obenv.files.scenarios import make_scenario, scenario_table

    cut = {"settle": scenario_table(scenario).get("settle", False)}  # as in the paper, unless the user says otherwise
    design = Design(make_scenario(scenario, **cut | options.settings_of(settings)), quick)
    conduct(
        paper_study(design, agents, seeds, bound),
        out,
        records,
        workers,
        ray,
        lambda samples, complete: paper_tables(design, samples) if complete else [],
        fresh=fresh,
        inputs=[scenario],
    )
