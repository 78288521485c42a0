"""What both searches use: tables, and random choices."""

import math

import numpy as np

from obenv.compiler.jit import inlined

NONE = -1
TOLERANCE = 1e-7  # minutes


def columns(whole: str, real: str = "", *others: tuple) -> np.dtype:
    """The type of a table's rows, from the names of its `whole` and `real` numbers and any `others`."""
    fields = [(name, "f8") for name in real.split()] + [(name, "i8") for name in whole.split()]
    return np.dtype((np.record, [*fields, *others]))


def spans(keys: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each of the `wanted` values starts and ends among the rising `keys`."""
    return np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, side="right")


@inlined
def uniform(random: np.ndarray) -> float:
    """A number from 0 up to 1, by Knuth's linear congruential generator, whose state is the one entry of `random`.

    Numba takes milliseconds for each call with a tuple that holds one of NumPy's generators.
    """
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return (random[0] >> 12) / 2**52 + 0.5


@inlined
def below(random: np.ndarray, count: int) -> int:
    """One of the numbers from 0 to `count` - 1."""
    return int(uniform(random) * count)


@inlined
def hop(random: np.ndarray, most: int) -> int:
    """A distance from 1 to `most`. Half of them are within an eighth of that."""
    share = uniform(random)
    return 1 + int(share * share * share * most)


@inlined
def hop_either_way(random: np.ndarray, most: int) -> int:
    """A `hop` forwards or backwards."""
    return hop(random, most) * (2 * below(random, 2) - 1)


@inlined
def allowed_rise(random: np.ndarray, temperature: float) -> float:
    """How much dearer the next move may make a plan, in simulated annealing."""
    return -temperature * math.log(1 - uniform(random))


@inlined
def first_after(times: np.ndarray, first: int, end: int, time: float) -> int:
    """The first place from `first` to `end` at which the rising `times` exceed `time`, or else `end`."""
    while first < end:
        middle = (first + end) >> 1
        if times[middle] <= time + TOLERANCE:
            first = middle + 1
        else:
            end = middle
    return first
