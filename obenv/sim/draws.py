"""Random numbers that belong to a seed and a thing, so that every agent meets the same luck in whatever order."""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from obenv.compiler.jit import kernel

STEP = np.uint64(0x9E3779B97F4A7C15)
FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
SECOND_MIX = np.uint64(0x94D049BB133111EB)

Thing = tuple[int, int, int, int]  # a `Draw`, and up to three numbers that say which one


class Draw(IntEnum):
    """What is drawn, and in each comment the numbers that name one. A picker is `1000 * zone + number in it`."""

    BATCH = 1  # day, picker, the picker's earlier batches of the day
    PACE = 2  # day, picker
    LEG = 3  # interval, from, to; the warehouse is place 0
    TRAFFIC = 4  # day
    DEMAND = 5  # day
    ABSENCE = 6  # day, picker
    BREAKDOWN = 7  # day, truck
    PERISHABLE = 8  # order
    ATTEMPT = 9  # a fork's attempt at work under way
    SIZE = 10  # pick


@kernel
def random_word(word: Any) -> Any:
    """Scrambles the 64-bit `word` by SplitMix64. NumPy's generators cannot live in a state's bytes."""
    word = (word ^ (word >> np.uint64(30))) * FIRST_MIX
    word = (word ^ (word >> np.uint64(27))) * SECOND_MIX
    return word ^ (word >> np.uint64(31))


@kernel
def as_uniform(word: Any) -> float:
    """The random `word` as a number from 0 to just under 1."""
    return np.int64(word >> np.uint64(11)) / 2.0**53


@kernel
def word_for(seed: int, thing: Thing) -> Any:
    """The random word of `thing` under `seed`."""
    word = np.uint64(np.int64(seed))
    for number in thing:
        word = random_word(word + STEP) ^ np.uint64(np.int64(number))
    return random_word(word + STEP)


@kernel
def uniform_for(seed: int, thing: Thing) -> float:
    """The number from 0 to 1 of `thing` under `seed`."""
    return as_uniform(word_for(seed, thing))


@kernel
def normal_for(seed: int, thing: Thing) -> float:
    """The standard normal number of `thing` under `seed`, by the Box-Muller method."""
    word = word_for(seed, thing)
    radius = math.sqrt(-2 * math.log(1 - as_uniform(word)))
    return radius * math.cos(2 * math.pi * as_uniform(random_word(word + STEP)))


@kernel
def factor_for(seed: int, thing: Thing, deviation: float) -> float:
    """The lognormal factor of `thing` under `seed`. Its mean is 1, and its logarithm has the standard `deviation`."""
    if deviation == 0:
        return 1.0
    return math.exp(deviation * normal_for(seed, thing) - deviation * deviation / 2)
