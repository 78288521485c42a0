"""Named tables packed into one byte array.

A kernel receives a block as a single pointer, so calls are cheap. Copying, pickling and stacking blocks is copying
bytes. In Python, and with NUMBA_DISABLE_JIT=1, the same names are NumPy views.
"""

import math
from functools import cache
from typing import Any, ClassVar, Self

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, lower_builtin, lower_getattr_generic, models, register_model, type_callable

from obenv.compiler.arrays import table_at
from obenv.compiler.prefetch import CACHE_LINE
from obenv.errors import InputError
from obenv.problem import limits

_ALIGNMENT = 16
_LARGE = 2048  # bytes: such a table starts on a cache line
_HEADER_WORDS = 3  # a table's offset, rows and columns


def record(**fields: str) -> np.dtype:
    """The type of a table's row, from each of its `fields` and that field's NumPy type."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


class Table:
    """Declares a block's member of `dtype`: one record (`axes=0`), a vector or a matrix."""

    def __init__(self, dtype: Any, axes: int = 1) -> None:
        self.dtype = np.dtype(dtype)
        self.axes = axes

    def __set_name__(self, owner: type["Block"], name: str) -> None:
        if name in owner.tables:
            raise TypeError(f"{owner.__name__} already inherits a table named {name}")
        self.name = name
        self.header = _HEADER_WORDS * len(owner.tables)
        owner.tables = {**owner.tables, name: self}

    def __get__(self, block: "Block", owner: type) -> Any:
        offset, *shape = block.buffer[8 * self.header :][: 8 * _HEADER_WORDS].view(np.int64).tolist()
        view = np.ndarray(shape[: self.axes], self.dtype, block.buffer, offset)
        block.__dict__[self.name] = view if self.axes else view[()]
        return block.__dict__[self.name]


class Block:
    """The tables that a subclass declares, as views of the bytes in `buffer`."""

    tables: ClassVar[dict[str, Table]] = {}
    busy: ClassVar[tuple[str, ...]] = ()  # the tables that nearly every step reads whole

    def __init__(self, buffer: np.ndarray) -> None:
        self.buffer = buffer

    def __reduce__(self) -> tuple[type, tuple[np.ndarray]]:
        return type(self), (self.buffer,)

    def __init_subclass__(cls) -> None:
        _teach_numba(cls)

    @classmethod
    def allocate(cls, **shapes: int | tuple[int, int]) -> Self:
        """A zeroed block, given the shape of each table that has axes."""
        header = np.ones((len(cls.tables), _HEADER_WORDS), np.int64)
        sizes = []
        for words, (name, table) in zip(header, cls.tables.items(), strict=True):
            words[1 : 1 + table.axes] = shapes[name] if table.axes else ()
            sizes.append(math.prod(words[1:].tolist()) * table.dtype.itemsize)
        size = header.nbytes
        idle = [name not in cls.busy for name in cls.tables]
        for at in np.lexsort((sizes, idle)).tolist():  # busy and small tables lie together, at the front
            header[at, 0] = size + -size % (CACHE_LINE if sizes[at] >= _LARGE else _ALIGNMENT)
            size = int(header[at, 0]) + sizes[at]
        buffer = allocate_bytes(1, size)[0]
        buffer[: header.nbytes] = header.reshape(-1).view(np.uint8)
        return cls(buffer)

    def resized(self, shapes: dict[str, int | tuple[int, int]]) -> Self:
        """A copy in which the tables named in `shapes` have those. Each keeps as much of its start as fits."""
        old_shapes = {name: getattr(self, name).shape for name, table in self.tables.items() if table.axes}
        copy = self.allocate(**old_shapes | shapes)
        for name, table in self.tables.items():
            if table.axes:
                copy_corner(getattr(self, name), getattr(copy, name))
            else:
                copy._bytes_of(table)[:] = self._bytes_of(table)
        return copy

    def _bytes_of(self, table: Table) -> np.ndarray:
        offset = self.buffer[8 * table.header :][:8].view(np.int64)[0]
        return self.buffer[offset : offset + table.dtype.itemsize]

    def busy_bytes(self) -> int:
        """The length of the header and the busy tables."""
        header = np.ndarray((len(self.tables), _HEADER_WORDS), np.int64, self.buffer)
        return int(header[[name not in self.busy for name in self.tables], 0].min())


def copy_corner(source: np.ndarray, target: np.ndarray) -> None:
    """Copies the entries that both `source` and `target` have."""
    corner = tuple(slice(min(sizes)) for sizes in zip(source.shape, target.shape, strict=True))
    target[corner] = source[corner]


def allocate_bytes(rows: int, size: int) -> np.ndarray:
    """Room for `rows` blocks of `size` bytes."""
    if rows * size > limits.STATE_BYTES:
        raise InputError(
            f"this needs {rows * size / 1e9:.1f} GB, above the limit of {limits.STATE_BYTES / 1e9:.0f} GB; "
            "use fewer days, orders or environments"
        )
    width = size + -size % CACHE_LINE
    memory = np.zeros(rows * width + CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % CACHE_LINE
    return memory[start : start + rows * width].reshape(rows, width)


class _BlockType(types.Opaque):
    def __init__(self, block: type[Block]) -> None:
        self.block = block
        super().__init__(f"{block.__module__}.{block.__qualname__}")  # Numba tells types apart by name alone


register_model(_BlockType)(models.OpaqueModel)


def _teach_numba(block: type[Block]) -> None:
    """Makes `block(buffer)` work inside a kernel."""

    @type_callable(block)
    def _type(context: Any) -> Any:
        return lambda buffer: _BlockType(block)

    @lower_builtin(block, types.Array)
    def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # The header counts as constant from here on. The barrier keeps its loads after any copy into the buffer.
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.asm(ir.FunctionType(data.type, [data.type]), "", "=r,0,~{memory}", [data], side_effect=True)


@cache
def _table_type(table: Table) -> Any:
    element = numba.from_dtype(table.dtype)
    return types.Array(element, table.axes, "C") if table.axes else element


@infer_getattr
class _TableTypes(AttributeTemplate):
    key = _BlockType

    def generic_resolve(self, block_type: _BlockType, name: str) -> Any:
        tables = block_type.block.tables
        return _table_type(tables[name]) if name in tables else None


@lower_getattr_generic(_BlockType)
def _lower_table(context: Any, builder: Any, block_type: _BlockType, pointer: Any, name: str) -> Any:
    table = block_type.block.tables[name]
    table_type = _table_type(table)
    header = builder.bitcast(pointer, cgutils.intp_t.as_pointer())
    words = [builder.load(builder.gep(header, [cgutils.intp_t(table.header + at)])) for at in range(1 + table.axes)]
    for word in words:
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
    offset, *shape = words
    data = builder.gep(pointer, [offset])
    if not table.axes:
        return builder.bitcast(data, context.get_value_type(table_type))
    return table_at(context, builder, table_type, data, shape)
