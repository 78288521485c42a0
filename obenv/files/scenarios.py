"""Scenarios from keywords or TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from obenv.errors import InputError
from obenv.files.text import FilePath, naming, read_text, require_format
from obenv.problem import limits
from obenv.problem.overrides import override, parse_scenario
from obenv.problem.scenario import Scenario

ScenarioLike = Scenario | Mapping[str, Any] | FilePath | None


def make_scenario(scenario: ScenarioLike = None, /, **settings: Any) -> Scenario:
    """The default scenario, or the given one (an object, a mapping or a TOML file), with `settings` applied."""
    if scenario is None:
        scenario = Scenario()
    elif isinstance(scenario, Mapping):
        scenario = parse_scenario(dict(scenario))
    elif isinstance(scenario, str | os.PathLike):
        scenario = _load(scenario)
    elif not isinstance(scenario, Scenario):
        raise InputError(f"scenario must be a Scenario, a mapping or a TOML file, not {type(scenario).__name__}")
    return override(scenario, settings)


def _quote_clock_times(text: str) -> str:
    """People write 7:00, which TOML takes only in quotes or as 07:00:00."""
    strings_comments_times = r"""("[^"\n]*"|'[^'\n]*'|#.*)|(?<![\w:.-])(\d{1,2}:\d\d)(?![\w:.])"""
    return re.sub(strings_comments_times, lambda match: match[1] or f'"{match[2]}"', text)


def _load(path: FilePath) -> Scenario:
    with naming(path):
        text = read_text(path, limits.SCENARIO_BYTES)
        try:
            data = tomllib.loads(_quote_clock_times(text))
        except (ValueError, RecursionError) as error:
            raise InputError(f'not valid TOML: {error}; text and times go in plain quotes, as in "07:00"') from None
        data = require_format({"format": "obenv-scenario", "version": 1, **data}, "obenv-scenario")
        del data["format"], data["version"]
        return parse_scenario(data)
