"""What an environment plays: its arguments turned into scenarios or instances."""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from obenv.errors import InputError
from obenv.files.instances import load_instance, parse_instance, require_instance_keys
from obenv.files.scenarios import ScenarioLike, make_scenario
from obenv.files.text import FilePath
from obenv.problem.feasibility import warn_if_hopeless
from obenv.problem.instance import OPTIONAL_COLUMNS, Instance
from obenv.problem.overrides import override, parse_scenario
from obenv.problem.scenario import Scenario
from obenv.problem.settings import plain_values

Source = Scenario | Instance
Scenarios = ScenarioLike | Sequence[ScenarioLike]
InstanceLike = Instance | Mapping[str, Any] | FilePath
Instances = InstanceLike | Sequence[InstanceLike] | None


def resolve_sources(scenario: Scenarios, instances: Instances, settings: dict[str, Any]) -> list[Source]:
    """The sources that `scenario` or `instances` name, one or a list, each with the scenario keys `settings` applied.

    Seed `s` plays source `s % len(sources)`.
    """
    sources: list[Source]
    if instances is None:
        sources = [make_scenario(each, **settings) for each in as_list(scenario)]
    elif scenario is not None:
        raise InputError("give scenario or instances, not both: an instance holds its own scenario")
    else:
        sources = [with_settings(as_instance(each), settings) for each in as_list(instances)]
    if not sources:
        raise InputError("the list of scenarios or instances is empty")
    for source in sources:
        warn_if_hopeless(source)
    return sources


def as_list(value: Any) -> list[Any]:
    """The entries of `value` if it is a list or a tuple, and otherwise `value` alone."""
    return list(value) if isinstance(value, list | tuple) else [value]


def as_instance(value: Any) -> Instance:
    """`value` as an instance: one already, the name of a file, or a dict with a file's `scenario` and `orders`."""
    if isinstance(value, Mapping):
        return _parse_mapping(value)
    if isinstance(value, str | os.PathLike):
        return load_instance(value)
    if not isinstance(value, Instance):
        raise InputError(
            f"an instance is a file, a dict or what obenv.load_instance returns, not {type(value).__name__}"
        )
    return value


def _parse_mapping(value: Mapping[str, Any]) -> Instance:
    data = dict(value)
    if isinstance(data.get("scenario"), Scenario | str | os.PathLike):
        data["scenario"] = make_scenario(data["scenario"]).to_json()
    if "format" not in data:  # what a file held, a run record's keys included, is taken as it is
        require_instance_keys(data)
    return parse_instance(plain_values(data))


def with_settings(source: Source, settings: dict[str, Any]) -> Source:
    """`source` with the scenario keys `settings` applied."""
    if isinstance(source, Scenario):
        return override(source, settings)
    for key in settings:
        if key.partition(".")[0] in ("orders", "demand"):
            raise InputError(f"{key} has no effect on an instance, whose orders are fixed; leave it out")
    return source.with_scenario(override(source.scenario, settings)) if settings else source


def scenario_of(source: Source) -> Scenario:
    """`source` itself, or an instance's scenario."""
    return source.scenario if isinstance(source, Instance) else source


def source_digest(source: Source) -> str:
    """A fingerprint that changes whenever `source` does."""
    keys = parse_scenario(scenario_of(source).to_json()).to_json()
    if not keys["settle"]:  # stored studies hold digests of version 1, which left this out
        del keys["settle"]
    digest = hashlib.sha256(json.dumps(keys).encode())
    if isinstance(source, Instance):
        for column in fields(source.orders):
            values = getattr(source.orders, column.name)
            if column.name not in OPTIONAL_COLUMNS or (values != OPTIONAL_COLUMNS[column.name]).any():
                digest.update(json.dumps(values).encode() if isinstance(values, list) else values.tobytes())
        extras = (source.first_date, source.labels, source.generated and source.scenario.settle)
        if any(extras):  # an instance without them keeps the digest that stored studies hold
            digest.update(json.dumps(extras, default=str, sort_keys=True).encode())
        if source.start is not None:
            digest.update(f"{source.start!r}{source.start.packing or ''}".encode())
    return digest.hexdigest()
