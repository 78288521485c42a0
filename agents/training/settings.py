"""What a training run is to do."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from obenv.envs.sources import Source, source_digest
from obenv.errors import InputError, suggest

POLICY_ITERATION = "policy-iteration"
USUAL_STEPS = {"maskable-ppo": 3_000_000, "ppo": 3_000_000, POLICY_ITERATION: 20_000_000}
PRESET_STEPS = {"quick": 30_000_000, "full": 180_000_000}


@dataclass(frozen=True)
class TrainingSettings:
    algo: str
    steps: int
    seed: int
    sources: list[Source]
    start: np.ndarray | None  # a row scorer's weights, or None to start from scratch
    command: str

    def __post_init__(self) -> None:
        if self.algo not in USUAL_STEPS:
            raise InputError(f"unknown --algo {self.algo!r}; {suggest(self.algo, USUAL_STEPS)}")
        if self.algo == "ppo" and self.start is not None:
            raise InputError("plain PPO has another network, and so starts from scratch; leave out --start")

    def identity(self) -> dict[str, Any]:
        """What a resumed run must share with the one it continues."""
        digests = {id(source): source for source in self.sources}
        return {
            "algo": self.algo,
            "seed": self.seed,
            "warehouses": hashlib.sha256("".join(map(source_digest, digests.values())).encode()).hexdigest(),
            "start": None if self.start is None else hashlib.sha256(self.start.tobytes()).hexdigest(),
        }
