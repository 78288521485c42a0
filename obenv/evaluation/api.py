"""What the commands `evaluate` and `benchmark` do, from Python."""

import sys
import tempfile
import warnings
from contextlib import nullcontext
from pathlib import Path
from typing import Any, Protocol

from obenv.envs.core.seeding import checked_seed
from obenv.errors import InputError
from obenv.evaluation.comparison import Comparison, sum_up
from obenv.evaluation.loading.registry import AgentLike, find_agent
from obenv.evaluation.studies.cautions import COPIED, NOTHING_DUE, ComparisonWarning
from obenv.evaluation.studies.design import Results, Study
from obenv.evaluation.studies.folder import OUTPUTS
from obenv.evaluation.studies.planning import CaseNames, Seeds, benchmark_cases, benchmark_study, input_files
from obenv.evaluation.studies.roster import Agents
from obenv.evaluation.studies.study import Rounds, run_study
from obenv.files.sources import resolve_sources
from obenv.files.text import FilePath, protect_inputs, write_json
from obenv.files.wording import printable


class Search(Rounds, Protocol):
    """What adds cases to a study as its results come in, and has the last word on them."""

    def sum_up(self, results: Results, folder: Path | None, made_by: str) -> Comparison:
        """What the `results` come to. With a `folder`, it is written there, as `made_by` that command or call."""


def evaluate(
    agent: AgentLike = "learned",
    scenario: Any = None,
    *,
    instance: Any = None,
    seed: int = 0,
    record: FilePath | None = None,
    **settings: Any,
) -> dict[str, float]:
    """Plays one episode with one agent, and returns its metrics.

    Args:
        agent: Anything that `make_agent` takes, an agent object, or a Stable-Baselines3 model.
        scenario: A scenario, its name, its TOML file or a mapping of its keys. Without it, the default one.
        instance: An instance or its file, to play in place of generated orders.
        seed: Fixes the demand and the agent's own randomness.
        record: A file to write the run record to.
        **settings: Scenario keys to change, such as `docks=3` or `settle=False`.
    """
    instance = settings.pop("instances", instance)
    protect_inputs([record], input_files(scenario, instance, agent))
    source, *others = resolve_sources(scenario, instance, settings)
    if others:
        raise InputError("evaluate plays one scenario or instance; benchmark plays several")
    found = find_agent(agent)
    if found.note:
        _tell(f"{found.name}: {found.note}")
    episode = found.play(source, checked_seed(seed))
    if record is not None:
        write_json(record, episode.record(found.name))
    if episode.saw_future:
        warnings.warn(f"{found.name} {COPIED}", ComparisonWarning, stacklevel=2)
    if not episode.metrics["due_orders"]:
        warnings.warn(NOTHING_DUE, ComparisonWarning, stacklevel=2)
    return episode.metrics


def benchmark(
    agents: Agents | None = None,
    suite: str | None = None,
    *,
    baseline: AgentLike | None = None,
    cases: CaseNames = None,
    scenario: Any = None,
    instances: Any = None,
    seeds: Seeds = None,
    selection: bool = False,
    out: FilePath | None = None,
    records: bool = False,
    bound: bool | None = None,
    fresh: bool = False,
    workers: int | None = None,
    ray: str | None = None,
    **settings: Any,
) -> Comparison:
    """Plays agents on the same demand, and compares their costs.

    Args:
        agents: A list of anything that `make_agent` takes, agent objects and Stable-Baselines3 models; or a mapping
            of labels to those. An object is labelled by its attribute `name`, or else by its class. A list or a
            pattern such as "runs/seed-*" under one label is several training runs, which count as one agent.
            Without it: "learned", beside "a1" and "a2" or the agents whose results come with the suite.
        suite: The name of a suite, such as "core", to score the agents on.
        baseline: The agent to compare the others with: one of them or its label, or another, which is added.
            Without it, A2; outside a suite, where A2 is not among the agents, the first.
        cases: The names of some of the suite's cases, to play only those.
        scenario: In place of a suite: a scenario, its name, its TOML file, a mapping of its keys, or a list of those.
        instances: In place of a scenario: an instance, its file, or a list of those.
        seeds: Such as `range(5)` or "0-4". Without it: the suite's own, 0 for instances, and otherwise 0 to 19.
        selection: Whether to play the selection seeds at the same places, for choosing a checkpoint or a setting.
            The result is marked as not for reporting.
        out: A folder for episodes.csv and the report, in which the study can resume and grow. Without it, nothing
            is kept.
        records: Whether to keep each episode's run record in `out`.
        bound: Whether to compute the hindsight bound and the paper's, which take seconds for each seed. Without it:
            yes, but in a suite only where they come with the suite.
        fresh: Whether to play everything, reusing no saved or shipped result.
        workers: How many local processes to use; without it, one a core. An agent object is played in this
            process, unless this is above 1 and the object can be pickled. Each episode then gets its own copy.
        ray: The address of a running Ray cluster, to use in place of local processes.
        **settings: Scenario keys to change, such as `days=3` or `settle=False`. `docks` and `orders` may be lists of
            counts, to play each combination.

    Returns:
        The rows and tables. An episode that raises is reported by a warning and in `failures`; the rest are kept.
    """
    instances = settings.pop("instance", instances)
    played = benchmark_cases(
        suite=suite,
        cases=cases,
        scenario=scenario,
        instances=instances,
        seeds=seeds,
        selection=selection,
        settings=settings,
    )
    study = benchmark_study(agents, played, suite, baseline, bound)
    return compare(study, input_files(scenario, instances), out, records, fresh, workers, ray)


def compare(
    study: Study,
    inputs: list[Any],
    out: FilePath | None,
    records: bool,
    fresh: bool,
    workers: int | None,
    ray: str | None,
    search: Search | None = None,
) -> Comparison:
    """Runs a study and sums it up, by its `search` if it has one. No output replaces one of the `inputs`."""
    if out is None and records:
        raise InputError("records are kept in a folder, so give out too")
    with tempfile.TemporaryDirectory() if out is None else nullcontext(out) as place:
        folder = Path(place)
        protect_inputs([folder / name for name in OUTPUTS], inputs)
        results = run_study(study, folder, records, workers, ray, fresh=fresh, tell=_tell, rounds=search)
    call = f"obenv.{study.command}, from Python, with {', '.join(study.runs)}"
    kept_in = None if out is None else folder
    comparison = search.sum_up(results, kept_in, call) if search else sum_up(study, results, kept_in, call)
    for text in comparison.warnings:
        warnings.warn(text, ComparisonWarning, stacklevel=3)
    if comparison.failures:
        text = f"{len(comparison.failures)} failed, and the first was {comparison.failures[0]}"
        warnings.warn(text, ComparisonWarning, stacklevel=3)
    return comparison


def _tell(note: str) -> None:
    print(f"obenv: {printable(note)}", file=sys.stderr)
