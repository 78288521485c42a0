"""What an environment plays: its arguments turned into scenarios or instances."""

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.files.instances import load_instance
from obenv.files.scenarios import ScenarioLike, make_scenario
from obenv.files.text import FilePath
from obenv.problem.feasibility import warn_if_hopeless
from obenv.problem.instance import Instance
from obenv.problem.overrides import override, parse_scenario
from obenv.problem.scenario import Scenario

Source = Scenario | Instance
Scenarios = ScenarioLike | Sequence[ScenarioLike]
Instances = Instance | FilePath | Sequence[Instance | FilePath] | None


def resolve_sources(scenario: Scenarios, instances: Instances, settings: dict[str, Any]) -> list[Source]:
    """Seed `s` plays source `s % len(sources)`."""
    sources: list[Source]
    if instances is None:
        sources = [make_scenario(each, **settings) for each in _listed(scenario)]
    elif scenario is not None:
        raise InputError("give scenario or instances, not both: an instance holds its own scenario")
    else:
        sources = [with_settings(_instance(each), settings) for each in _listed(instances)]
    if not sources:
        raise InputError("the list of scenarios or instances is empty")
    for source in sources:
        warn_if_hopeless(source)
    return sources


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _instance(value: Any) -> Instance:
    if isinstance(value, str | os.PathLike):
        return load_instance(value)
    if not isinstance(value, Instance):
        raise InputError(f"an instance is a file or what obenv.load_instance returns, not {type(value).__name__}")
    return value


def with_settings(source: Source, settings: dict[str, Any]) -> Source:
    if isinstance(source, Scenario):
        return override(source, settings)
    for key in settings:
        if key.partition(".")[0] in ("orders", "demand"):
            raise InputError(f"{key} has no effect on an instance, whose orders are fixed; leave it out")
    return Instance(override(source.scenario, settings), source.orders) if settings else source


def scenario_of(source: Source) -> Scenario:
    return source.scenario if isinstance(source, Instance) else source


def source_digest(source: Source) -> str:
    digest = hashlib.sha256(json.dumps(parse_scenario(scenario_of(source).to_json()).to_json()).encode())
    if isinstance(source, Instance):
        for column in fields(source.orders):
            values = getattr(source.orders, column.name)
            digest.update(json.dumps(values).encode() if isinstance(values, list) else values.tobytes())
    return digest.hexdigest()


def checked_seed(seed: Any) -> int:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < 2**63:
        raise InputError(f"a seed is a whole number from 0 to 2**63 - 1, not {seed!r}")
    return int(seed)
