"""`obenv init`."""

import os
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from obenv.cli.output import show
from obenv.errors import InputError

STARTER_FILES = ("scenario.toml", "orders.csv")
SHOP_FILES = ("site.toml", "orders_export.csv", "bins.csv", "open_orders.csv")

_STARTER_STEPS = (
    "obenv import orders.csv --scenario scenario.toml --out day.json",
    "obenv benchmark --instance day.json",
)
_SHOP_STEPS = (
    'obenv import orders_export.csv --scenario site.toml --locations bins.csv --column dock="Shipping City" '
    "--date 2026-03-13 --days 4 --out week.json",
    "obenv sweep --instance week.json --vary zones.A.shifts.early.pickers=1-4 "
    "--vary zones.A.shifts.late.pickers=0-2 --on-time 94",
    'obenv plan open_orders.csv --scenario site.toml --locations bins.csv --now "2026-03-17 13:45"',
)


def init(
    folder: Annotated[Path, typer.Argument(help="Where to put the files.")] = Path(),
    shop: Annotated[bool, typer.Option("--shop", help="A web shop's export, bins and site with real costs.")] = False,
    settle: Annotated[bool, typer.Option(help="Let the scenario play on until every order is due.")] = True,
) -> None:
    """Write a commented scenario and a small made-up order log."""
    from obenv.files.text import write_whole

    names = SHOP_FILES if shop else STARTER_FILES
    for name in names:
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists and is left as it is; name another folder")
    for name in names:
        content = (resources.files("obenv.files") / "starter" / name).read_bytes()
        write_whole(folder / name, content if settle else content.replace(b"settle = true ", b"settle = false"))
    *others, last = (str(folder / name) for name in names)
    show(f"Wrote {', '.join(others)} and {last}. Next, in that folder:")
    for step in _SHOP_STEPS if shop else _STARTER_STEPS:
        show(f"  {step}")
