"""`obenv export`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli.output import say


def export(
    run: Annotated[Path, typer.Argument(metavar="RUN.json", help="A run record.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the three files.")] = Path("plan"),
    separator: Annotated[str, typer.Option(help="',', 'tab', or ';' with decimal commas.")] = ",",
    verbatim: Annotated[
        bool, typer.Option("--verbatim", help="For programs: no apostrophes that keep text as text.")
    ] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Write over files of the same names.")] = False,
) -> None:
    """Write a run's pick lists, truck manifests and order outcomes as CSV."""
    from obenv.evaluation.export import export_run

    files = export_run(run, out, separator=separator, verbatim=verbatim, replace=replace)
    say(f"wrote {', '.join(map(str, files))}")
