"""`obenv replay`."""

from pathlib import Path
from typing import Annotated

import typer

from obenv.cli.output import say


def replay(
    run: Annotated[Path, typer.Argument(metavar="RUN.json", help="A run record.")],
    other: Annotated[Path | None, typer.Argument(metavar="[OTHER.json]", help="A second, shown beside it.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The page to write.")] = Path("replay.html"),
) -> None:
    """Write an offline page that replays one run, or two side by side."""
    from obenv.evaluation.pages.replay import replay_page
    from obenv.files.text import protect_inputs, write_whole

    protect_inputs([out], [run, other])
    write_whole(out, replay_page([path for path in (run, other) if path is not None]))
    say(f"wrote {out}")
