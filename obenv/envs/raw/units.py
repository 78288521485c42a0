"""How minutes, counts and numbers are scaled for show. Each can be undone."""

import math

from obenv.compiler.jit import kernel
from obenv.envs.raw.layout import COUNT_UNIT, INDEX_UNIT, MINUTES_UNIT


@kernel
def as_time(minutes: float) -> float:
    """`minutes` in units of four hours."""
    return minutes * (1 / MINUTES_UNIT)


@kernel
def as_count(count: float) -> float:
    """A tenth of the square root of `count`, so that one order and a full truck both show."""
    return math.sqrt(count) * (1 / COUNT_UNIT)


@kernel
def as_index(number: float) -> float:
    """The `number` of a dock, a zone, a stop or an interval, in twentieths."""
    return number * (1 / INDEX_UNIT)
