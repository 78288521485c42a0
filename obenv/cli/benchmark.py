"""`obenv benchmark`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options

Agents = Annotated[
    str | None,
    typer.Option(
        help="Names, policy folders, model.zip or module:Class, with commas between; options go in []. "
        "ppo=runs/seed-* is several training runs under one label.  [default: a1,a2,learned]"
    ),
]
Baseline = Annotated[
    str | None,
    typer.Option(metavar="AGENT", help="Compare the others with this one.  [default: a2, or else the first]"),
]
Selection = Annotated[
    bool, typer.Option("--selection", help="Play selection seeds, to choose among models; not for reporting.")
]
Bound = Annotated[
    bool | None,
    typer.Option(
        "--bound/--no-bound",
        help="Compute the lower bounds, which take seconds for each seed.  [default: yes; in a suite, if shipped]",
    ),
]


def benchmark(
    agents: Agents = None,
    suite: Annotated[
        str | None, typer.Option(metavar="NAME", help="Score the agents on a suite, such as core.")
    ] = None,
    baseline: Baseline = None,
    cases: Annotated[str | None, typer.Option(help="Only these cases of the suite, such as city,tiny.")] = None,
    docks: Annotated[str | None, typer.Option(help="Dock counts, such as 3,5.  [default: 5]")] = None,
    orders: Annotated[str | None, typer.Option(help="Sizes, such as 800,1000.  [default: 1000]")] = None,
    seeds: options.Seeds = None,
    selection: Selection = False,
    days: options.Days = None,
    settle: options.Settle = None,
    scenarios: options.ScenarioFiles = None,
    instances: options.InstanceFiles = None,
    settings: options.Settings = None,
    out: options.Out = Path("results/benchmark"),
    records: options.Records = False,
    bound: Bound = None,
    fresh: options.Fresh = False,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Compare agents on the same seeds, with 95% intervals."""
    from obenv.cli.studies import conduct
    from obenv.evaluation.studies.planning import benchmark_cases, benchmark_study

    counts = {
        key: options.numbers(text, f"--{key}")
        for key, text in (("docks", docks), ("orders", orders))
        if text is not None
    }
    played = benchmark_cases(
        suite=suite,
        cases=cases,
        scenario=scenarios or None,
        instances=instances or None,
        seeds=seeds,
        selection=selection,
        settings=options.settings_of(settings, **counts, days=days, settle=settle),
    )
    study = benchmark_study(agents, played, suite, baseline, bound)
    conduct(study, out, records, workers, ray, fresh=fresh, inputs=[*(scenarios or ()), *(instances or ())])
