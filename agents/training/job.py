"""A training job from its options to its verdict: what `obenv train` does, without a terminal."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from obenv.agents.training import run
from obenv.agents.training.checkpoint import Checkpoint
from obenv.agents.training.menu import MenuTrainer
from obenv.agents.training.neural.plan import lengthened, planned_steps
from obenv.agents.training.neural.trainer import NetworkTrainer, steps_in
from obenv.agents.training.request import MENU, RAW, REQUEST_FILE, Request, digest_of
from obenv.agents.training.verdict import judge
from obenv.envs.batched.cores import usable_cores
from obenv.errors import InputError
from obenv.files.folders import lock_folder, require_unused
from obenv.files.sources import Source
from obenv.files.text import naming
from obenv.workers.pool import run_tasks
from obenv.workers.tasks import Failure

# Opens a stage by its title, and yields the function that is told its progress.
Stages = Callable[[str], AbstractContextManager[run.Progress]]


@dataclass
class Trained:
    """What a job left.

    Attributes:
        agents: The folders that now work as agents.
        notes: What to tell the user, such as a single run's cost on selection seeds.
        verdict: On a user's own warehouse, how the agents compare with A2 and the shipped policy.
        failures: Why each training seed that failed did.
    """

    agents: list[Path]
    notes: list[str] = field(default_factory=list)
    verdict: str | None = None
    failures: dict[int, str] = field(default_factory=dict)


def _unwatched(title: str) -> AbstractContextManager[run.Progress]:
    return nullcontext(lambda done, total: None)


def train(
    out: Path, resume: bool = False, stages: Stages = _unwatched, ray: str | None = None, **options: Any
) -> Trained:
    """Trains into the folder `out`, or with `resume` continues there. `stages` shows the progress.

    The `options` are those of `Request`; one that is None counts as not given. Several seeds may run on `ray`.
    """
    given = {name: value for name, value in options.items() if value is not None}
    earlier = Request.read(out) if resume else None
    if not resume and (out / REQUEST_FILE).exists():
        raise InputError(f"{out} holds a training run; add --resume to continue it, or choose another --out")
    request = earlier.changed(**given) if earlier else Request.of(given)
    if ray is not None and request.seeds is None:
        raise InputError("--ray shares out training seeds; give --seeds too")
    sources = request.sources()
    request = request.changed(warehouses=digest_of(sources))
    if earlier:
        with naming(out):
            request.require_same_run(earlier)
    folders = {seed: out / f"seed-{seed}" for seed in request.seeds or ()} or {request.seed: out}
    done = min(Checkpoint.read(folder).steps for folder in folders.values()) if earlier else 0
    if request.env == RAW:
        request = _with_network_steps(request, earlier, given, sources, done)
    trainer = MenuTrainer(request, sources) if request.env == MENU else NetworkTrainer(request, sources)
    with lock_folder(out):
        if not earlier:
            for folder in folders.values():
                with naming(folder):
                    require_unused(folder, (REQUEST_FILE, *run.OUTPUTS))
        request.save(out)
        if request.seeds is None:
            with stages("Training") as progress:
                result = run.train(trainer, request, out, usable_cores(request.workers), progress)
            trained = Trained([out], [f"best cost per order on selection seeds: {result}"])
        else:
            # A cluster has no use for the local workers of an earlier command.
            workers = request.workers if ray is None else given.get("workers")
            with stages("Seeds") as progress:
                trained = _train_seeds(trainer, request, folders, workers, ray, progress)
    if done >= trainer.steps:
        more = "a larger --steps, or --minutes" if request.env == RAW else "a larger --steps"
        trained.notes.insert(0, f"nothing was trained: {out} has finished its {done:,} steps; for more, give {more}")
    if isinstance(trainer, MenuTrainer) and trainer.division and not trained.failures:
        with stages("Comparing") as progress:
            trained.verdict = judge(trained.agents, trainer.division, progress)
    return trained


def _with_network_steps(
    request: Request, earlier: Request | None, given: dict[str, Any], sources: list[Source] | None, done: int
) -> Request:
    """`request` with its steps settled. On a run that has taken its steps, `done`, minutes are so many more."""
    if len(given.keys() & {"steps", "minutes", "preset"}) > 1:
        raise InputError("give only one of --steps, --minutes and --preset")
    if earlier is None:
        return request if request.steps or request.preset else request.changed(steps=steps_in(request, sources))
    planned = planned_steps(earlier)
    if "minutes" in given and done >= planned:
        return lengthened(request, planned, planned + steps_in(request, sources))
    if request.minutes != earlier.minutes:
        raise InputError(f"the run is at step {done:,} of {planned:,}; let it finish by --resume without --minutes")
    return lengthened(request, planned, request.steps or planned)


def _train_seeds(
    trainer: run.Trainer,
    request: Request,
    folders: dict[int, Path],
    workers: int | None,
    ray: str | None,
    progress: run.Progress,
) -> Trained:
    tasks: list[Callable[[], Any]] = []
    for seed, folder in folders.items():
        single = request.model_copy(update={"seed": seed, "seeds": None})
        if ray is None:
            tasks.append(partial(run.train, trainer, single, folder, 1))
        else:
            tasks.append(partial(run.train_elsewhere, trainer, single, run.pack(folder)))
    seeds = list(folders)
    failures = {}
    progress(0, len(tasks))
    for done, (index, result) in enumerate(run_tasks(tasks, workers, ray), 1):
        if isinstance(result, Failure):
            failures[seeds[index]] = result.message
        elif ray is not None:
            run.unpack(folders[seeds[index]], result)
        progress(done, len(tasks))
    return Trained([folder for seed, folder in folders.items() if seed not in failures], failures=failures)
