"""`obenv evaluate`."""

import contextlib
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options
from obenv.cli.output import say, show, show_lateness, show_metrics


def evaluate(
    agent: Annotated[
        str, typer.Option(help="A name, policy folder, model.zip or module:Class; options go in [].")
    ] = "learned",
    docks: options.Docks = None,
    orders: options.Orders = None,
    days: options.Days = None,
    settle: options.Settle = None,
    seed: options.Seed = 0,
    scenario: options.ScenarioFile = None,
    instance: options.InstanceFile = None,
    settings: options.Settings = None,
    record: Annotated[Path | None, typer.Option(metavar="RUN.json", help="Write the run record.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the metrics object alone.")] = False,
) -> None:
    """Play one episode with one agent."""
    from obenv.evaluation.loading.registry import find_agent, require_playable
    from obenv.evaluation.studies.cautions import COPIED, NOTHING_DUE
    from obenv.evaluation.studies.jobs import require_room
    from obenv.files.outcomes import Outcomes
    from obenv.files.text import protect_inputs, write_json
    from obenv.workers.tasks import Failure, attempt

    protect_inputs([record], [scenario, instance, agent])
    changes = options.settings_of(settings, docks=docks, orders=orders, days=days, settle=settle)
    source = options.one_source(scenario, instance, changes)
    require_room(source)
    with contextlib.redirect_stdout(sys.stderr):  # an agent's own printing must not spoil --json
        found = find_agent(agent)
        if found.note:
            say(f"{agent}: {found.note}")
        require_playable(found, [source])
        episode = attempt(lambda: found.play(source, seed))
    if isinstance(episode, Failure):
        say(f"failed: agent {agent}, seed {seed}: {episode.message}")
        raise typer.Exit(1)
    if record is not None:
        write_json(record, episode.record(agent))
    if as_json:
        show(json.dumps(episode.metrics))
    else:
        show_metrics(episode.metrics | {"solver_limits": episode.solver_limits, "seconds": episode.seconds})
        if episode.metrics["delayed"]:
            show()
            show_lateness(Outcomes(episode.env.instance(), episode.record(agent)))
    if episode.saw_future:
        say(f"warning: {agent} {COPIED}")
    if not episode.metrics["due_orders"]:
        say(f"warning: {NOTHING_DUE}")
