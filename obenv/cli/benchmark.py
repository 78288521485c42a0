"""`obenv benchmark`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options


def benchmark(
    agents: options.Agents = "a1,a2,learned",
    suite: Annotated[str | None, typer.Option(metavar="NAME", help="Score the agents on a suite: core.")] = None,
    cases: Annotated[str | None, typer.Option(help="Only these cases of the suite, such as city,tiny.")] = None,
    docks: Annotated[str | None, typer.Option(help="Dock counts, such as 3,5.  [default: 5]")] = None,
    orders: Annotated[str | None, typer.Option(help="Sizes, such as 800,1000.  [default: 1000]")] = None,
    seeds: options.Seeds = None,
    days: options.Days = None,
    settle: options.Settle = None,
    scenarios: options.ScenarioFiles = None,
    instances: options.InstanceFiles = None,
    settings: options.Settings = None,
    out: options.Out = Path("results/benchmark"),
    records: options.Records = False,
    bound: options.Bound = True,
    fresh: options.Fresh = False,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Compare agents on the same seeds, with 95% intervals."""
    from obenv.cli.studies import conduct
    from obenv.evaluation.studies.planning import benchmark_study

    counts = {
        key: options.numbers(text, f"--{key}")
        for key, text in (("docks", docks), ("orders", orders))
        if text is not None
    }
    study = benchmark_study(
        agents,
        suite=suite,
        cases=cases,
        scenario=scenarios or None,
        instances=instances or None,
        seeds=seeds,
        bound=bound,
        settings=options.settings_of(settings, **counts, days=days, settle=settle),
    )
    conduct(study, out, records, workers, ray, fresh=fresh, inputs=[*(scenarios or ()), *(instances or ())])
