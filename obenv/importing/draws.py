"""The seeded rule that fills what a log lacks."""

import hashlib
from collections.abc import Sequence

import numpy as np

from obenv.problem.scenario import Scenario
from obenv.sim.generator import DEPTH_SLOTS


def draws(seed: int, purpose: str, names: Sequence[str]) -> np.ndarray:
    """Three numbers in [0, 1) for each of `names`. They depend only on it, `seed` and `purpose`, so all files agree."""
    prefix = f"{seed}:{purpose}:"
    digests = b"".join(
        hashlib.blake2b((prefix + name).encode(errors="replace"), digest_size=12).digest() for name in names
    )
    return np.frombuffer(digests, "<u4").reshape(-1, 3) / 2**32


def weighted(points: np.ndarray, weights: Sequence[float] | None, count: int) -> np.ndarray:
    """Turns `points` in [0, 1) into choices among `count`, by their `weights` or else evenly."""
    totals = np.cumsum(weights or np.ones(count))
    return np.asarray(np.searchsorted(totals / totals[-1], points, side="right"))


def spots(scenario: Scenario, zone: np.ndarray, chance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """An aisle and a depth within each `zone`, by the last two of its `draws` in `chance`."""
    aisles, length = np.array([(each.aisles, each.aisle_length) for each in scenario.zones])[zone].T
    depth = (np.floor(chance[:, 2] * DEPTH_SLOTS) + 0.5) * length / DEPTH_SLOTS
    return (chance[:, 1] * aisles).astype(np.int64), depth
