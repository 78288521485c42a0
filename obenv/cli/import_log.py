import datetime
import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from obenv.cli import options
from obenv.cli.output import show

if TYPE_CHECKING:
    from obenv.files.logs.importer import Imported


def import_log(
    logs: Annotated[list[Path], typer.Argument(metavar="LOG...", help="CSV, TSV or xlsx files, a row per order line.")],
    out: Annotated[Path, typer.Option(metavar="FILE.json", help="The instance to write.")],
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="ROLE=HEADING",
            help="Roles: order, time, date, sku, quantity, zone, aisle, depth, dock, due, status.",
        ),
    ] = None,
    date: Annotated[datetime.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Import from this day.")] = None,
    days: Annotated[int | None, typer.Option(min=1, help="Days to import.  [default: all; 1 with --date]")] = None,
    scenario: options.ScenarioFile = None,
    locations: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of each SKU's zone, aisle and depth.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="For dates such as 01/02/2024.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.  [default: detected]")] = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.  [default: the one with a log]")] = None,
    pick_units: Annotated[bool, typer.Option("--pick-units", help="One pick a unit, and not one a line.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Fixes what is filled in.")] = 0,
) -> None:
    """Turn an order log into an instance."""
    from obenv.files.instances import save_instance
    from obenv.files.logs.importer import ImportOptions, import_logs
    from obenv.files.scenarios import make_scenario
    from obenv.files.text import protect_inputs
    from obenv.problem.feasibility import warn_if_hopeless

    protect_inputs([out], [*logs, scenario, locations])
    settings = ImportOptions(
        scenario=None if scenario is None else make_scenario(scenario),
        columns=options.pairs(columns, "--column"),
        locations=locations,
        date=date.date() if date else None,
        days=days,
        date_order=date_order,
        encoding=encoding,
        sheet=sheet,
        pick_units=pick_units,
        seed=seed,
    )
    gc.disable()  # millions of small lists and no cycles: collecting would double the time
    try:
        imported = import_logs(list(dict.fromkeys(logs)), settings)
        warn_if_hopeless(imported.instance)
        save_instance(out, imported.instance)
    finally:
        gc.enable()
    _show_account(imported, out, seed)


def _show_account(imported: "Imported", out: Path, seed: int) -> None:
    orders, days = imported.instance.orders, imported.instance.scenario.days
    span = f"{days} day{'s' * (days > 1)} from {imported.first_day}"
    show(f"Wrote {out}: {len(orders):,} orders, {len(orders.pick_order):,} picks, {span}")
    show("Columns: " + ", ".join(f"{role}={heading}" for role, heading in imported.headings.items()))
    for note in imported.notes:
        show(f"Note: {note}")
    show(f"Filled (seed {seed}): {'; '.join(imported.filled) or 'nothing'}")
    show(f"Rows: {imported.used:,} used, {sum(count for count, _ in imported.dropped.values()):,} dropped")
    for reason, (count, first) in imported.dropped.items():
        show(f"  {count:,} {reason} (first at {first})")
