"""Least squares over lists of round values, for trials that take seconds each.

This is dynamic coordinate search with a surrogate (DYCORS). Radial basis functions are fitted to the errors of all
trials so far. They score many random neighbours of the best trial, and only the most promising one is played.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

Values = dict[str, Any]
Levels = Mapping[str, Sequence[Any]]
Trial = tuple[Values, list[float]]

NEIGHBOURS = 2000
STEPS = (0.03, 0.03, 0.15)  # taken in turn: a move's standard deviation, as a share of the value's range
SMOOTHING = 0.05  # trials are noisy, so the surrogate need not pass through them
TRUST_IN_SURROGATE = (0.6, 0.85, 1.0, 1.0)  # taken in turn; the rest goes to distance from earlier trials


def loss(errors: Any) -> Any:
    """Sums the last axis: squares for small errors, and a straight line beyond 2, so that no outlier rules."""
    return np.sum(8 * (np.sqrt(1 + np.square(errors) / 4) - 1), axis=-1)


def best_of(trials: list[Trial]) -> Trial:
    """The trial with the least loss."""
    return min(trials, key=lambda trial: float(loss(trial[1])))


def propose(levels: Levels, trials: list[Trial]) -> Values | None:
    """The values to try after `trials`, each one of its `levels`; None once all near the best have been tried."""
    random = np.random.default_rng(len(trials))
    last = np.array([len(options) - 1 for options in levels.values()])

    def place(values: Values) -> np.ndarray:
        return np.array([options.index(values[name]) for name, options in levels.items()])

    tried = np.array([place(values) for values, _ in trials]) / last
    neighbours = _neighbours(place(best_of(trials)[0]), last, STEPS[len(trials) % len(STEPS)], random)
    distance = cdist(neighbours / last, tried).min(axis=1)
    neighbours = neighbours[distance > 0]
    if not len(neighbours):
        return None
    surrogate = RBFInterpolator(tried, [errors for _, errors in trials], kernel="linear", smoothing=SMOOTHING)
    trust = TRUST_IN_SURROGATE[len(trials) % len(TRUST_IN_SURROGATE)]
    score = trust * _ranks(loss(surrogate(neighbours / last))) - (1 - trust) * _ranks(distance[distance > 0])
    chosen = neighbours[np.argmin(score)]
    return {name: options[at] for (name, options), at in zip(levels.items(), chosen.tolist(), strict=True)}


def _neighbours(centre: np.ndarray, last: np.ndarray, step: float, random: np.random.Generator) -> np.ndarray:
    """Each moves about three of the values, by at least one level."""
    shape = (NEIGHBOURS, len(centre))
    moves = random.normal(0, step * last, shape)
    moves = np.sign(moves) * np.maximum(1, np.rint(np.abs(moves)))
    moved = random.random(shape) < min(0.6, 3 / len(centre))
    return np.unique(np.clip(centre + moves * moved, 0, last).astype(int), axis=0)


def _ranks(scores: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(scores)) / len(scores)
