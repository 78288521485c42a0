"""What a training run is to do."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from obenv.envs.scoring.layout import V1
from obenv.errors import InputError, suggest
from obenv.files.sources import Source, source_digest

POLICY_GRADIENT = "policy-gradient"
MASKABLE_PPO = "maskable-ppo"
USUAL_STEPS = {MASKABLE_PPO: 6_000_000, POLICY_GRADIENT: 20_000_000}


@dataclass(frozen=True)
class TrainingSettings:
    """One run.

    Attributes:
        algo: The learning method.
        steps: Environment steps in all.
        seed: The learner's seed.
        sources: What episodes are drawn from, uniformly.
        start: A row scorer's weights, or None to start from scratch.
        command: The command that asked for the run.
        refines: Whether `start` has been trained on warehouses like `sources` already.
    """

    algo: str
    steps: int
    seed: int
    sources: list[Source]
    start: np.ndarray | None
    command: str
    refines: bool = False

    def __post_init__(self) -> None:
        if self.algo not in USUAL_STEPS:
            raise InputError(f"unknown --algo {self.algo!r}; {suggest(self.algo, USUAL_STEPS)}")

    def identity(self) -> dict[str, Any]:
        """What a resumed run must share with the one it continues."""
        digests = {id(source): source for source in self.sources}
        return {
            "algo": self.algo,
            "seed": self.seed,
            "warehouses": hashlib.sha256("".join(map(source_digest, digests.values())).encode()).hexdigest(),
            "start": None if self.start is None else hashlib.sha256(self.start.tobytes()).hexdigest(),
            "env_id": V1.env_id,
        }
