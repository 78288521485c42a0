"""How sure some runs make it that a target share of orders is on time in the long run."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

SURE = 0.99

# A stake is the share of a purse that is bet on every run. The boldest purse is the fullest, since it grows soonest.
_STAKES = np.array([0.99, 0.6, 0.3, 0.1])
_PURSES = np.array([0.6, 0.2, 0.1, 0.1])


def confidence(due: ArrayLike, late: ArrayLike, target: float) -> float:
    """How sure it is that the share on time is above `target`, from the orders `due` and `late` in each run.

    This is a test by betting. Each run is a bet that pays as far as it beats the target, and loses as far as it
    misses. If the long-run share is no better than the target, the chance of ever multiplying one's money by 100 is
    at most 1 in 100 (Ville's inequality). Unlike Student's t, that holds when a rare run collapses, and when one
    plays on until the answer is sure.
    """
    due = np.asarray(due, float)
    if not target or not due.any():
        return 1.0
    returns = ((1 - target) * due - np.asarray(late)) / (target * due.max())
    log_wealth = logsumexp(np.log1p(np.outer(_STAKES, returns)).sum(axis=1), b=_PURSES)
    return 1 - math.exp(-max(float(log_wealth), 0))


def fewest_runs(on_time: float, target: float) -> float:
    """About how many runs with the share `on_time` it takes, at the least, to be SURE of `target`."""
    return -math.log((1 - SURE) * _PURSES[0]) * target / (on_time - target) if on_time > target else math.inf
