"""Which seeds serve which purpose, and agents' own random streams."""

import numpy as np

from obenv.errors import InputError

REPORTING = range(1_000_000)
CALIBRATION = range(1_000_000, 2_000_000)
SELECTION = range(2_000_000, 3_000_000)
TRAINING = range(3_000_000, 2**63)  # holds every seed that an unseeded reset moves on to

_PURPOSES = {REPORTING: "reporting", CALIBRATION: "calibration", SELECTION: "model selection", TRAINING: "training"}


def require_seeds(seeds: np.ndarray | range | list[int], allowed: range) -> None:
    """Refuses `seeds` that lie outside `allowed`, which is one of this module's ranges."""
    for seed in (int(np.min(seeds)), int(np.max(seeds))):
        if seed not in allowed:
            raise InputError(f"seed {seed} is not for {_PURPOSES[allowed]}; use {allowed.start} to {allowed.stop - 1}")


def training_seeds(random: np.random.Generator, count: int) -> np.ndarray:
    """`count` seeds from the training range, drawn by `random`."""
    return random.integers(TRAINING.start, 2**62, count)


def agent_random(seed: int | None) -> np.random.Generator:
    """An agent's stream for `seed`. It has nothing to do with the demand that the same seed gives."""
    return np.random.default_rng(None if seed is None else [seed, 0xA6E27])
