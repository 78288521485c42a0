"""`obenv train`."""

import shlex
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from obenv.cli import options
from obenv.cli.output import progress_bar, say
from obenv.errors import InputError


def train(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run's folder; afterwards it works as --agent.")],
    env: Annotated[str | None, typer.Option(help="menu or raw-v1.  [default: menu]")] = None,
    algo: Annotated[
        str | None,
        typer.Option(
            help="maskable-ppo or policy-gradient.  "
            "[default: maskable-ppo; policy-gradient for a preset, a scenario or an instance]"
        ),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(min=1, help="Environment steps in all.  [default: five to ten minutes' worth]")
    ] = None,
    minutes: Annotated[
        float | None,
        typer.Option(help="With --env raw-v1, how long to train; on a finished run, how much longer.  [default: 10]"),
    ] = None,
    control: Annotated[
        str | None, typer.Option(help="With --env raw-v1, what to learn: trips, picking or both.  [default: both]")
    ] = None,
    preset: Annotated[
        str | None, typer.Option(help="'full' trains the shipped weights; 'quick' takes about ten minutes.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue from the folder's checkpoint, with its options.")
    ] = False,
    start: Annotated[
        str | None,
        typer.Option(
            help="scratch, rule, learned, neural or a policy's folder.  "
            "[default: learned in the menu for a scenario or an instance]"
        ),
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, max=2**31, help="The learner's seed.  [default: 0]")] = None,
    seeds: Annotated[str | None, typer.Option(help="Several, such as 0-2: a run for each, in DIR/seed-N.")] = None,
    docks: Annotated[
        int | None, typer.Option(help="Train on this many docks.  [default: the paper's eight cases]")
    ] = None,
    orders: options.Orders = None,
    days: options.Days = None,
    settle: options.Settle = None,
    scenario: options.ScenarioFile = None,
    instances: options.InstanceFiles = None,
    settings: options.Settings = None,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Train a policy, or adapt the shipped one to a warehouse."""
    for package in ("torch", "stable_baselines3", "sb3_contrib", "tensorboard"):
        if not find_spec(package):
            raise InputError(f'training needs {package}; install obenv with the extra: pip install ".[train]"')
    from obenv.agents.training import job
    from obenv.agents.training.request import REQUEST_FILE

    try:
        trained = job.train(
            out,
            resume,
            progress_bar,
            env=env,
            algo=algo,
            steps=steps,
            minutes=minutes,
            control=control,
            preset=preset,
            start=start,
            seed=seed,
            seeds=None if seeds is None else options.numbers(seeds, "--seeds"),
            scenario=scenario,
            instances=instances or None,
            changes=options.settings_of(settings, docks=docks, orders=orders, days=days, settle=settle) or None,
            workers=workers,
            ray=ray,
        )
    except KeyboardInterrupt:
        if (out / REQUEST_FILE).exists():
            say(f"interrupted; continue with: obenv train --out {shlex.quote(str(out))} --resume")
        else:
            say("interrupted before training began; the same command starts again")
        raise typer.Exit(130) from None
    for failed, reason in trained.failures.items():
        say(f"failed: training seed {failed}: {reason}")
    if trained.failures:
        raise typer.Exit(1)
    for note in trained.notes:
        say(note)
    if trained.verdict is not None:
        print(trained.verdict)
    say(f"next: obenv benchmark --agents a2,{','.join(map(str, trained.agents))}")
