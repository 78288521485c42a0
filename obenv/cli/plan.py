"""`obenv plan`."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from obenv.cli import options
from obenv.cli.export import Replace, Separator, Verbatim
from obenv.cli.log_options import LogReading, Logs, reads_logs
from obenv.cli.output import say, show


@reads_logs
def plan(
    logs: Logs,
    now: Annotated[str, typer.Option(metavar="TIME", help='On the site\'s clock, such as "2026-03-16 11:00".')],
    trucks_back: Annotated[
        list[str] | None,
        typer.Option(
            "--truck-back", metavar="N=TIME", help="A truck that is out, from 1, such as 2=13:30; repeatable."
        ),
    ] = None,
    pickers: Annotated[
        list[str] | None, typer.Option(metavar="ZONE=COUNT", help="How many are in today, if not as usual; repeatable.")
    ] = None,
    after: Annotated[
        Path | None, typer.Option(metavar="DIR", help="An earlier plan, whose booked trips and batches are kept.")
    ] = None,
    agent: Annotated[
        str, typer.Option(help="A name, policy folder, model.zip or module:Class; options go in [].")
    ] = "learned",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the plan's files.")] = Path("plan"),
    separator: Separator = ",",
    verbatim: Verbatim = False,
    replace: Replace = False,
    *,
    reading: LogReading,
) -> None:
    """Say what to pick and which trips to book, from the orders that are open now."""
    from obenv.evaluation.loading.registry import find_agent, require_playable
    from obenv.importing.importer import open_orders
    from obenv.site.daily.moment import read_time, starting_instance
    from obenv.site.daily.planner import PAGE_FILE, earlier_plan, play_plan, write_plan
    from obenv.workers.tasks import Failure, attempt

    returns: dict[Any, str] = options.pairs(trucks_back, "--truck-back")
    staff = {zone: options.value_of(count) for zone, count in options.pairs(pickers, "--pickers").items()}
    earlier = earlier_plan(after)
    found = open_orders(logs, reading.options, read_time(now, "--now"))
    reading.conclude(found.account)
    for note in found.account.notes:
        say(f"note: {note}")
    instance, warnings = starting_instance(found, returns, staff, earlier)
    with contextlib.redirect_stdout(sys.stderr):  # an agent's own printing is no part of the plan
        player = find_agent(agent)
        require_playable(player, [instance])
        made = attempt(lambda: play_plan(instance, player, warnings))
    if isinstance(made, Failure):
        say(f"failed: agent {agent}: {made.message}")
        raise typer.Exit(1)
    write_plan(out, made.files(separator, verbatim), [*logs, *reading.inputs], after, replace)
    for line in str(made).splitlines():
        show(line)
    say(f"wrote {out / PAGE_FILE}, with run.json and the tables beside it")
