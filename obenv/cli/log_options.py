"""The options that say how to read an order log, for every command that takes one.

```python
@reads_logs
def plan(logs: Logs, now: Annotated[str, typer.Option()], *, reading: "LogReading") -> None:
    found = open_orders(logs, reading.options, moment)
    reading.save(found.account)
```
"""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from obenv.cli import options

if TYPE_CHECKING:
    from obenv.importing.lines import Account
    from obenv.importing.options import ImportOptions

Logs = Annotated[
    list[Path],
    typer.Argument(metavar="LOG...", help="CSV, TSV, xlsx, Parquet or JSON lines files, or .gz or .zip files of them."),
]
_ROLES = (
    "A heading, a position from 1, or several joined by +; nothing ignores the role. Roles: order, time, date, "
    "weekday, hour, sku, product, description, items, quantity, weight, volume, zone, aisle, depth, bin, stock, dock, "
    "due, due_time, status, line_status, ship_status, pick_status, payment_status, paid, held, held_quantity, "
    "cancelled, cancelled_quantity, ships, kind, no_pick, parent, line, channel, perishable, picked, picked_quantity, "
    "shipped, shipped_quantity, open_quantity."
)


@dataclass(frozen=True)
class LogReading:
    """What the shared options said.

    Attributes:
        options: For `import_logs` or `open_orders`. `--scenario`, `--set` and `--seed` are among them.
        scenario_file: The value of `--scenario`.
        inputs: The files that the options name, which no output may overwrite.
        save_mapping: The value of `--save-mapping`.
    """

    options: "ImportOptions"
    scenario_file: Path | None
    inputs: list[Path]
    save_mapping: Path | None = None

    def save(self, account: "Account") -> None:
        """Saves the mapping by which the log of `account` was read, if `--save-mapping` asks for that."""
        from obenv.importing.mapping import save_mapping

        if self.save_mapping is not None:
            save_mapping(self.save_mapping, self.options, account)


def _log_reading(
    scenario: options.ScenarioFile = None,
    settings: options.Settings = None,
    columns: Annotated[list[str] | None, typer.Option("--column", metavar="ROLE=HEADING", help=_ROLES)] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="HEADING=VALUE", help="Keep only these rows; or != to drop them, > or <. May be repeated."
        ),
    ] = None,
    mapping: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Read the log as this file says; other options win.")
    ] = None,
    save_mapping: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Write how the log was read, for --mapping.")
    ] = None,
    locations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of each SKU's place, weight and volume."),
    ] = None,
    bin_pattern: Annotated[
        str | None, typer.Option(metavar="PATTERN", help="Such as {zone:1}{aisle:2}{position:2}*.  [default: B-03-11]")
    ] = None,
    keep_status: Annotated[
        list[str] | None,
        typer.Option(metavar="VALUE", help="Pick lines with this status, even if held; repeatable."),
    ] = None,
    drop_status: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="Drop lines with this status; may be repeated.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="For dates such as 01/02/2024.")] = None,
    timezone: Annotated[
        str | None, typer.Option(help="The site's clock, such as Europe/Berlin.  [default: the scenario's]")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.  [default: detected]")] = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.  [default: the one with a log]")] = None,
    pick_units: Annotated[bool, typer.Option("--pick-units", help="One pick a unit, and not one a line.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Fixes what is filled in.")] = 0,
) -> LogReading:
    from obenv.files.scenarios import make_scenario
    from obenv.importing.mapping import with_mapping
    from obenv.importing.options import ImportOptions

    choices = ImportOptions(
        scenario=None if scenario is None else make_scenario(scenario, settle=True),
        settings=options.settings_of(settings),
        columns=options.pairs(columns, "--column"),
        locations=locations,
        date_order=date_order,
        timezone=timezone,
        encoding=encoding,
        sheet=sheet,
        pick_units=pick_units,
        seed=seed,
        bin_pattern=bin_pattern,
        keep_status=keep_status or (),
        drop_status=drop_status or (),
        where=where or (),
    )
    if mapping is not None:
        choices = with_mapping(choices, mapping)
    return LogReading(
        choices, scenario, [Path(path) for path in (scenario, choices.locations, mapping) if path], save_mapping
    )


def reads_logs(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the shared options to a `command`, which gets them as one `LogReading` in its keyword `reading`."""
    shared = inspect.signature(_log_reading).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
    parameters = [*own, *(each.replace(kind=each.KEYWORD_ONLY) for each in shared.values())]

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        from obenv.files.text import protect_inputs

        chosen = {name: given.pop(name) for name in shared}
        reading = _log_reading(**chosen)
        paths = [each for value in given.values() for each in (value if isinstance(value, list) else [value])]
        others = [*(each for each in paths if isinstance(each, Path)), chosen["scenario"], reading.options.locations]
        protect_inputs([reading.save_mapping], others)
        command(**given, reading=reading)

    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options
