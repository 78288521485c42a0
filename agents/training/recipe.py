"""The learning methods, and all that training needs to know about one menu."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from obenv.agents.training.held_back import Division
from obenv.envs.scoring.layout import Layout
from obenv.files.sources import Source

POLICY_ITERATION = "policy-iteration"
POLICY_GRADIENT = "policy-gradient"
MASKABLE_PPO = "maskable-ppo"
PLAIN_PPO = "ppo"


@dataclass(frozen=True)
class Recipe:
    """How one menu is trained.

    Attributes:
        name: What `--env` calls it.
        layout: Its observations.
        stored_id: What a run's folder calls it.
        usual_steps: The steps of each method, where none are asked for.
        best_algo: The method for presets, and for a user's own warehouse.
        preset_steps: The steps of each preset.
        preset_mix: Makes the warehouses that presets train on.
        divide: Splits a user's warehouse into what is trained on, and what the result is judged on.
        shipped: The folder of the shipped policy.
        trip_sharpness: Scales the rule's trip scores so that they differ by about 1, as learners expect.
        contexts: The global features on which evolution lets the weights of a batch's features depend.
        ppo_by_parts: Whether MaskablePPO learns trips and picking apart, each beside the reference rule.
        needless: Marks the rows of a batch of cutoffs' observations that policy gradient is to steer clear of.
    """

    name: str
    layout: Layout
    stored_id: str | None
    usual_steps: Mapping[str, int]
    best_algo: str
    preset_steps: Mapping[str, int]
    preset_mix: Callable[[], Sequence[Source]]
    divide: Callable[[list[Source]], Division]
    shipped: Path
    trip_sharpness: float
    contexts: tuple[str, ...]
    ppo_by_parts: bool
    needless: Callable[[np.ndarray], np.ndarray] | None = None
