"""`obenv export`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli.output import say, show_lateness

Separator = Annotated[str, typer.Option(help="',', 'tab', or ';' with decimal commas.")]
Verbatim = Annotated[bool, typer.Option("--verbatim", help="For programs: no apostrophes that keep text as text.")]
Replace = Annotated[bool, typer.Option("--replace", help="Write over files of the same names.")]


def export(
    run: Annotated[Path, typer.Argument(metavar="RUN.json", help="A run record.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")] = Path("plan"),
    separator: Separator = ",",
    verbatim: Verbatim = False,
    replace: Replace = False,
) -> None:
    """Write a run's pick lists, truck manifests and order outcomes as CSV, and show where orders are late."""
    from obenv.site.export import export_run

    plan, files = export_run(run, out, separator=separator, verbatim=verbatim, replace=replace)
    show_lateness(plan.fates)
    say(f"wrote {', '.join(map(str, files))}")
