"""`obenv scenarios`."""

from typing import Annotated

import typer

from obenv.cli.output import show


def scenarios(
    name: Annotated[str | None, typer.Argument(help="Print this scenario's file, to copy and change.")] = None,
) -> None:
    """List the named scenarios, which --scenario takes in place of a file."""
    from obenv.errors import InputError, suggest
    from obenv.files.scenarios import NAMED_FOLDER, named_scenarios

    described = named_scenarios()
    if name is None:
        width = max(map(len, described))
        lines = [f"{each:<{width}}  {description}" for each, description in described.items()]
    elif name in described:
        lines = (NAMED_FOLDER / f"{name}.toml").read_text(encoding="utf-8").splitlines()
    else:
        raise InputError(f"unknown scenario {name!r}; {suggest(name, described)}")
    for line in lines:
        show(line)
