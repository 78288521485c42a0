"""What a training run is to do."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from obenv.envs.scoring.layout import V0, V1, Layout
from obenv.errors import InputError, suggest
from obenv.files.sources import Source, source_digest

POLICY_ITERATION = "policy-iteration"
POLICY_GRADIENT = "policy-gradient"
MASKABLE_PPO = "maskable-ppo"
PLAIN_PPO = "ppo"
_V0_STEPS = {MASKABLE_PPO: 3_000_000, PLAIN_PPO: 3_000_000, POLICY_GRADIENT: 20_000_000, POLICY_ITERATION: 20_000_000}
USUAL_STEPS = {V0: _V0_STEPS, V1: _V0_STEPS | {MASKABLE_PPO: 6_000_000}}
# What presets and a user's own warehouse are trained with. Policy iteration made -v0's weights, but learns more slowly.
BEST_ALGO = {V0: POLICY_ITERATION, V1: POLICY_GRADIENT}
PRESET_STEPS = {
    V0: {"quick": 30_000_000, "full": 180_000_000},
    V1: {"quick": 20_000_000, "full": 150_000_000},
}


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
        layout: The menu that is played.
    """

    algo: str
    steps: int
    seed: int
    sources: list[Source]
    start: np.ndarray | None
    command: str
    layout: Layout = V0

    def __post_init__(self) -> None:
        if self.algo not in USUAL_STEPS[self.layout]:
            raise InputError(f"unknown --algo {self.algo!r}; {suggest(self.algo, USUAL_STEPS[self.layout])}")
        if self.algo == PLAIN_PPO and self.start is not None:
            raise InputError("plain PPO has another network, and so starts from scratch; leave out --start")

    def identity(self) -> dict[str, Any]:
        """What a resumed run must share with the one it continues."""
        digests = {id(source): source for source in self.sources}
        identity = {
            "algo": self.algo,
            "seed": self.seed,
            "warehouses": hashlib.sha256("".join(map(source_digest, digests.values())).encode()).hexdigest(),
            "start": None if self.start is None else hashlib.sha256(self.start.tobytes()).hexdigest(),
        }
        return identity | {"env_id": None if self.layout is V0 else self.layout.env_id}  # -v0's folders name none
