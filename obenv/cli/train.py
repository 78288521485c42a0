from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from obenv.cli import options
from obenv.cli.output import progress_bar, say
from obenv.errors import InputError, suggest

if TYPE_CHECKING:
    from obenv.agents.training.settings import TrainingSettings

REQUEST_FILE = "request.json"


def train(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The run's folder; afterwards it works as --agent.")],
    algo: Annotated[
        str | None,
        typer.Option(
            help="maskable-ppo, ppo or policy-iteration.  "
            "[default: the first; the last for a preset, a scenario or an instance]"
        ),
    ] = None,
    steps: Annotated[
        int | None, typer.Option(min=1, help="Environment steps in all.  [default: about five minutes' worth]")
    ] = None,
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
    scenario: options.ScenarioFile = None,
    instances: options.InstanceFiles = None,
    settings: options.Settings = None,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Train a policy, or adapt the shipped one to a warehouse."""
    from obenv.files.text import naming, read_json, write_json

    given: dict[str, Any] = {
        "algo": algo,
        "steps": steps,
        "preset": preset,
        "start": start,
        "seed": seed,
        "seeds": seeds,
    }
    given |= {"scenario": scenario and str(scenario), "instances": [str(path) for path in instances or ()] or None}
    given |= {"docks": docks, "orders": orders, "days": days, "set": settings or None}
    request: dict[str, Any] = {}
    if resume:
        if not (out / REQUEST_FILE).exists():
            raise InputError(f"{out} holds no training run to resume; leave out --resume to start one")
        with naming(out / REQUEST_FILE):
            request = read_json(out / REQUEST_FILE, "obenv-training-request")
    elif (out / REQUEST_FILE).exists():
        raise InputError(f"{out} holds a training run; add --resume to continue it, or choose another --out")
    request |= {key: value for key, value in given.items() if value is not None}
    if "seeds" in request and "seed" in request:
        raise InputError("give --seed or --seeds, not both")
    if ray is not None and "seeds" not in request:
        raise InputError("--ray shares out training seeds; give --seeds too")
    plan = _plan(request)
    remember = partial(write_json, out / REQUEST_FILE, {"format": "obenv-training-request", "version": 1, **request})
    try:
        if "seeds" in request:
            _train_many(plan, options.numbers(request["seeds"], "--seeds"), out, workers, ray, remember)
        else:
            _train_one(plan, out, workers, remember)
    except KeyboardInterrupt:
        say(f"interrupted; continue with: obenv train --out {out} --resume")
        raise typer.Exit(130) from None


def _plan(request: dict[str, Any]) -> "TrainingSettings":
    from importlib.util import find_spec

    import numpy as np

    from obenv.agents.training.settings import POLICY_ITERATION, PRESET_STEPS, USUAL_STEPS, TrainingSettings
    from obenv.agents.training.warehouses import paper_cases, training_mix
    from obenv.envs.sources import Source, resolve_sources
    from obenv.evaluation.provenance import command_line

    if missing := [
        name for name in ("torch", "stable_baselines3", "sb3_contrib", "tensorboard") if not find_spec(name)
    ]:
        raise InputError(f'training needs {missing[0]}; install obenv with the extra, as in: pip install ".[train]"')
    preset, adapting = request.get("preset"), "scenario" in request or "instances" in request
    if preset is not None and preset not in PRESET_STEPS:
        raise InputError(f"unknown --preset {preset!r}; {suggest(preset, PRESET_STEPS)}")
    changes = options.settings_of(request.get("set"), **{key: request.get(key) for key in ("docks", "orders", "days")})
    sources: list[Source]
    if adapting or changes:
        sources = resolve_sources(request.get("scenario"), request.get("instances"), changes)
    else:
        sources = [*training_mix(np.random.default_rng(0))] if preset else [*paper_cases()]
    algo = request.get("algo", POLICY_ITERATION if preset or adapting else "maskable-ppo")
    usual_start = (
        "scratch" if algo == "ppo" else "learned" if adapting else "rule" if algo == POLICY_ITERATION else "scratch"
    )
    steps = request.get("steps", PRESET_STEPS[preset] if preset else USUAL_STEPS.get(algo, 1))
    start = _starting_weights(request.get("start", usual_start))
    return TrainingSettings(
        algo, steps, request.get("seed", 0), sources, start, request.setdefault("command", command_line())
    )


def _starting_weights(name: str) -> Any:
    from obenv.agents.policy import PRETRAINED, ROW_SCORER, load_policy
    from obenv.baselines.rule import rule_weights

    if name in ("scratch", "rule"):
        return rule_weights() if name == "rule" else None
    if name != "learned" and not Path(name).is_dir():
        raise InputError(f"--start {name!r} is not scratch, rule, learned or a policy's folder")
    policy = load_policy(PRETRAINED if name == "learned" else name)
    if policy.architecture != ROW_SCORER:
        raise InputError(f"--start {name}: a plain PPO policy cannot be a start; use --resume in its folder")
    return policy.scorer_weights()


def _train_one(plan: "TrainingSettings", out: Path, workers: int | None, remember: Any) -> None:
    from obenv.agents.training import run
    from obenv.envs.threads import usable_cores

    with progress_bar("Training") as bar:

        def progress(done: int, total: int) -> None:
            remember()  # only once the folder has accepted these settings
            bar(done, total)

        cost = run.train(plan, out, workers or usable_cores(), progress)
    say(f"best cost per order on selection seeds: {cost:,.1f}; next: obenv benchmark --agents a2,{out}")


def _train_many(
    plan: "TrainingSettings", seeds: list[int], out: Path, workers: int | None, ray: str | None, remember: Any
) -> None:
    from obenv.agents.training import run
    from obenv.evaluation.workers import Failure, run_tasks
    from obenv.files.folders import claim_folder

    if max(seeds) > 2**31:
        raise InputError(f"--seeds: {max(seeds)} is above the limit of {2**31}")
    runs, failed = [(replace(plan, seed=seed), out / f"seed-{seed}") for seed in seeds], False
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
    say(f"next: obenv benchmark --agents a2,{','.join(str(folder) for _, folder in runs)}")
