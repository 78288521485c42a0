"""`obenv sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options


def sweep(
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="Such as trucks=2-8, zones.A.pickers=1-4 or volume=1,1.3; repeatable."),
    ] = None,
    on_time: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="The share of orders that must be on time, such as 98.")
    ] = None,
    minutes: Annotated[float, typer.Option(help="How long to play on, at most, until the answer is sure.")] = 2,
    agents: Annotated[str, typer.Option(help="Who plans, as for benchmark.")] = "learned",
    docks: options.Docks = None,
    orders: options.Orders = None,
    seeds: Annotated[str | None, typer.Option(help="Such as 0-19.  [default: as many as the answer needs]")] = None,
    days: options.Days = None,
    settle: options.Settle = None,
    scenario: options.ScenarioFile = None,
    instances: options.InstanceFiles = None,
    settings: options.Settings = None,
    out: options.Out = Path("results/sweep"),
    records: options.Records = False,
    bound: options.Bound = False,
    fresh: options.Fresh = False,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Try each combination of some scenario keys' values, and name the cheapest that meets a service target."""
    from obenv.cli.studies import conduct
    from obenv.site.sizing.grid import Grid
    from obenv.site.sizing.sweep import Sweep

    written = options.pairs(vary, "--vary").items()
    varied = [(key, [(text, options.value_of(text)) for text in options.value_list(each)]) for key, each in written]
    fixed = options.settings_of(settings, docks=docks, orders=orders, days=days, settle=settle)
    grid = Grid(varied, scenario, instances or None, fixed)
    request = Sweep(grid, agents, seeds, on_time, minutes, bound)
    inputs = [scenario, *(instances or ())]
    conduct(request.study, out, records, workers, ray, fresh=fresh, inputs=inputs, sweep=request)
