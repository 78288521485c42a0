"""`obenv check`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli.output import say, show


def check(run: Annotated[Path, typer.Argument(metavar="RUN.json", help="A run record.")]) -> None:
    """Recompute a run's rules and costs; exit with 1 if one is broken."""
    from obenv.evaluation.checker.faults import BrokenRuleError
    from obenv.evaluation.checker.rules import check_record
    from obenv.files.records import load_record

    try:
        record = load_record(run)
        metrics = check_record(record)
    except BrokenRuleError as error:
        say(f"{run}: {error}")
        raise typer.Exit(1) from None
    if record.get("forked"):
        say(f"{run} is of a fork, so its luck is taken as given, and not checked against its seed")
    show(f"ok: every rule holds; {metrics['delivered']} orders delivered at {metrics['cost_per_order']:.2f} each")
