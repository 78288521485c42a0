"""`obenv solve`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options
from obenv.cli.output import show, show_metrics

SMALL_DAY = 12
USUAL_EFFORT = 10


def solve(
    instance: options.InstanceFile = None,
    docks: options.Docks = None,
    orders: Annotated[
        int | None, typer.Option(help=f"Mean number of generated orders.  [default: {SMALL_DAY}]")
    ] = None,
    seed: options.Seed = 0,
    scenario: options.ScenarioFile = None,
    settings: options.Settings = None,
    unshipped: Annotated[
        str,
        typer.Option(
            help="What an unshipped order pays: 'missed' intervals, or, on a small day, four as in the 'paper'."
        ),
    ] = "missed",
    effort: Annotated[
        float, typer.Option(min=0.01, max=1e6, help="How long to search; a unit is about six seconds.")
    ] = USUAL_EFFORT,
    record: Annotated[
        Path | None, typer.Option("--record", "--out", metavar="RUN.json", help="Write the run record.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print status, objective, bound, gap and metrics as JSON.")
    ] = False,
) -> None:
    """Find the cheapest plan with all orders known and no luck; for a small day, with a proof."""
    from obenv.evaluation.solving import find_plan
    from obenv.files.text import protect_inputs, write_json

    protect_inputs([record], [scenario, instance])
    orders = SMALL_DAY if orders is None and scenario is None and instance is None else orders
    source = options.one_source(scenario, instance, options.settings_of(settings, docks=docks, orders=orders))
    solution = find_plan(source, seed, effort, unshipped)
    if record is not None:
        write_json(record, solution.record)
    metrics = solution.record["metrics"]
    costs = {"objective": solution.objective, "best_bound": solution.best_bound}
    if as_json:
        show(json.dumps({"status": solution.status, **costs, "gap": solution.gap, "metrics": metrics}))
    else:
        show(f"status: {solution.status}" + ("" if solution.gap is None else f", gap {solution.gap:.2%}"))
        show_metrics({name: cost for name, cost in costs.items() if cost is not None} | metrics)
    if solution.status == "interrupted":
        raise typer.Exit(130)
