"""A training job from its options to its verdict: what `obenv train` does, without a terminal."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from obenv.agents.training.neural.request import ENV_NAME, NetworkRequest
from obenv.agents.training.request import Request, require_training_extra
from obenv.agents.training.settings import TrainingSettings
from obenv.envs.batched.cores import usable_cores
from obenv.errors import InputError
from obenv.files.folders import claim_folder
from obenv.workers.pool import run_tasks
from obenv.workers.tasks import Failure

# Opens a stage by its title, and yields the function that is told how many are done, and of how many.
Stages = Callable[[str], AbstractContextManager[Callable[[int, int], None]]]


@dataclass(frozen=True)
class Trained:
    """What a job left.

    Attributes:
        agents: What now works as an agent.
        cost: A single run's best cost per order on selection seeds.
        verdict: On a user's own warehouse, how the agents compare with A2 and the shipped policy.
        failures: Why each training seed that failed did.
        ratio: In place of `cost`, a network's best cost there as a multiple of the rule's.
    """

    agents: list[Path]
    cost: float | None = None
    verdict: str | None = None
    failures: dict[int, str] = field(default_factory=dict)
    ratio: float | None = None


def _unwatched(title: str) -> AbstractContextManager[Callable[[int, int], None]]:
    return nullcontext(lambda done, total: None)


def train(out: Path, resume: bool = False, stages: Stages = _unwatched, **options: Any) -> Trained:
    """Trains into the folder `out`, or with `resume` continues there. `stages` shows the progress.

    The `options` are the fields of `Request`, and `minutes`, `control` and `ray`. One that is None counts as not given.
    """
    given = {name: value for name, value in options.items() if value is not None}
    if given.get("env") == ENV_NAME or (resume and NetworkRequest.is_in(out)):
        return _train_network(out, resume, stages, given)
    for name in ("minutes", "control"):
        if name in given:
            raise InputError(
                f"--{name} is for --env {ENV_NAME}; leave it out" + ", and give --steps" * (name == "minutes")
            )
    return _train_menu(out, resume, stages, given)


def _train_network(out: Path, resume: bool, stages: Stages, given: dict[str, Any]) -> Trained:
    if given.pop("env", ENV_NAME) != ENV_NAME:
        raise InputError(f"{out} holds a run on --env {ENV_NAME}; leave out --env, or choose another --out")
    request = NetworkRequest.for_folder(out, resume, **given)
    require_training_extra()
    from obenv.agents.training.neural import run

    threads = usable_cores(request.workers)
    request = request.with_steps(partial(run.steps_in, threads=threads))
    with stages("Training") as show:

        def progress(done: int, total: int) -> None:
            request.save(out)  # only once the folder has accepted these settings
            show(done, total)

        return Trained([out], ratio=run.train(request.plan(), out, threads, request.command, progress))


def _train_menu(out: Path, resume: bool, stages: Stages, given: dict[str, Any]) -> Trained:
    ray = given.pop("ray", None)
    request = Request.for_folder(out, resume, **given)
    if ray is not None:
        if request.seeds is None:
            raise InputError("--ray shares out training seeds; give --seeds too")
        request = request.model_copy(update={"workers": given.get("workers")})  # an earlier run's were local
    division = request.division()
    settings = request.settings(division)
    if request.seeds is None:
        trained = _train_one(request, settings, out, stages)
    else:
        trained = _train_many(request, settings, out, stages, ray)
    if division is None or trained.failures:
        return trained
    from obenv.agents.training.verdict import judge

    with stages("Comparing") as progress:
        return replace(trained, verdict=judge(trained.agents, division, progress))


def _train_one(request: Request, settings: TrainingSettings, out: Path, stages: Stages) -> Trained:
    from obenv.agents.training import run

    with stages("Training") as show:

        def progress(done: int, total: int) -> None:
            request.save(out)  # only once the folder has accepted these settings
            show(done, total)

        return Trained([out], run.train(settings, out, usable_cores(request.workers), progress))


def _train_many(request: Request, settings: TrainingSettings, out: Path, stages: Stages, ray: str | None) -> Trained:
    from obenv.agents.training import run

    seeds = request.seeds or []
    runs = [(replace(settings, seed=seed), out / f"seed-{seed}") for seed in seeds]
    failures = {}
    with (
        claim_folder(out, "obenv-training", settings.identity() | {"seed": seeds}, run.OUTPUTS),
        stages("Seeds") as progress,
    ):
        request.save(out)
        tasks = [
            partial(run.train, each, folder, 1) if ray is None else partial(run.train_elsewhere, each, run.pack(folder))
            for each, folder in runs
        ]
        progress(0, len(runs))
        for done, (index, result) in enumerate(run_tasks(tasks, request.workers, ray), 1):
            if isinstance(result, Failure):
                failures[seeds[index]] = result.message
            elif isinstance(result, dict):
                run.unpack(runs[index][1], result)
            progress(done, len(runs))
    return Trained([folder for each, folder in runs if each.seed not in failures], failures=failures)
