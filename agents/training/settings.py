"""What a training run is to do."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from obenv.agents.training.recipe import PLAIN_PPO, Recipe
from obenv.agents.training.recipes import RECIPES
from obenv.envs.scoring.layout import V0, Layout
from obenv.errors import InputError, suggest
from obenv.files.sources import Source, source_digest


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
        refines: Whether `start` has been trained on warehouses like `sources` already.
    """

    algo: str
    steps: int
    seed: int
    sources: list[Source]
    start: np.ndarray | None
    command: str
    layout: Layout = V0
    refines: bool = False

    def __post_init__(self) -> None:
        if self.algo not in self.recipe.usual_steps:
            raise InputError(f"unknown --algo {self.algo!r}; {suggest(self.algo, self.recipe.usual_steps)}")
        if self.algo == PLAIN_PPO and self.start is not None:
            raise InputError("plain PPO has another network, and so starts from scratch; leave out --start")

    @property
    def recipe(self) -> Recipe:
        """How the menu is trained."""
        return RECIPES[self.layout]

    def identity(self) -> dict[str, Any]:
        """What a resumed run must share with the one it continues."""
        digests = {id(source): source for source in self.sources}
        return {
            "algo": self.algo,
            "seed": self.seed,
            "warehouses": hashlib.sha256("".join(map(source_digest, digests.values())).encode()).hexdigest(),
            "start": None if self.start is None else hashlib.sha256(self.start.tobytes()).hexdigest(),
            "env_id": self.recipe.stored_id,
        }
