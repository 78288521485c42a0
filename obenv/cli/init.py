from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from obenv.cli.output import show
from obenv.errors import InputError

STARTER_FILES = ("scenario.toml", "orders.csv")


def init(folder: Annotated[Path, typer.Argument(help="Where to put the files.")] = Path()) -> None:
    """Write a commented scenario and a small made-up order log."""
    from obenv.files.text import write_whole

    for name in STARTER_FILES:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists and is left as it is; name another folder")
    for name in STARTER_FILES:
        write_whole(folder / name, (resources.files("obenv.files") / "starter" / name).read_bytes())
    show(f"Wrote {folder / 'scenario.toml'} and {folder / 'orders.csv'}. Next, in that folder:")
    show("  obenv import orders.csv --scenario scenario.toml --out day.json")
    show("  obenv benchmark --instance day.json")
