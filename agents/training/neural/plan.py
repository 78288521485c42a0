"""What a run on `obenv/WarehouseRaw-v1` is to do."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from obenv.agents.neural.stored import Networks
from obenv.files.sources import Source, source_digest

ENVS = 128
HORIZON = 64
UPDATE_STEPS = ENVS * HORIZON
LEAST_ROUNDS = 20  # of a stage that is long enough
MOST_UPDATES = 24  # in a round


@dataclass(frozen=True)
class Stage:
    """So many `steps` for the network of `part`: by PPO, or if `cloning` by imitating the rule's advice."""

    part: str
    steps: int
    cloning: bool = False

    def rounds(self) -> list[int]:
        """The updates in each of its rounds."""
        updates = math.ceil(self.steps / UPDATE_STEPS)
        count = max(min(updates, LEAST_ROUNDS), math.ceil(updates / MOST_UPDATES))
        return [len(share) for share in np.array_split(np.arange(updates), count)]


@dataclass(frozen=True)
class Plan:
    """All that decides a run's result.

    Attributes:
        stages: What is trained, in turn.
        seed: The learner's seed.
        sources: The scenarios, or the instances, to train on. With None, each round draws random warehouses.
        start: The networks to begin with. One that is missing begins at random.
    """

    stages: tuple[Stage, ...]
    seed: int
    sources: Sequence[Source] | None
    start: Networks

    def identity(self) -> dict[str, Any]:
        """The plan as plain values."""
        return {
            "stages": [asdict(stage) for stage in self.stages],
            "seed": self.seed,
            "sources": self.sources and [source_digest(source) for source in self.sources],
            "start": self.start.digest,
        }
