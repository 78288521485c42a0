"""`obenv sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options
from obenv.errors import InputError


def sweep(
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="Such as trucks=2-8, zones.A.pickers=1-4 or volume=1,1.3; repeatable."),
    ] = None,
    on_time: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="The share of orders that must be on time, such as 98.")
    ] = None,
    keys: Annotated[list[str] | None, typer.Option("--key", help="With --values, another way to write --vary.")] = None,
    values: Annotated[list[str] | None, typer.Option(help="The values of --key, such as 3,4,5.")] = None,
    agents: Annotated[
        str | None, typer.Option(help="As for benchmark.  [default: learned; a2,learned with a lone --key]")
    ] = None,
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
    bound: Annotated[
        bool | None,
        typer.Option("--bound/--no-bound", help="Compute the hindsight bound.  [default: with a lone --key]"),
    ] = None,
    fresh: options.Fresh = False,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Try each combination of some scenario keys' values, and name the cheapest that meets a service target."""
    from obenv.cli.studies import conduct
    from obenv.site.sizing.grid import Grid
    from obenv.site.sizing.sweep import Sweep

    keys = keys or []
    if len(keys) != len(values or ()):
        raise InputError("give --values for each --key, or write --vary KEY=VALUES")
    written = [*zip(keys, values or (), strict=True), *options.pairs(vary, "--vary").items()]
    varied = [(key, [(text, options.value_of(text)) for text in options.value_list(each)]) for key, each in written]
    fixed = options.settings_of(settings, docks=docks, orders=orders, days=days, settle=settle)
    grid = Grid(varied, scenario, instances or None, fixed)
    request = Sweep(grid, agents, seeds, on_time, bound, one_key=bool(keys))
    inputs = [scenario, *(instances or ())]
    conduct(request.study, out, records, workers, ray, fresh=fresh, inputs=inputs, sweep=request)
