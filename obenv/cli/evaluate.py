import contextlib
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options
from obenv.cli.output import say, show, show_metrics


def evaluate(
    agent: Annotated[str, typer.Option(help="A name, a policy's folder or module:Class.")] = "learned",
    docks: options.Docks = None,
    orders: options.Orders = None,
    days: options.Days = None,
    seed: options.Seed = 0,
    scenario: options.ScenarioFile = None,
    instance: options.InstanceFile = None,
    settings: options.Settings = None,
    record: Annotated[Path | None, typer.Option(metavar="RUN.json", help="Write the run record.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the metrics object alone.")] = False,
) -> None:
    """Play one episode with one agent."""
    from obenv.evaluation.registry import make_agent
    from obenv.evaluation.studies.episode import play
    from obenv.evaluation.studies.workers import Failure, attempt
    from obenv.files.text import protect_inputs, write_json

    protect_inputs([record], [scenario, instance])
    source = options.one_source(
        scenario, instance, options.settings_of(settings, docks=docks, orders=orders, days=days)
    )
    with contextlib.redirect_stdout(sys.stderr):  # an agent's own printing must not spoil --json
        player = make_agent(agent)
        episode = attempt(lambda: play(player, source, seed))
    if isinstance(episode, Failure):
        say(f"failed: agent {agent}, seed {seed}: {episode.message}")
        raise typer.Exit(1)
    if record is not None:
        write_json(record, episode.record(agent))
    if as_json:
        show(json.dumps(episode.metrics))
    else:
        show_metrics({**episode.metrics, "solver_limits": episode.solver_limits, "seconds": episode.seconds})
