"""Options that several commands share, and reading their values."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from obenv.evaluation.loading.notation import listed, numbers, pairs, value_of

if TYPE_CHECKING:
    from obenv.files.sources import Source

Docks = Annotated[int | None, typer.Option(help="Number of docks.  [default: 5]")]
Orders = Annotated[int | None, typer.Option(help="Mean number of generated orders.  [default: 1000]")]
Days = Annotated[int | None, typer.Option(help="Days in an episode.  [default: 1]")]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="Fixes the demand and the agent's own randomness.")]
Settle = Annotated[
    bool | None,
    typer.Option("--settle/--no-settle", help="Run on until every order can be shipped.  [default: settle]"),
]
SCENARIO_FILE = typer.Option("--scenario", metavar="FILE|NAME", help="A TOML file, or a name from `obenv scenarios`.")
ScenarioFile = Annotated[Path | None, SCENARIO_FILE]
ScenarioFiles = Annotated[
    list[Path] | None,
    typer.Option("--scenario", metavar="FILE|NAME", help="A TOML file, or a named scenario; may be repeated."),
]
InstanceFile = Annotated[Path | None, typer.Option("--instance", metavar="FILE.json", help="An instance to play.")]
InstanceFiles = Annotated[
    list[Path] | None, typer.Option("--instance", metavar="FILE.json", help="An instance to play; may be repeated.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A scenario key, such as trucks=5; may be repeated."),
]
Seeds = Annotated[
    str | None, typer.Option(help="Such as 0-19 or 1,5,9.  [default: 0-19; 0 with --instance; a suite's own]")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The output folder. A study can resume and grow in it.")]
Records = Annotated[bool, typer.Option("--records", help="Keep each episode's run record in DIR/runs.")]
Bound = Annotated[bool, typer.Option(help="Compute the hindsight bound, which takes seconds for each seed.")]
Fresh = Annotated[bool, typer.Option("--fresh", help="Play everything; reuse no saved or shipped result.")]
Workers = Annotated[int | None, typer.Option(min=1, max=1024, help="Local processes.  [default: all cores]")]
Ray = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this running Ray cluster.")]


def settings_of(entries: list[str] | None, **flags: Any) -> dict[str, Any]:
    """The scenario keys to change: those `flags` that were given, and the `entries` of `--set`."""
    given = {key: value for key, value in flags.items() if value is not None}
    return given | {key: value_of(value) for key, value in pairs(entries, "--set").items()}


def one_source(scenario: Path | None, instance: Path | None, settings: dict[str, Any]) -> "Source":
    """The `scenario` or the `instance`, or else the default scenario, with `settings` applied."""
    from obenv.files.sources import resolve_sources

    return resolve_sources(scenario, instance, settings)[0]


def value_list(text: str) -> list[str]:
    """Splits the `text` of some values at commas outside any list or table, and spells out a range such as 2-6."""
    values: list[str] = []
    for entry in listed(text, "the list"):
        is_range = re.fullmatch(r"[0-9]{1,3}-[0-9]{1,3}", entry)
        values += map(str, numbers(entry, "the list")) if is_range else [re.sub(r"\s*,\s*", ", ", entry)]
    return values
