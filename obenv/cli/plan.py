"""`obenv plan`."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options
from obenv.cli.export import Separator, Verbatim
from obenv.cli.log_options import LogReading, Logs, reads_logs
from obenv.cli.output import say, show


@reads_logs
def plan(
    logs: Logs,
    now: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='On the site\'s clock, such as "2026-03-16 11:00".  [default: the present]'),
    ] = None,
    trucks_back: Annotated[
        list[str] | None,
        typer.Option(
            "--truck-back", metavar="N=TIME", help="A truck that is out, from 1, such as 2=13:30; repeatable."
        ),
    ] = None,
    pickers: Annotated[
        list[str] | None,
        typer.Option(metavar="ZONE=COUNT", help="How many are in for the rest of today, such as A=2 or A.late=1."),
    ] = None,
    ship: Annotated[
        list[str] | None,
        typer.Option(metavar="ORDER", help="Put this order on the first trip that can take it; repeatable."),
    ] = None,
    after: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The plan to continue from.  [default: the one in --out]")
    ] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Continue from no plan, and so forget all bookings.")] = False,
    agent: Annotated[
        str, typer.Option(help="A name, policy folder, model.zip or module:Class; options go in [].")
    ] = "learned",
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the plan's files.")] = Path("plan"),
    separator: Separator = ",",
    verbatim: Verbatim = False,
    replace: Annotated[bool, typer.Option("--replace", help="Move files that are no plan's to history/ too.")] = False,
    *,
    reading: LogReading,
) -> None:
    """Say what to pick and which trips to book, from the orders that are open now."""
    from obenv.evaluation.loading.registry import find_agent, require_playable
    from obenv.importing.importer import open_orders
    from obenv.site.daily.clock import site_time
    from obenv.site.daily.folder import PAGE_FILE, PlanFolder
    from obenv.site.daily.planner import continuing, make_plan
    from obenv.site.daily.situation import Situation, Stated
    from obenv.workers.tasks import Failure, attempt

    staff = {zone: options.value_of(count) for zone, count in options.pairs(pickers, "--pickers").items()}
    stated = Stated(options.pairs(trucks_back, "--truck-back"), staff, ship or ())
    moment = site_time(now, reading.options.site().timezone, "--now")
    found = open_orders(logs, reading.options, moment)
    reading.save(found.account)
    for note in found.account.notes:
        say(f"note: {note}")
    with continuing(out, after, fresh, moment) as (earlier, cautions):
        situation = Situation(found, stated, earlier, cautions)
        with contextlib.redirect_stdout(sys.stderr):  # an agent's own printing is no part of the plan
            player = find_agent(agent)
            require_playable(player, [situation.instance])
            made = attempt(lambda: make_plan(situation, player))
        if isinstance(made, Failure):
            say(f"failed: agent {agent}: {made.message}")
            raise typer.Exit(1)
        PlanFolder(out).write(made.files(separator, verbatim), [*logs, *reading.inputs], replace)
    for line in str(made).splitlines():
        show(line)
    say(f"wrote {out / PAGE_FILE}, with run.json and the tables beside it")
