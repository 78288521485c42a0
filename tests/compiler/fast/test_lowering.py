"""Kernels index tables as NumPy does, except that only a constant counts from the end."""

import os

import numba
import numpy as np

from obenv.compiler.fast.pipelines import EntryCompiler
from obenv.sim.block import record
from tests.support import python

PAIR = record(first="i4", second="f8")
compiled = numba.njit(pipeline_class=EntryCompiler)


def test_indexes_and_slices_equal_numpys():
    def look(table, row, start, stop):
        part = table[row][start:stop]
        total = 0
        for value in part:
            total += value
        return len(part), total, table[row, -1], table[-2][0], table[row, 1]

    table = np.arange(20).reshape(4, 5) ** 2
    kernel = compiled(look)
    for row, start, stop in np.ndindex(4, 8, 8):
        assert kernel(table, row, start, stop) == look(table, row, start, stop)


def test_a_write_to_a_field_is_seen_through_every_other_way_to_it():
    def write(pairs, at, same):
        before = pairs[same].second
        pairs[at].second = 2.0
        through_index = pairs[same].second
        pairs.view(np.float64)[2 * at + 1] = 3.0
        through_view = pairs[same].second
        pairs[at] = pairs[0]
        return before, through_index, through_view, pairs[same].first, pairs[same].second

    assert compiled(write)(np.array([(7, 4.0), (0, 1.0)], PAIR), 1, 1) == (1, 2, 3, 7, 4)


def test_the_bounds_check_refuses_negative_indexes_too():
    script = """
import numba, numpy as np, pytest
from obenv.compiler.fast.pipelines import EntryCompiler

item = numba.njit(pipeline_class=EntryCompiler)(lambda table, at: table[at])
part = numba.njit(pipeline_class=EntryCompiler)(lambda table, at: len(table[:at]))
assert (item(np.arange(3), 2), part(np.arange(3), 2)) == (2, 2)
for kernel, at in ((item, -1), (item, 3), (part, -1)):
    with pytest.raises(IndexError, match="out of bounds"):
        kernel(np.arange(3), at)
"""
    done = python("-c", script, env={**os.environ, "NUMBA_BOUNDSCHECK": "1"})
    assert done.returncode == 0, done.stderr


def test_only_a_long_kernel_stays_out_of_its_callers():
    def stays_out(sums):
        source = "def add(table, at):\n" + "    at += table[at]\n" * sums + "    return at"
        exec(source, names := {"__name__": __name__})
        kernel = compiled(names["add"])
        assert kernel(np.ones(sums, np.int64), 0) == sums
        functions = kernel.overloads[kernel.signatures[0]].library.get_defined_functions()
        return any(
            b"noinline" in attribute
            for function in functions
            if "add" in function.name
            for attribute in function.attributes
        )

    assert not stays_out(5)
    assert stays_out(200)
