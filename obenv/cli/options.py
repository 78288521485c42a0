"""Options that several commands share, and reading their values."""

import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from obenv.errors import InputError

if TYPE_CHECKING:
    from obenv.envs.sources import Source

MOST_SEEDS = 100_000

Docks = Annotated[int | None, typer.Option(help="Number of docks.  [default: 5]")]
Orders = Annotated[int | None, typer.Option(help="Mean number of generated orders.  [default: 1000]")]
Days = Annotated[int | None, typer.Option(help="Days in an episode.  [default: 1]")]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Fixes the demand and the agent's own randomness.")]
ScenarioFile = Annotated[Path | None, typer.Option("--scenario", metavar="FILE.toml", help="A scenario.")]
InstanceFile = Annotated[Path | None, typer.Option("--instance", metavar="FILE.json", help="An instance to play.")]
InstanceFiles = Annotated[
    list[Path] | None, typer.Option("--instance", metavar="FILE.json", help="An instance to play; may be repeated.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A scenario key, such as trucks=5; may be repeated."),
]
Agents = Annotated[str, typer.Option(help="Names, policy folders or module:Class, with commas between.")]
Seeds = Annotated[str | None, typer.Option(help="Such as 0-19 or 1,5,9.  [default: 0-19; 0 with --instance]")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The output folder. The same command resumes in it.")]
Records = Annotated[bool, typer.Option("--records", help="Keep each episode's run record in DIR/runs.")]
Bound = Annotated[bool, typer.Option(help="Compute the hindsight bound, which takes seconds for each seed.")]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="Local processes.  [default: all cores]")]
Ray = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this running Ray cluster.")]


def listed(text: str, option: str) -> list[str]:
    entries = [entry.strip() for entry in text.split(",")]
    if not all(entries):
        raise InputError(f"{option} {text!r} has an empty entry; put one comma between values")
    return entries


def numbers(text: str, option: str) -> list[int]:
    """Reads `3,5` and `0-19`."""
    values: list[int] = []
    for entry in listed(text, option):
        match = re.fullmatch(r"([0-9]{1,18})(?:\s*-\s*([0-9]{1,18}))?", entry)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise InputError(f"{option}: {entry!r} is not a whole number from 0, or a rising range such as 0-19")
        span = range(int(match[1]), int(match[2] or match[1]) + 1)
        if len(values) + len(span) > MOST_SEEDS:
            raise InputError(f"{option} lists more than the limit of {MOST_SEEDS:,} values")
        values += span
    if len(set(values)) < len(values):
        raise InputError(f"{option} {text!r} lists a value twice; give each once")
    return values


def reporting_seeds(text: str | None, instances: list[Path] | None = None) -> list[int]:
    from obenv.problem.seeds import REPORTING, require_seeds

    seeds = numbers(("0" if instances else "0-19") if text is None else text, "--seeds")
    require_seeds(seeds, REPORTING)
    return seeds


def value_of(text: str) -> Any:
    """A TOML value, or else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def pairs(entries: list[str] | None, option: str) -> dict[str, str]:
    table = {}
    for entry in entries or ():
        key, equals, value = (part.strip() for part in entry.partition("="))
        if not equals or key in table:
            raise InputError(f"{option} {entry!r}: write KEY=VALUE, and each key once")
        table[key] = value
    return table


def settings_of(entries: list[str] | None, **flags: Any) -> dict[str, Any]:
    given = {key: value for key, value in flags.items() if value is not None}
    return given | {key: value_of(value) for key, value in pairs(entries, "--set").items()}


def one_source(scenario: Path | None, instance: Path | None, settings: dict[str, Any]) -> "Source":
    from obenv.envs.sources import resolve_sources

    return resolve_sources(scenario, instance, settings)[0]


def value_list(text: str) -> list[str]:
    """Splits `--values` at commas that are outside any list or table, and spells out a range such as 2-6."""
    if re.fullmatch(r"[0-9]{1,3}-[0-9]{1,3}", text):
        return [str(value) for value in numbers(text, "--values")]
    values: list[str] = []
    for part in listed(text, "--values"):
        if values and sum(map(values[-1].count, "[{")) > sum(map(values[-1].count, "]}")):
            values[-1] += f", {part}"
        else:
            values.append(part)
    return values
