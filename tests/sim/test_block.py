"""Kernels find a block's own tables, whatever other blocks there are."""

import numba
import pytest

from obenv.sim.block import Block, Table


def test_blocks_of_the_same_name_are_not_confused():
    def block_in(module, *names):
        return type("Menu", (Block,), {"__module__": module, **{name: Table("i8") for name in names}})

    def read_second(kind):
        block = kind.allocate(first=1, second=1)
        block.first[0] = 1
        block.second[0] = 2
        return numba.njit(lambda buffer: kind(buffer).second[0])(block.buffer)

    kinds = [block_in("one", "first", "second"), block_in("other", "second", "first")]
    assert [read_second(kind) for kind in kinds] == [2, 2]


def test_busy_tables_come_first_whatever_their_size():
    class Mixed(Block):
        busy = ("large",)
        small = Table("i8")
        large = Table("i8")

    block = Mixed.allocate(small=1, large=1000)
    block.small[:] = -1
    block.large[:] = 7
    front = block.buffer[: block.busy_bytes()].view("i8")
    assert ((front == 7).sum(), (front == -1).sum()) == (1000, 0)


def test_a_table_cannot_hide_an_inherited_one():
    class Base(Block):
        orders = Table("i8")

    with pytest.raises((TypeError, RuntimeError)) as refusal:  # Python 3.11 wraps the error
        type("Derived", (Base,), {"orders": Table("i4")})
    assert "already inherits a table named orders" in str(refusal.value.__cause__ or refusal.value)
