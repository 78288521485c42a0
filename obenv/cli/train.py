"""`obenv train`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from obenv.cli import options
from obenv.cli.output import progress_bar, say
from obenv.errors import InputError

if TYPE_CHECKING:
    from obenv.agents.training.settings import TrainingSettings


def train(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run's folder; afterwards it works as --agent.")],
    env: Annotated[str | None, typer.Option(help="menu, raw or menu-v0.  [default: menu]")] = None,
    algo: Annotated[
        str | None,
        typer.Option(
            help="maskable-ppo, ppo, policy-gradient or policy-iteration.  "
            "[default: maskable-ppo; policy-gradient for a preset, a scenario or an instance]"
        ),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(min=1, help="Environment steps in all.  [default: five to ten minutes' worth]")
    ] = None,
    minutes: Annotated[float | None, typer.Option(help="With --env raw, how long to train.")] = None,
    preset: Annotated[
        str | None, typer.Option(help="'full' trains the shipped weights; 'quick' takes under ten minutes.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue from the folder's checkpoint, with its options.")
    ] = False,
    start: Annotated[
        str | None,
        typer.Option(
            help="scratch, rule, learned or a policy's folder.  [default: learned for a scenario or an instance]"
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
    from obenv.agents.training.request import Request

    changes = options.settings_of(settings, docks=docks, orders=orders, days=days, settle=settle)
    if env == "raw":
        unused = {"algo": algo, "preset": preset, "start": start, "seeds": seeds, "ray": ray}
        if given := [name for name, value in unused.items() if value is not None]:
            raise InputError(f"--{given[0]} has no effect with --env raw; leave it out")
        _train_raw(out, scenario, instances or None, changes, workers, minutes=minutes, steps=steps, seed=seed or 0)
        return
    if minutes is not None:
        raise InputError("--minutes is for --env raw; give --steps")
    request = Request.for_folder(
        out,
        resume,
        env=env,
        algo=algo,
        steps=steps,
        preset=preset,
        start=start,
        seed=seed,
        seeds=None if seeds is None else options.numbers(seeds, "--seeds"),
        scenario=scenario,
        instances=instances or None,
        changes=changes or None,
    )
    if ray is not None and request.seeds is None:
        raise InputError("--ray shares out training seeds; give --seeds too")
    division = request.division()
    plan = request.settings(division)
    remember = partial(request.save, out)
    try:
        if request.seeds is None:
            folders = _train_one(plan, out, workers, remember)
        else:
            folders = _train_many(plan, request.seeds, out, workers, ray, remember)
    except KeyboardInterrupt:
        say(f"interrupted; continue with: obenv train --out {out} --resume")
        raise typer.Exit(130) from None
    if division is not None:
        from obenv.agents.training.verdict import judge

        with progress_bar("Comparing") as bar:
            verdict = judge(folders, division, bar)
        print(verdict)
    say(f"next: obenv benchmark --agents a2,{','.join(map(str, folders))}")


def _train_raw(
    out: Path,
    scenario: Path | None,
    instances: list[Path] | None,
    changes: dict[str, Any],
    workers: int | None,
    **limits: Any,
) -> None:
    from obenv.agents.training.request import require_training_extra
    from obenv.envs.batched.cores import usable_cores
    from obenv.files.sources import resolve_sources

    require_training_extra()
    from obenv.agents.training.legacy.raw import train_raw

    sources = resolve_sources(scenario, instances, changes)
    try:
        with progress_bar("Training") as bar:
            cost = train_raw(sources, out, threads=workers or usable_cores(), progress=bar, **limits)
    except KeyboardInterrupt:
        say("interrupted; the same command continues")
        raise typer.Exit(130) from None
    say(f"best cost per order on selection seeds: {cost:,.1f}; next: obenv benchmark --agents a2,{out / 'model.zip'}")


def _train_one(plan: "TrainingSettings", out: Path, workers: int | None, remember: Callable[[], None]) -> list[Path]:
    from obenv.agents.training import run
    from obenv.envs.batched.cores import usable_cores

    with progress_bar("Training") as bar:

        def progress(done: int, total: int) -> None:
            remember()  # only once the folder has accepted these settings
            bar(done, total)

        cost = run.train(plan, out, workers or usable_cores(), progress)
    say(f"best cost per order on selection seeds: {cost:,.1f}")
    return [out]


def _train_many(
    plan: "TrainingSettings",
    seeds: list[int],
    out: Path,
    workers: int | None,
    ray: str | None,
    remember: Callable[[], None],
) -> list[Path]:
    from obenv.agents.training import run
    from obenv.evaluation.studies.workers import Failure, run_tasks
    from obenv.files.folders import claim_folder

    runs = [(replace(plan, seed=seed), out / f"seed-{seed}") for seed in seeds]
    failed = False
    with (
        claim_folder(out, "obenv-training", plan.identity() | {"seed": seeds}, run.OUTPUTS),
        progress_bar("Seeds") as bar,
    ):
        remember()
        tasks = [
            partial(run.train, each, folder, 1) if ray is None else partial(run.train_elsewhere, each, run.pack(folder))
            for each, folder in runs
        ]
        bar(0, len(runs))
        for done, (index, result) in enumerate(run_tasks(tasks, workers, ray), 1):
            if isinstance(result, Failure):
                say(f"failed: training seed {seeds[index]}: {result.message}")
                failed = True
            elif isinstance(result, dict):
                run.unpack(runs[index][1], result)
            bar(done, len(runs))
    if failed:
        raise typer.Exit(1)
    return [folder for _, folder in runs]
