"""A kernel's arithmetic is Numba's own, in value and in type, though it is compiled by a shorter way."""

import itertools
import math

import numba
import numpy as np
import pytest
from numba.core.errors import TypingError

from obenv.compiler.fast.pipelines import EntryCompiler

compiled = numba.njit(pipeline_class=EntryCompiler, error_model="numpy")
usual = numba.njit(error_model="numpy")
VALUES = {"b": [False, True], "u": [0, 3, 200], "i": [-7, 0, 3, 100], "f": [-7.5, -0.0, 0.0, 0.1, math.inf, math.nan]}


def on_numbers(left, right):
    total = left
    total += right
    total *= 2
    sums = (left + right, left - right, left * right, left / right, left // right, left % right, left**2, total)
    tests = (left < right, left <= right, left == right, left != right, left > 2, right >= 0.5)
    return sums, tests, (min(left, right), max(left, right), min(left, 1), max(left, right, 2.5))


def on_bits(left, right):
    mixed = left
    mixed ^= right
    return left & right, left | right, left << (right & 7), left >> (right & 7), mixed


@pytest.mark.parametrize(
    ("function", "kinds"),
    [
        *((on_numbers, kinds) for kinds in ("i8 i8", "i2 i4", "u8 i8", "? i4", "f4 f4", "f4 f8", "i8 f4")),
        *((on_bits, kinds) for kinds in ("i8 i4", "u8 i8", "u8 u8", "? ?")),
    ],
)
def test_operators_and_extremes_equal_numbas(function, kinds):
    lean = compiled(function)
    plain = usual(function)
    for pair in itertools.product(*(np.array(VALUES[np.dtype(kind).kind], kind) for kind in kinds.split())):
        assert repr(lean(*pair)) == repr(plain(*pair)), pair  # as text, since NaN and the sign of zero count too
    assert lean.nopython_signatures == plain.nopython_signatures


def test_the_least_of_a_sequence_is_refused():
    with pytest.raises(TypingError, match="No implementation"):
        compiled(lambda table: min(table))(np.arange(3))
