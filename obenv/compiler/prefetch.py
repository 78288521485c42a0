"""Asking for memory ahead of its use. Many environments outgrow the cache, and would spend half of a step waiting.

These are hints: they change nothing, and a place beyond a table's end does no harm.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable

CACHE_LINE = 64


def prefetch(table: np.ndarray, at: int) -> None:
    """Asks for entry `at` of `table`."""


def prefetch_span(table: np.ndarray, start: int, stop: int) -> None:
    """Asks for the entries from `start` to `stop` of `table`. A matrix's are counted row after row."""


@type_callable(prefetch)
def _type_entry(context: Any) -> Any:
    return lambda table, at: types.none


@type_callable(prefetch_span)
def _type_span(context: Any) -> Any:
    return lambda table, start, stop: types.none


def _address(context: Any, builder: Any, signature: Any, arguments: Any, which: int) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    at = context.cast(builder, arguments[which], signature.args[which], types.intp)
    return builder.ptrtoint(builder.gep(data, [at]), cgutils.intp_t)


def _ask(builder: Any, address: Any) -> None:
    shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    for_reading, keep_close, is_data = (cgutils.int32_t(flag) for flag in (0, 3, 1))
    function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], shape)
    builder.call(function, [builder.inttoptr(address, cgutils.voidptr_t), for_reading, keep_close, is_data])


@lower_builtin(prefetch, types.Array, types.Integer)
def _lower_entry(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments, 1)
    size = context.get_abi_sizeof(context.get_data_type(signature.args[0].dtype))
    _ask(builder, address)
    if CACHE_LINE % size:  # the entry may end in the next line
        _ask(builder, builder.add(address, cgutils.intp_t(size - 1)))
    return context.get_dummy_value()


@lower_builtin(prefetch_span, types.Array, types.Integer, types.Integer)
def _lower_span(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start = builder.and_(_address(context, builder, signature, arguments, 1), cgutils.intp_t(-CACHE_LINE))
    stop = _address(context, builder, signature, arguments, 2)
    with cgutils.for_range_slice(builder, start, stop, cgutils.intp_t(CACHE_LINE)) as (address, _):
        _ask(builder, address)
    return context.get_dummy_value()
