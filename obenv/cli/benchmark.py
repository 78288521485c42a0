from itertools import product
from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options


def benchmark(
    agents: options.Agents = "a1,a2,learned",
    docks: Annotated[str | None, typer.Option(help="Dock counts, such as 3,5.  [default: 5]")] = None,
    orders: Annotated[str | None, typer.Option(help="Sizes, such as 800,1000.  [default: 1000]")] = None,
    seeds: options.Seeds = None,
    days: options.Days = None,
    scenario: options.ScenarioFile = None,
    instances: options.InstanceFiles = None,
    settings: options.Settings = None,
    out: options.Out = Path("results/benchmark"),
    records: options.Records = False,
    bound: options.Bound = True,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Compare agents on the same seeds, with 95% intervals."""
    from obenv.cli.studies import agents_of, conduct, named_sources
    from obenv.evaluation.studies.study import Case, Study
    from obenv.evaluation.studies.tables import ranking
    from obenv.problem.scenario import Scenario

    seed_list, cases = options.reporting_seeds(seeds, instances), []
    dock_counts = [None] if docks is None else options.numbers(docks, "--docks")
    for dock_count, size in product(dock_counts, [None] if orders is None else options.numbers(orders, "--orders")):
        chosen = options.settings_of(settings, docks=dock_count, orders=size, days=days)
        for name, source in named_sources(scenario, instances, chosen, out).items():
            if isinstance(source, Scenario):
                group = _docks(len(source.docks))
                cases.append(Case(f"{group}, {source.demand.orders} orders", group, source, seed_list))
            else:
                suffix = f", {_docks(dock_count)}" if dock_count else ""
                cases.append(
                    Case(name + suffix, ("Instances" if len(instances or ()) > 1 else name) + suffix, source, seed_list)
                )
    study = Study("benchmark", agents_of(agents), cases, bound)
    conduct(study, out, records, workers, ray, lambda samples, _: [ranking(*group) for group in samples.items()])


def _docks(count: int) -> str:
    return "1 dock" if count == 1 else f"{count} docks"
