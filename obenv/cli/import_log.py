"""`obenv import`."""

import datetime
import gc
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from obenv.cli.log_options import LogReading, Logs, reads_logs
from obenv.cli.output import show
from obenv.errors import InputError

if TYPE_CHECKING:
    from obenv.importing.importer import Imported


@reads_logs
def import_log(
    logs: Logs,
    out: Annotated[Path, typer.Option(metavar="FILE.json", help="The instance to write.")],
    date: Annotated[datetime.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Import from this day.")] = None,
    days: Annotated[int | None, typer.Option(min=1, help="Days to import.  [default: all; 1 with --date]")] = None,
    backlog: Annotated[
        bool, typer.Option("--backlog/--no-backlog", help="Carry the open orders from before --date as opening stock.")
    ] = True,
    settle: Annotated[
        bool | None,
        typer.Option("--settle/--no-settle", help="Play on until every order is due.  [default: settle]"),
    ] = None,
    *,
    reading: LogReading,
) -> None:
    """Turn an order log, or a shop's or ERP system's export, into an instance."""
    from obenv.files.instances import save_instance
    from obenv.files.scenarios import make_scenario, scenario_table
    from obenv.files.text import protect_inputs
    from obenv.importing.importer import import_logs
    from obenv.problem.feasibility import warn_if_hopeless

    protect_inputs([out], [*logs, *reading.inputs])
    _protect_other_files(out)
    if reading.save_mapping and reading.save_mapping.resolve() == out.resolve():
        raise InputError("--out and --save-mapping name the same file; give each its own")
    if settle is None:
        in_file = reading.scenario_file is None or scenario_table(reading.scenario_file).get("settle", True)
        settle = make_scenario(settle=reading.options.settings.get("settle", in_file)).settle
    choices = replace(reading.options, date=date.date() if date else None, days=days, backlog=backlog, settle=settle)
    gc.disable()  # millions of small lists and no cycles: collecting would double the time
    try:
        imported = import_logs(logs, choices)
        warn_if_hopeless(imported.instance)
        save_instance(out, imported.instance)
    finally:
        gc.enable()
    reading.save(imported.account)
    for warning in imported.account.warnings:
        show(f"Warning: {warning}")
    _show_account(imported, out, choices.seed)


def _protect_other_files(out: Path) -> None:
    from obenv.files.instances import INSTANCE_FORMAT, VERSION
    from obenv.files.text import read_json

    try:
        if out.is_file() and out.stat().st_size:
            read_json(out, INSTANCE_FORMAT, VERSION)
    except InputError:
        raise InputError(f"{out} exists, and is not an instance; give --out another name, or delete the file") from None


def _show_account(imported: "Imported", out: Path, seed: int) -> None:
    from obenv.files.wording import counted
    from obenv.importing.cells import some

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
