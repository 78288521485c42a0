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
        str, typer.Option(help="What an unshipped order pays: 'missed' intervals, or four as in the 'paper'.")
    ] = "missed",
    effort: Annotated[
        float, typer.Option(min=0.01, max=1e6, help="CP-SAT's work limit; a unit is a few seconds.")
    ] = USUAL_EFFORT,
    record: Annotated[
        Path | None, typer.Option("--record", "--out", metavar="RUN.json", help="Write the run record.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print status, objective, bound, gap and metrics as JSON.")
    ] = False,
) -> None:
    """Find a small day's least total cost, with all orders known (up to 60)."""
    from obenv.baselines.exact.offline import solve_offline
    from obenv.evaluation.checker.rules import check_decisions
    from obenv.files.records import make_record
    from obenv.files.text import protect_inputs, write_json
    from obenv.sim.results import seeded_instance

    protect_inputs([record], [scenario, instance])
    orders = SMALL_DAY if orders is None and scenario is None and instance is None else orders
    day = seeded_instance(
        options.one_source(scenario, instance, options.settings_of(settings, docks=docks, orders=orders)), seed
    )
    solution = solve_offline(day, unshipped, effort)
    run = make_record(day, "offline", seed, {"batches": solution.batches, "trips": solution.trips})
    run["metrics"] = check_decisions(run)
    if record is not None:
        write_json(record, run)
    search = {"objective": solution.objective, "best_bound": solution.best_bound}
    if as_json:
        show(json.dumps({"status": solution.status, **search, "gap": solution.gap, "metrics": run["metrics"]}))
    else:
        show(f"status: {solution.status}, gap {solution.gap:.2%}")
        show_metrics(search | run["metrics"])
