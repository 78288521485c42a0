"""One training run: rounds of learning, each followed by logging and a checkpoint."""

import math
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple, Protocol

import torch
from torch.utils.tensorboard import SummaryWriter

from obenv.agents.policy import DESCRIPTION_FILE, WEIGHTS_FILE
from obenv.agents.training.checkpoint import CHECKPOINT_FILE, CURVE_FILE, PICKLED_FILE, Arrays, Checkpoint, Point
from obenv.agents.training.request import Request
from obenv.errors import ScenarioWarning
from obenv.files.provenance import versions
from obenv.files.text import write_whole

OUTPUTS = (CHECKPOINT_FILE, PICKLED_FILE, CURVE_FILE, DESCRIPTION_FILE, WEIGHTS_FILE)

Progress = Callable[[int, int], None]  # is told how many are done, and of how many


class Round(NamedTuple):
    """What a round of learning gave.

    Attributes:
        steps: The environment steps that it took.
        cost: The cost on selection seeds after it, or NaN if that was not tried.
        figures: More to log.
        state: All that the next round needs.
        save: If there is a new policy to keep, writes it into a folder, with the keyword `origin`.
    """

    steps: int
    cost: float
    figures: dict[str, float]
    state: Arrays
    save: Callable[..., None] | None


class Trainer(Protocol):
    """A way to carry out a request. It holds all that it has read, so that it can be sent to another machine."""

    @property
    def steps(self) -> int:
        """The environment steps of the whole run."""

    def rounds(self, checkpoint: Checkpoint, seed: int, threads: int) -> Iterator[Round]:
        """The rounds that are left, for the learner's `seed`, on `threads`. `checkpoint` is brought up to each."""

    def result(self, checkpoint: Checkpoint) -> str:
        """The selection cost of the policy that was kept by `checkpoint`, in words."""


def train(
    trainer: Trainer, request: Request, folder: Path, threads: int, progress: Progress = lambda done, total: None
) -> str:
    """Runs `trainer` for `request` on `threads`, from any checkpoint in `folder`. `progress` counts the steps.

    Leaves the best policy so far in the folder, and returns the trainer's `result`.
    """
    # More would spin while they wait for one another, which all but stops a run on busy cores, and would make the
    # result depend on their number. The `threads` play the episodes.
    torch.set_num_threads(1)
    checkpoint = Checkpoint.read(folder)
    start = time.perf_counter() - (checkpoint.curve[-1].seconds if checkpoint.curve else 0.0)
    origin = {"algo": request.algo, "command": request.command, "seed": request.seed}
    origin["versions"] = versions("torch", "stable-baselines3", "sb3-contrib")
    progress(min(checkpoint.steps, trainer.steps), trainer.steps)
    with (
        SummaryWriter(str(folder / "tensorboard"), purge_step=checkpoint.steps + 1) as board,
        warnings.catch_warnings(action="ignore", category=ScenarioWarning),
    ):
        for played in trainer.rounds(checkpoint, request.seed, threads):
            steps = checkpoint.steps + played.steps
            if played.save is not None:
                played.save(folder, origin={**origin, "steps": steps})
            for name, value in {**played.figures, "selection/cost_per_order": played.cost}.items():
                if not math.isnan(value):
                    board.add_scalar(name, value, steps)
            checkpoint.state = played.state
            checkpoint.curve.append(Point(steps, time.perf_counter() - start, played.cost))
            checkpoint.save()
            progress(min(steps, trainer.steps), trainer.steps)
    return trainer.result(checkpoint)


def train_elsewhere(trainer: Trainer, request: Request, files: dict[str, bytes]) -> dict[str, bytes]:
    """`train` with `trainer` and `request` where no disk is shared: takes and returns the folder's `files`."""
    with tempfile.TemporaryDirectory() as name:
        unpack(Path(name), files)
        train(trainer, request, Path(name), threads=1)
        return pack(Path(name))


def pack(folder: Path) -> dict[str, bytes]:
    """The files of a run's `folder`, by name."""
    files = (file for file in folder.rglob("[!.]*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def unpack(folder: Path, files: dict[str, bytes]) -> None:
    """Writes the `files` that `pack` gave into `folder`."""
    for name in sorted(files, key=lambda name: name == CHECKPOINT_FILE):  # the checkpoint says that the rest is there
        write_whole(folder / name, files[name])
