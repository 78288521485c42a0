"""Kernels find a block's own tables, whatever other blocks there are."""

import numba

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
