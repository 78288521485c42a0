"""Turning what a user asks for into a study: its agents, its seeds and its cases."""

import os
import re
from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from obenv.envs.core.seeding import checked_seed
from obenv.errors import InputError
from obenv.evaluation.loading.notation import MOST_NUMBERS, listed, numbers
from obenv.evaluation.loading.registry import AgentLike
from obenv.evaluation.studies.design import BOUNDS, USUAL_BASELINE, Case, Study
from obenv.evaluation.studies.roster import Agents, agents_of, with_baseline
from obenv.evaluation.studies.suite import Suite, find_suite
from obenv.files.scenarios import scenario_file
from obenv.files.sources import Source, as_list, resolve_sources
from obenv.files.wording import counted
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import REPORTING, SELECTION, require_seeds

Seeds = str | int | Iterable[int] | None
CaseNames = str | Iterable[str | int] | None


def reporting_seeds(seeds: Seeds, usual: Sequence[int] = range(20)) -> list[int]:
    """`seeds` as a list, or else the `usual` ones. Seeds that are set aside for training or tuning are refused."""
    chosen = _listed_seeds(seeds, usual)
    require_seeds(chosen, REPORTING)
    return chosen


def selection_seeds(seeds: Seeds, usual: Sequence[int]) -> list[int]:
    """`seeds`, or else the `usual` ones. Each reporting seed stands for the selection seed at the same place."""
    moved = [SELECTION[seed] if seed in REPORTING else seed for seed in _listed_seeds(seeds, usual)]
    require_seeds(moved, SELECTION)
    return _listed_seeds(moved, usual)


def _listed_seeds(seeds: Seeds, usual: Sequence[int]) -> list[int]:
    if seeds is None:
        return list(usual)
    if isinstance(seeds, str):
        chosen = numbers(seeds, "--seeds")
    else:
        given = seeds if isinstance(seeds, Iterable) else [seeds]
        chosen = [checked_seed(seed) for seed, _ in zip(given, range(MOST_NUMBERS + 1), strict=False)]
    if not 0 < len(set(chosen)) == len(chosen) <= MOST_NUMBERS:
        raise InputError(f"give from 1 to {MOST_NUMBERS:,} seeds, each once")
    return chosen


def benchmark_study(
    agents: Agents | None, cases: list[Case], suite: str | None, baseline: AgentLike | None, bound: bool | None
) -> Study:
    """The study behind `obenv.benchmark`, which explains the other arguments, on the `cases` of `benchmark_cases`."""
    if suite is None:
        players, chosen = with_baseline(("a1", "a2", "learned") if agents is None else agents, baseline)
        return Study("benchmark", players, cases, bound is None or bound, chosen_baseline=chosen)
    shipped = find_suite(suite).shipped
    usual = [*(name for name in shipped if name != BOUNDS), "learned"]
    players, chosen = with_baseline(usual if agents is None else agents, baseline)
    if chosen is None and all(player.name != USUAL_BASELINE for player in players):
        players += agents_of(USUAL_BASELINE)
    # Either bound can take longer than A2, so they are made unasked only where they come with the suite.
    cheap = BOUNDS in shipped and cases[0].seeds[0] in REPORTING
    bound = cheap if bound is None else bound
    return Study("benchmark", players, cases, bound, suite, chosen_baseline=chosen)


def _suite_cases(suite: Suite, cases: CaseNames, seeds: list[int]) -> list[Case]:
    if isinstance(cases, str):
        cases = numbers(cases, "--cases") if re.fullmatch(r"[\d\s,-]+", cases) else listed(cases, "--cases")
    chosen = suite.select(None if cases is None else list(map(str, cases)), seeds)
    if not chosen:
        raise InputError("a study needs at least one case")
    return chosen


def benchmark_cases(
    *,
    suite: str | None,
    cases: CaseNames,
    scenario: Any,
    instances: Any,
    seeds: Seeds,
    selection: bool,
    settings: dict[str, Any],
) -> list[Case]:
    """What `obenv.benchmark` plays, which explains the arguments."""
    seeds_of = selection_seeds if selection else reporting_seeds
    if suite is not None:
        fixed = [key for key, value in {"scenario": scenario, "instance": instances}.items() if value is not None]
        fixed += [key for key, value in settings.items() if (key, value) != ("settle", True)]
        if fixed:
            raise InputError(f"a suite's cases are fixed, so leave out {', '.join(fixed)}; or use --scenario NAME")
        found = find_suite(suite)
        return _suite_cases(found, cases, seeds_of(seeds, found.seeds))
    if cases is not None:
        raise InputError("--cases chooses among a suite's cases, so it needs --suite")
    seed_list = seeds_of(seeds, range(20) if instances is None else [0])
    varied = {key: _counts(settings[key]) for key in ("docks", "orders") if _counts(settings.get(key))}
    chosen = []
    for counts in product(*varied.values()):
        sizes = dict(zip(varied, counts, strict=True))
        sources = named_sources(scenario, instances, settings | sizes)
        chosen += [_case(name, source, sizes, len(sources), seed_list) for name, source in sources.items()]
    return chosen


def _counts(value: Any) -> list[int]:
    """Nothing where the value is not a count or a list of counts, such as a list of docks."""
    values = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    whole = all(isinstance(each, int | np.integer) and not isinstance(each, bool) for each in values)
    return list(map(int, values)) if whole else []


def _case(name: str, source: Source, sizes: dict[str, int], siblings: int, seeds: list[int]) -> Case:
    docks = f", {counted(sizes['docks'], 'dock')}" if "docks" in sizes else ""
    if not isinstance(source, Scenario):
        return Case(name + docks, ("Instances" if siblings > 1 else name) + docks, source, seeds)
    group = name + docks if name else counted(len(source.docks), "dock")
    orders = f", {source.demand.orders} orders" if "orders" in sizes or not name else ""
    return Case(group + orders, group, source, seeds)


def named_sources(scenario: Any, instances: Any, settings: dict[str, Any]) -> dict[str, Source]:
    """Each of `instances` or of `scenario`, with `settings` applied, by name. A lone scenario file's name is empty."""
    sources = resolve_sources(scenario, instances, settings)
    given = as_list(scenario if instances is None else instances)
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
    return [each for value in given for each in as_list(value) if isinstance(each, str | os.PathLike)]
