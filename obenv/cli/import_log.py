"""`obenv import`."""

import datetime
import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from obenv.cli import options
from obenv.cli.output import show

if TYPE_CHECKING:
    from obenv.files.logs.importer import Imported

_ROLES = (
    "Roles: order, time, date, sku, product, quantity, zone, aisle, depth, bin, dock, due, due_time, status, "
    "line_status, cancelled, ships, channel."
)


def import_log(
    logs: Annotated[
        list[Path], typer.Argument(metavar="LOG...", help="CSV, TSV or xlsx files, or .gz or .zip files of them.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.json", help="The instance to write.")],
    columns: Annotated[list[str] | None, typer.Option("--column", metavar="ROLE=HEADING", help=_ROLES)] = None,
    date: Annotated[datetime.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Import from this day.")] = None,
    days: Annotated[int | None, typer.Option(min=1, help="Days to import.  [default: all; 1 with --date]")] = None,
    scenario: options.ScenarioFile = None,
    settings: options.Settings = None,
    settle: Annotated[
        bool | None,
        typer.Option("--settle/--no-settle", help="Play on until every order is due.  [default: settle]"),
    ] = None,
    locations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of each SKU's bin, or zone, aisle and depth.")
    ] = None,
    bin_pattern: Annotated[
        str | None, typer.Option(metavar="PATTERN", help="Such as {zone:1}{aisle:2}{position:2}*.  [default: B-03-11]")
    ] = None,
    keep_status: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="Keep lines with this status; may be repeated.")
    ] = None,
    drop_status: Annotated[
        list[str] | None, typer.Option(metavar="VALUE", help="Drop lines with this status; may be repeated.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="For dates such as 01/02/2024.")] = None,
    timezone: Annotated[
        str | None, typer.Option(help="Such as Europe/Berlin, for times in UTC.  [default: as written]")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.  [default: detected]")] = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.  [default: the one with a log]")] = None,
    pick_units: Annotated[bool, typer.Option("--pick-units", help="One pick a unit, and not one a line.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Fixes what is filled in.")] = 0,
) -> None:
    """Turn an order log, or a shop's or ERP system's export, into an instance."""
    from obenv.files.instances import save_instance
    from obenv.files.logs.importer import ImportOptions, import_logs
    from obenv.files.scenarios import make_scenario, scenario_table
    from obenv.files.text import protect_inputs
    from obenv.problem.feasibility import warn_if_hopeless

    protect_inputs([out], [*logs, scenario, locations])
    changes = options.settings_of(settings)
    if settle is None:
        stated = changes.get("settle", True if scenario is None else scenario_table(scenario).get("settle", True))
        settle = make_scenario(settle=stated).settle
    choices = ImportOptions(
        scenario=None if scenario is None else make_scenario(scenario, settle=True),
        columns=options.pairs(columns, "--column"),
        locations=locations,
        date=date.date() if date else None,
        days=days,
        date_order=date_order,
        timezone=timezone,
        encoding=encoding,
        sheet=sheet,
        pick_units=pick_units,
        seed=seed,
        bin_pattern=bin_pattern,
        keep_status=keep_status or (),
        drop_status=drop_status or (),
        settle=settle,
        settings=changes,
    )
    gc.disable()  # millions of small lists and no cycles: collecting would double the time
    try:
        imported = import_logs(list(dict.fromkeys(logs)), choices)
        warn_if_hopeless(imported.instance)
        save_instance(out, imported.instance)
    finally:
        gc.enable()
    _show_account(imported, out, seed)


def _show_account(imported: "Imported", out: Path, seed: int) -> None:
    from obenv.files.logs.cells import counted, some

    instance = imported.instance
    scenario = instance.scenario
    account = imported.account
    size = f"{counted(len(instance.orders), 'order')}, {counted(len(instance.orders.pick_order), 'pick')}"
    settled = f", settled in {counted(scenario.episode_days, 'day')}" if scenario.settle else ""
    show(f"Wrote {out}: {size}, {counted(scenario.days, 'day')} from {instance.first_date}{settled}")
    if account.systems:
        show(f"Read as an export of {' and '.join(account.systems)}")
    show("Columns: " + ", ".join(f"{role}={' or '.join(names)}" for role, names in account.headings.items()))
    show(f"Unused columns: {some(account.unused, 200) or 'none'}")
    for (heading, kept), counts in account.statuses.items():
        values = [f"{value[:40]} ({counts[value]:,})" for value in sorted(counts, key=lambda value: -counts[value])]
        show(f"Status {'kept' if kept else 'dropped'}, by {heading!r}: {some(values, 50)}")
    for note in account.notes:
        show(f"Note: {note}")
    show(f"Filled (seed {seed}): {'; '.join(account.filled) or 'nothing'}")
    show(f"Rows: {imported.used:,} used, {sum(count for count, _ in account.dropped.values()):,} dropped")
    for reason, (count, first) in account.dropped.items():
        show(f"  {count:,} {reason} (first at {first})")
