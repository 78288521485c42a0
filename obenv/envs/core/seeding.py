"""Which seed an episode plays."""

import hashlib
import inspect
import warnings
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.problem.seeds import REPORTING, TRAINING
from obenv.sim.generator import following_seed

SEEDS = 2**64


def checked_seed(seed: Any) -> int:
    """`seed` as an int, if it is a whole number that fits 64 bits."""
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= int(seed) < SEEDS:
        raise InputError(f"a seed is a whole number from 0 to 2**64 - 1, not {seed!r}")
    return int(seed)


def signed(seed: int) -> int:
    """The bits of `seed` as the signed number that kernels hold."""
    return seed - SEEDS if seed >= SEEDS // 2 else seed


def seed_after(last: int) -> int:
    """The seed that a reset without one uses after `last`."""
    with np.errstate(over="ignore"):
        return following_seed(last)


def fork_seed(seed: Any) -> int:
    """What a fork under `seed` draws from. Unmixed, a `seed` that is the episode's own would give the true future."""
    mixed = hashlib.blake2b(checked_seed(seed).to_bytes(8), digest_size=8, person=b"obenv fork").digest()
    return int.from_bytes(mixed) >> 1  # so that it is its own signed form


def first_seed(random: np.random.Generator) -> int:
    """The seed, drawn from `random`, of an environment that was never given one."""
    return seed_after(int(random.integers(2**62)))


def given_seed(seed: Any) -> int:
    """The `seed` of a reset, checked. It is played whoever gives it, but a learner is warned off the benchmark's."""
    seed = checked_seed(seed)
    if seed in REPORTING and _called_by_stable_baselines():
        warnings.warn(
            "Stable-Baselines3 passed on a seed that is kept for reporting, so training would see the benchmark's own "
            f"days; to train, give it a seed from {TRAINING.start:,}",
            stacklevel=1,  # one place, so that it shows once for all copies
        )
    return int(seed)


def _called_by_stable_baselines() -> bool:
    """Its vector environments call `reset(seed=...)` just as a benchmark does, so only the caller tells them apart."""
    frame = inspect.currentframe()
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module.startswith("stable_baselines3.common.vec_env"):
            return True
        frame = frame.f_back
    return False
