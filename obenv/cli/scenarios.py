"""`obenv scenarios`."""

from typing import Annotated

import typer

from obenv.cli.output import show


def scenarios(
    name: Annotated[str | None, typer.Argument(help="Print this scenario's file, to copy and change.")] = None,
) -> None:
    """List the named scenarios, which --scenario takes in place of a file."""
    from obenv.errors import one_of
    from obenv.files.scenarios import NAMED_FOLDER, named_scenarios

    described = named_scenarios()
    if name is None:
        width = max(map(len, described))
        lines = [f"{each:<{width}}  {description}" for each, description in described.items()]
    else:
        file = NAMED_FOLDER / f"{one_of('scenario', name, described)}.toml"
        lines = file.read_text(encoding="utf-8").splitlines()
    for line in lines:
        show(line)
