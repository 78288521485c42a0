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
    scenario: options.ScenarioFile = None,
    instances: options.InstanceFiles = None,
    settings: options.Settings = None,
    out: options.Out = Path("results/sweep"),
    records: options.Records = False,
    bound: options.Bound = True,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Show what changing one scenario key does to the cost."""
    from obenv.cli.studies import agents_of, conduct, named_sources
    from obenv.evaluation.studies.study import Case, Study
    from obenv.evaluation.studies.tables import sweep_table

    seed_list, fixed = (
        options.reporting_seeds(seeds, instances),
        options.settings_of(settings, docks=docks, orders=orders, days=days),
    )
    cases = [
        Case(f"{name}, {key}={text}" if name else f"{key}={text}", f"{key}={text}", source, seed_list)
        for text in options.value_list(values)
        for name, source in named_sources(scenario, instances, fixed | {key: options.value_of(text)}, out).items()
    ]
    study = Study("sweep", agents_of(agents), cases, bound)
    conduct(study, out, records, workers, ray, lambda samples, _: [sweep_table(key, samples)], swept_key=key)
