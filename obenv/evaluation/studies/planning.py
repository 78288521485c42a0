"""Turning what a user asks for into a study: its agents, its seeds and its cases."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from obenv.envs.core.seeding import checked_seed
from obenv.errors import InputError
from obenv.evaluation.loading.notation import MOST_NUMBERS, listed, numbers
from obenv.evaluation.loading.registry import BUILT_IN, AgentLike, AgentSpec, find_agent
from obenv.evaluation.studies.design import Case, Study
from obenv.evaluation.studies.scores import BOUND_NAME
from obenv.evaluation.studies.statistics import REFERENCE_AGENT
from obenv.evaluation.studies.suite import find_suite
from obenv.files.scenarios import scenario_file
from obenv.files.sources import Source, resolve_sources
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import REPORTING, require_seeds

Agents = str | Iterable[AgentLike] | Mapping[str, AgentLike] | AgentLike
Seeds = str | int | Iterable[int] | None


def agents_of(agents: Agents) -> list[AgentSpec]:
    """Finds `agents`: names with commas between, a list of names or objects, or a mapping of labels to either."""
    if isinstance(agents, Mapping):
        found = [_labelled(str(label), given) for label, given in agents.items()]
    else:
        given = listed(agents, "--agents") if isinstance(agents, str) else agents
        found = []
        objects = Counter[str]()
        for each in given if isinstance(given, Iterable) else [given]:
            agent = find_agent(each)
            if not isinstance(each, str | os.PathLike | AgentSpec):
                # A built-in name promises the built-in agent, so an object never has one.
                objects[agent.name] += 1
                copy = objects[agent.name] + (agent.name in (*BUILT_IN, BOUND_NAME))
                agent = replace(agent, name=agent.name if copy == 1 else f"{agent.name}-{copy}")
            found.append(agent)
    return found


def _labelled(label: str, given: AgentLike) -> AgentSpec:
    if label in (*BUILT_IN, BOUND_NAME) and not (isinstance(given, str) and given == label):
        raise InputError(f"{label!r} is a built-in name; give this agent another")
    return replace(find_agent(given), name=label)


def reporting_seeds(seeds: Seeds, usual: Sequence[int] = range(20)) -> list[int]:
    """`seeds` as a list, or else the `usual` ones. Seeds that are set aside for training or tuning are refused."""
    if seeds is None:
        return list(usual)
    if isinstance(seeds, str):
        chosen = numbers(seeds, "--seeds")
    else:
        given = seeds if isinstance(seeds, Iterable) else [seeds]
        chosen = [checked_seed(seed) for seed, _ in zip(given, range(MOST_NUMBERS + 1), strict=False)]
    if not 0 < len(set(chosen)) == len(chosen) <= MOST_NUMBERS:
        raise InputError(f"give from 1 to {MOST_NUMBERS:,} seeds, each once")
    require_seeds(chosen, REPORTING)
    return chosen


def suite_study(agents: Agents, suite: str, cases: str | Sequence[str] | None, seeds: Seeds, bound: bool) -> Study:
    """`agents` and A2 on `suite`, or on some of its `cases` or other `seeds`; with `bound`, the hindsight bound too."""
    found = find_suite(suite)
    names = listed(cases, "--cases") if isinstance(cases, str) else cases
    selected = found.select(names, reporting_seeds(seeds, found.seeds))
    players = agents_of(agents)
    if all(agent.name != REFERENCE_AGENT for agent in players):
        players.append(find_agent(REFERENCE_AGENT))
    return Study("benchmark", players, selected, bound, suite=found.name)


def benchmark_study(
    agents: Agents,
    *,
    suite: str | None,
    cases: str | Sequence[str] | None,
    scenario: Any,
    instances: Any,
    seeds: Seeds,
    bound: bool,
    settings: dict[str, Any],
) -> Study:
    """The study behind `obenv.benchmark`, which explains the arguments."""
    if suite is not None:
        fixed = [key for key, value in {"scenario": scenario, "instance": instances}.items() if value is not None]
        fixed += [key for key, value in settings.items() if (key, value) != ("settle", True)]
        if fixed:
            raise InputError(f"a suite's cases are fixed, so leave out {', '.join(fixed)}; or use --scenario NAME")
        return suite_study(agents, suite, cases, seeds, bound)
    if cases is not None:
        raise InputError("--cases chooses among a suite's cases, so it needs --suite")
    seed_list = reporting_seeds(seeds, range(20) if instances is None else [0])
    varied = {key: _counts(settings[key]) for key in ("docks", "orders") if _counts(settings.get(key))}
    chosen = []
    for counts in product(*varied.values()):
        sizes = dict(zip(varied, counts, strict=True))
        sources = named_sources(scenario, instances, settings | sizes)
        chosen += [_case(name, source, sizes, len(sources), seed_list) for name, source in sources.items()]
    return Study("benchmark", agents_of(agents), chosen, bound)


def _counts(value: Any) -> list[int]:
    """Nothing where the value is not a count or a list of counts, such as a list of docks."""
    values = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    whole = all(isinstance(each, int | np.integer) and not isinstance(each, bool) for each in values)
    return list(map(int, values)) if whole else []


def _case(name: str, source: Source, sizes: dict[str, int], siblings: int, seeds: list[int]) -> Case:
    docks = f", {_docks(sizes['docks'])}" if "docks" in sizes else ""
    if not isinstance(source, Scenario):
        return Case(name + docks, ("Instances" if siblings > 1 else name) + docks, source, seeds)
    group = name + docks if name else _docks(len(source.docks))
    orders = f", {source.demand.orders} orders" if "orders" in sizes or not name else ""
    return Case(group + orders, group, source, seeds)


def _docks(count: int) -> str:
    return "1 dock" if count == 1 else f"{count} docks"


def named_sources(scenario: Any, instances: Any, settings: dict[str, Any]) -> dict[str, Source]:
    """Each of `instances` or of `scenario`, with `settings` applied, by name. A lone scenario file's name is empty."""
    sources = resolve_sources(scenario, instances, settings)
    given = _as_list(scenario if instances is None else instances)
    is_path = [isinstance(each, str | os.PathLike) for each in given]
    if instances is None and len(given) == 1 and not (is_path[0] and scenario_file(given[0]) != given[0]):
        return {"": sources[0]}
    kind = "scenario" if instances is None else "instance"
    names = [Path(each).stem if is_path[at] else f"{kind} {at + 1}" for at, each in enumerate(given)]
    if len(set(names)) < len(names):
        names = [os.fspath(each) if is_path[at] else names[at] for at, each in enumerate(given)]
    if len(set(names)) < len(names):
        raise InputError(f"the {kind} {max(names, key=names.count)!r} is given twice; give it once")
    return dict(zip(names, sources, strict=True))


def input_files(*given: Any) -> list[Any]:
    """The paths among `given`, each of which is a scenario, an instance, or a list of them."""
    return [each for value in given for each in _as_list(value) if isinstance(each, str | os.PathLike)]


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
