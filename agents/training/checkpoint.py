"""A run's checkpoint: named arrays in a safetensors file, which holds no code."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import safetensors.numpy
import torch

from obenv.agents.policy import MOST_BYTES, read_tensors
from obenv.errors import InputError
from obenv.files.pickles import read_torch_file
from obenv.files.spreadsheets import csv_text
from obenv.files.text import naming, read_bytes, write_whole

CHECKPOINT_FILE = "checkpoint.safetensors"
CURVE_FILE = "curve.csv"
PICKLED_FILE = "checkpoint.pt"  # what the release before 0.2.0 kept of a run on the raw state
VERSION = 1

Arrays = dict[str, np.ndarray]


class Point(NamedTuple):
    """A run's `steps` and `seconds` after a round, and its `cost` on selection seeds, which is NaN if not tried."""

    steps: int
    seconds: float
    cost: float


@dataclass
class Checkpoint:
    """Where the run in `folder` stands: its trainer's `state`, and a `curve` with a point for each round."""

    folder: Path
    state: Arrays = field(default_factory=dict)
    curve: list[Point] = field(default_factory=list)

    @classmethod
    def read(cls, folder: Path) -> Self:
        """The checkpoint in `folder`, from any release, or an empty one."""
        checkpoint = cls(folder)
        if (folder / CHECKPOINT_FILE).exists():
            state = read_tensors(folder / CHECKPOINT_FILE)
        elif (folder / PICKLED_FILE).exists():
            state = _unpickled(folder / PICKLED_FILE)
        else:
            return checkpoint
        with checkpoint.restoring():
            if (version := state.pop("version").tolist()) != [VERSION]:
                raise ValueError(f"its version is {version}")
            rows = state.pop("curve").reshape(-1, 3).tolist()
            return cls(folder, state, [Point(int(steps), seconds, cost) for steps, seconds, cost in rows])

    @property
    def steps(self) -> int:
        """The steps taken so far."""
        return self.curve[-1].steps if self.curve else 0

    def save(self) -> None:
        """Writes the checkpoint, and its curve as a table."""
        arrays = {**self.state, "curve": np.array(self.curve, float), "version": np.array([VERSION])}
        write_whole(self.folder / CHECKPOINT_FILE, safetensors.numpy.save(arrays))
        (self.folder / PICKLED_FILE).unlink(missing_ok=True)
        rows = [
            {"steps": steps, "seconds": round(seconds, 1), "selection_cost": round(cost, 4)}
            for steps, seconds, cost in self.curve
            if not math.isnan(cost)
        ]
        write_whole(self.folder / CURVE_FILE, csv_text(rows))

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Blames the checkpoint for arrays that are missing or do not fit."""
        try:
            yield
        except (KeyError, ValueError, RuntimeError) as error:
            raise InputError(f"{self.folder} holds no checkpoint of this run ({error}); choose another --out") from None


def prefixed(prefix: str, arrays: Mapping[str, Any]) -> Arrays:
    """`arrays`, which may be tensors or numbers, with `prefix` before each name."""
    return {f"{prefix}{name}": np.array(np.asarray(values), order="C") for name, values in arrays.items()}


def under(prefix: str, arrays: Arrays) -> Arrays:
    """The `arrays` whose names begin with `prefix`, without it."""
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}


def network_state(policy: Any) -> Arrays:
    """The weights of a Stable-Baselines3 `policy`, and the state of its optimizer."""
    state = prefixed("network/", policy.state_dict())
    for at, moments in policy.optimizer.state_dict()["state"].items():
        state |= prefixed(f"adam/{at}/", moments)
    return state


def restore_network(policy: Any, state: Arrays) -> None:
    """Gives `policy` the `state` that `network_state` gave."""
    policy.load_state_dict({name: torch.tensor(values) for name, values in under("network/", state).items()})
    optimizer = policy.optimizer.state_dict()
    for key, values in under("adam/", state).items():
        at, name = key.split("/")
        optimizer["state"].setdefault(int(at), {})[name] = torch.tensor(values)
    policy.optimizer.load_state_dict(optimizer)


def _unpickled(file: Path) -> Arrays:
    """The arrays of today's format, from a `PICKLED_FILE`. Its run goes on from the best networks so far."""
    with naming(file):
        content = read_bytes(file, MOST_BYTES)
        try:
            saved = read_torch_file(content)
            state = prefixed("score/", saved["scores"])
            for part, weights in saved["best"].items():
                state |= prefixed(f"best/{part}/", weights)
            curve = np.array([(each["steps"], each["seconds"], each.get("score", np.nan)) for each in saved["rounds"]])
            curve[:, :2] = curve[:, :2].cumsum(axis=0)
            return {**state, "curve": curve, "version": np.array([saved["version"]])}
        except Exception as error:  # a damaged pickle can raise anything
            raise InputError(f"is damaged ({error}); choose another --out") from None
