"""Numba's own arithmetic on numbers, reached with less work while compiling.

Numba searches all of NumPy's loops each time that it meets an operator, and compiles `min` and `max` as functions.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from numba.core import cgutils, ir, types, utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.cpython.builtins import do_minmax
from numba.extending import intrinsic

_signatures: dict[Any, Any] = {}


def are_numbers(kinds: Iterable[Any]) -> bool:
    """Whether each of the Numba types in `kinds` is a number or a truth value."""
    return all(isinstance(kind, types.Number | types.Boolean) for kind in kinds)


class RememberedOperators:
    """Numba's typing `context`, which works out only once what an operator gives for some kinds of number."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, kinds: Any, keywords: Any) -> Any:
        """The signature of `function` for arguments of these `kinds` and `keywords`."""
        if getattr(function, "typing_key", None) not in utils.OPERATORS_TO_BUILTINS or not are_numbers(kinds):
            return self._context.resolve_function_type(function, kinds, keywords)
        call = (function, *kinds)
        if call not in _signatures:
            _signatures[call] = self._context.resolve_function_type(function, kinds, keywords)
        return _signatures[call]


def _extreme(beats: Callable[[Any, Any], bool]) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = cgutils.unpack_tuple(builder, arguments[0])
        return do_minmax(context, builder, list(signature.args[0]), values, beats)

    def of_numbers(context: Any, *kinds: Any) -> Any:
        if len(kinds) < 2 or not are_numbers(kinds):
            return None
        return context.unify_types(*kinds)(types.StarArgTuple.from_types(kinds)), lower

    return intrinsic(of_numbers)


_LEAST = _extreme(operator.lt)
_GREATEST = _extreme(operator.gt)


@register_pass(mutates_CFG=False, analysis_only=False)
class ExtremesInPlace(FunctionPass):
    """Makes `min` and `max` a comparison where they stand. They then take two or more numbers, and no sequence."""

    _name = "obenv_extremes"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        """Changes the function that `state` is compiling."""
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                name = assignment.value
                if isinstance(name, ir.Global) and (name.value is min or name.value is max):
                    name.value = _LEAST if name.value is min else _GREATEST
        return True
