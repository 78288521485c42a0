"""The earlier home of `obenv.files.sources`, which keeps working."""

from obenv.envs.seeding import checked_seed
from obenv.files.sources import Instances, Scenarios, Source, resolve_sources, scenario_of, source_digest, with_settings

__all__ = [
    "Instances",
    "Scenarios",
    "Source",
    "checked_seed",
    "resolve_sources",
    "scenario_of",
    "source_digest",
    "with_settings",
]
