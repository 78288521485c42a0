"""Making an array, inside a kernel, of memory that something else owns."""

from functools import reduce
from typing import Any

from numba.core import cgutils


def table_at(context: Any, builder: Any, kind: Any, data: Any, shape: list[Any]) -> Any:
    """A contiguous array of the Numba type `kind`, which has `shape` and borrows the memory at `data`.

    `context` and `builder` are those of the code being made.
    """
    model = context.data_model_manager[kind]
    table = model.get_value_type()(None)
    size = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    start = builder.bitcast(data, context.get_data_type(kind.dtype).as_pointer())
    for field, value in (("nitems", reduce(builder.mul, shape)), ("itemsize", size), ("data", start)):
        table = builder.insert_value(table, value, model.get_field_position(field))
    for axis, length in enumerate(shape):
        stride = reduce(builder.mul, shape[axis + 1 :], size)
        table = builder.insert_value(table, length, [model.get_field_position("shape"), axis])
        table = builder.insert_value(table, stride, [model.get_field_position("strides"), axis])
    return table
