"""Sets of small integers, as 64-bit words."""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

from obenv.compiler.jit import kernel


def count_bits(word: int) -> int:
    """How many members `word` has."""
    return (int(word) % 2**64).bit_count()


def lowest_bit(word: int) -> int:
    """The least member of `word`, which is not empty."""
    return (int(word) & -int(word)).bit_length() - 1


@type_callable(count_bits)
@type_callable(lowest_bit)
def _type(context: Any) -> Any:
    return lambda word: types.int64


@lower_builtin(count_bits, types.int64)
def _lower_count(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.ctpop(arguments[0])


@lower_builtin(lowest_bit, types.int64)
def _lower_lowest(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], cgutils.true_bit)


@kernel
def bit(member: int) -> Any:
    """The word that holds only `member`."""
    return np.int64(1) << np.int64(member & 63)


@kernel
def add(words: np.ndarray, member: int) -> None:
    """Puts `member` in the set `words`."""
    words[member >> 6] |= bit(member)


@kernel
def remove(words: np.ndarray, member: int) -> None:
    """Takes `member` out of the set `words`."""
    words[member >> 6] &= ~bit(member)
