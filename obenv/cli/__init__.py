"""The `obenv` command. Each command imports its work when it runs, which keeps `--help` quick."""

import sys
import warnings
from typing import Annotated, Any

import typer

import obenv
from obenv.cli import (
    benchmark,
    check,
    evaluate,
    export,
    import_log,
    init,
    plan,
    replay,
    reproduce,
    scenarios,
    solve,
    sweep,
    train,
)
from obenv.cli.output import say
from obenv.errors import InputError, ScenarioWarning

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (benchmark.benchmark, evaluate.evaluate, train.train, sweep.sweep, reproduce.reproduce, solve.solve):
    app.command()(command)
app.command("import")(import_log.import_log)
for helper in (plan.plan, init.init, scenarios.scenarios, check.check, replay.replay, export.export):
    app.command()(helper)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(obenv.__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Joint order picking and truck dispatch: train agents, and compare them with published heuristics."""


def _show_warning(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
    say(f"warning: {message}")


def main() -> None:
    """Runs the command in `sys.argv`. Bad input ends it with a message and status 2."""
    with warnings.catch_warnings(action="default", category=ScenarioWarning):
        warnings.showwarning = _show_warning
        try:
            # On Windows, Typer would turn a pattern of runs such as runs/seed-* into several arguments.
            # Only `import` takes several files in that way.
            app(prog_name="obenv", windows_expand_args=sys.argv[1:2] == ["import"])
        except (InputError, OSError) as error:
            say(f"error: {error}")
            sys.exit(2)
