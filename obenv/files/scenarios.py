"""Scenarios from keywords or TOML."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from obenv.errors import InputError, suggest
from obenv.files.migrations import VERSION, migrate_scenario
from obenv.files.prices import with_omitted_prices
from obenv.files.text import FilePath, naming, read_toml, without_format
from obenv.problem.drawn.training import RANDOM, training_scenario
from obenv.problem.overrides import override, parse_scenario
from obenv.problem.scenario import Scenario

ScenarioLike = Scenario | Mapping[str, Any] | FilePath | None

NAMED_FOLDER = Path(__file__).parent / "named"


def make_scenario(scenario: ScenarioLike = None, /, **settings: Any) -> Scenario:
    """Builds a scenario.

    Args:
        scenario: A `Scenario`, a mapping of its keys, a TOML file, or a name such as "city" or "random-7". A file of
            that name comes first. Without it, the default scenario.
        **settings: Keys to change, such as `docks=3` or `**{"rental.capacity": 80}`.
    """
    # A site that is closed on day 0 is valid only together with these.
    length = {key: settings[key] for key in ("days", "settle") if type(settings.get(key)) in (int, bool)}
    if scenario is None:
        scenario = Scenario()
    elif isinstance(scenario, Mapping):
        scenario = read_scenario({**scenario, **length})
    elif isinstance(scenario, str | os.PathLike) and (drawn := _drawn(scenario)):
        scenario = drawn
    elif isinstance(scenario, str | os.PathLike):
        table = scenario_table(scenario)
        with naming(scenario):
            scenario = read_scenario(table | length)
    elif not isinstance(scenario, Scenario):
        raise InputError(f"scenario must be a Scenario, a mapping, a name or a file, not {type(scenario).__name__}")
    return override(scenario, settings)


def is_random(scenario: Any) -> bool:
    """Whether `scenario` is the name of the training distribution, and no file has that name."""
    return isinstance(scenario, str | os.PathLike) and os.fspath(scenario) == RANDOM and not os.path.isfile(RANDOM)


def _drawn(name: FilePath) -> Scenario | None:
    """The warehouse of the training distribution that `name` stands for, if it stands for one."""
    if is_random(name):
        raise InputError(f"{RANDOM} is a new warehouse for each episode of training; name one here, as in {RANDOM}-7")
    match = re.fullmatch(rf"{RANDOM}-([0-9]{{1,20}})", os.fspath(name))
    return training_scenario(int(match[1])) if match and not os.path.isfile(name) else None


def read_scenario(data: Any, version: int = VERSION) -> Scenario:
    """The scenario that a file or dict describes in `data`, which is of `version` unless it states another."""
    if not isinstance(data, Mapping):
        raise InputError(f"must be a table of keys, not {type(data).__name__}")
    keys, stated = without_format({"version": version, **data}, "obenv-scenario", VERSION)
    return with_omitted_prices(parse_scenario(migrate_scenario(keys, stated)))


def named_scenarios() -> dict[str, str]:
    """The names of the scenarios that come with obenv, each with the comment that opens its file."""
    return {
        file.stem: file.read_text(encoding="utf-8").partition("\n")[0].removeprefix("#").strip()
        for file in sorted(NAMED_FOLDER.glob("*.toml"))
    }


def scenario_file(name: FilePath) -> FilePath:
    """The file that `name` stands for: itself if there is one, or else the named scenario's."""
    text = os.fspath(name)
    if os.path.exists(text) and not os.path.isdir(text):
        return name
    names = named_scenarios()
    if text in names:
        return NAMED_FOLDER / f"{text}.toml"
    if re.fullmatch(r"[\w-]+", text):
        raise InputError(f"{text}: no such file or named scenario; {suggest(text, names)}")
    return name


def _quote_clock_times(text: str) -> str:
    """People write 7:00, which TOML takes only in quotes or as 07:00:00."""
    strings_comments_times = r"""("[^"\n]*"|'[^'\n]*'|#.*)|(?<![\w:.-])(\d{1,2}:\d\d)(?![\w:.])"""
    return re.sub(strings_comments_times, lambda match: match[1] or f'"{match[2]}"', text)


def scenario_table(name: FilePath) -> dict[str, Any]:
    """The keys of the TOML file or named scenario `name`, not yet checked."""
    path = scenario_file(name)
    with naming(path):
        return read_toml(path, _quote_clock_times)
