"""`obenv sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options


def sweep(
    key: Annotated[str, typer.Option(help="A scenario key, such as trucks or rental.cost_per_minute.")],
    values: Annotated[str, typer.Option(help="Its values, such as 3,4,5.")],
    agents: options.Agents = "a2,learned",
    docks: options.Docks = None,
    orders: options.Orders = None,
    seeds: options.Seeds = None,
    days: options.Days = None,
    settle: options.Settle = None,
    scenario: options.ScenarioFile = None,
    instances: options.InstanceFiles = None,
    settings: options.Settings = None,
    out: options.Out = Path("results/sweep"),
    records: options.Records = False,
    bound: options.Bound = True,
    fresh: options.Fresh = False,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Show what changing one scenario key does to the cost, and name its cheapest value."""
    from obenv.cli.studies import conduct
    from obenv.evaluation.studies.planning import sweep_study

    study = sweep_study(
        key,
        [(text, options.value_of(text)) for text in options.value_list(values)],
        agents,
        scenario=scenario,
        instances=instances or None,
        seeds=seeds,
        bound=bound,
        settings=options.settings_of(settings, docks=docks, orders=orders, days=days, settle=settle),
    )
    conduct(study, out, records, workers, ray, fresh=fresh, inputs=[scenario, *(instances or ())])
