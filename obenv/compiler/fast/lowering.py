"""Leaner machine code for what kernels do most: indexing a table, and reading or writing a record's field.

Numba tests each index for counting from the end, and must assume that any write changes every field. Here:

- an index counts from the end only if it is a negative constant, and a slice's bound never does.
  NUMBA_BOUNDSCHECK=1 raises an IndexError for any other negative one, as for an index that is too large;
- LLVM is told that different fields never overlap, so the same bytes must not be used as two kinds of record.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, lowering, types

from obenv.compiler.arrays import table_at
from obenv.compiler.fast.arithmetic import are_numbers

# LLVM optimises a function again in each caller that it moves it into, and a long one gains nothing by the move.
_LONGEST_MOVED = 700  # instructions, before optimising


def _is_table(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned


def _is_plain(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.IntEnumMember) and getattr(kind, "literal_value", 0) >= 0


class LeanLower(lowering.Lower):
    """Turns a kernel into LLVM's code. Whatever it does not know is left to Numba."""

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        """`value[index]`, as a `resty`. Numba's own way takes `expr` and `signature` too."""
        kind = self.typeof(value.name)
        if _is_table(kind) and kind.ndim == 1 and self.typeof(index.name) == types.slice2_type:
            return self._slice(value, index, resty)
        places = self._places(value, index)
        if not places:
            return super().lower_getitem(resty, expr, value, index, signature)
        pointer = self._pointer(value, places)
        if len(places) < kind.ndim:
            return table_at(self.context, self.builder, resty, pointer, self._shape(value)[len(places) :])
        item = self.context.unpack_value(self.builder, kind.dtype, pointer)
        return self.context.cast(self.builder, item, kind.dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        """`target_var[index_var] = value_var`. Numba's own way takes `signature` too."""
        kind = self.typeof(target_var.name)
        places = self._places(target_var, index_var)
        if not places or len(places) < kind.ndim:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        pointer = self._pointer(target_var, places)
        item = self._cast_var(value_var, kind.dtype)
        if isinstance(kind.dtype, types.Record):  # Numba would copy it byte by byte
            return cgutils.raw_memmove(self.builder, pointer, item, cgutils.intp_t(1), kind.dtype.size)
        return self.context.pack_value(self.builder, kind.dtype, item, pointer)

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        """The operator `op` on the two sides of `expr`, as a `resty`. Numba would work out their types again."""
        signature = self.fndesc.calltypes[expr]
        if not are_numbers(signature.args) or op in (operator.pow, operator.ipow):  # a constant power has its own code
            return super().lower_binop(resty, expr, op)
        sides = [self._cast_var(*each) for each in zip((expr.lhs, expr.rhs), signature.args, strict=True)]
        result = self.context.get_function(op, signature)(self.builder, sides)
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def post_lower(self) -> None:
        """Keeps a long kernel out of its callers, unless it is `inlined`."""
        super().post_lower()
        length = sum(len(block.instructions) for block in self.function.blocks)
        if length > _LONGEST_MOVED and not self.fndesc.inline:
            self.function.attributes.add("noinline")

    def lower_inst(self, inst: Any) -> None:
        """Lowers the instruction `inst`, and tags its access if that is to a field."""
        block = self.builder.block
        known = len(block.instructions)
        super().lower_inst(inst)
        if hasattr(inst, "attr"):
            self._tag(inst.target, inst.attr, block.instructions[known:], ir.StoreInstr)
        elif getattr(getattr(inst, "value", None), "op", None) == "getattr":
            self._tag(inst.value.value, inst.value.attr, block.instructions[known:], ir.LoadInstr)

    def _tag(self, owner: Any, field: str, instructions: list[Any], access: Any) -> None:
        kind = self.typeof(owner.name)
        if not isinstance(kind, types.Record):
            return
        metadata = self.module.add_metadata
        zero = cgutils.intp_t(0)
        node = metadata([f"{field} at {kind.offset(field)} of {kind.size}", metadata(["obenv fields"]), zero])
        for instruction in instructions:
            if isinstance(instruction, access) and not isinstance(instruction.operands[-1], ir.AllocaInstr):
                instruction.set_metadata("tbaa", metadata([node, node, zero]))

    def _member(self, table: Any, name: str, *axis: int) -> Any:
        model = self.context.data_model_manager[self.typeof(table.name)]
        return self.builder.extract_value(self.loadvar(table.name), [model.get_field_position(name), *axis])

    def _shape(self, table: Any) -> list[Any]:
        return [self._member(table, "shape", axis) for axis in range(self.typeof(table.name).ndim)]

    def _places(self, table: Any, index: Any) -> list[Any]:
        """The whole numbers in `index`, one for each axis of `table` that it names; none if it is of another kind."""
        kind = self.typeof(index.name)
        kinds = list(kind) if isinstance(kind, types.BaseTuple) else [kind]
        if not (_is_table(self.typeof(table.name)) and all(map(_is_plain, kinds))):
            return []
        value = self.loadvar(index.name)
        values = cgutils.unpack_tuple(self.builder, value) if isinstance(kind, types.BaseTuple) else [value]
        places = [self.context.cast(self.builder, *each, types.intp) for each in zip(values, kinds, strict=True)]
        if config.BOUNDSCHECK:
            for place, size in zip(places, self._shape(table), strict=False):
                self._require(self.builder.icmp_unsigned("<", place, size))
        return places

    def _require(self, holds: Any) -> None:
        with cgutils.if_unlikely(self.builder, self.builder.not_(holds)):
            self.return_exception(IndexError, (f"an index is out of bounds at {self.loc.short()}",))

    def _pointer(self, table: Any, places: list[Any]) -> Any:
        builder = self.builder
        offset = places[0]
        for axis in range(1, self.typeof(table.name).ndim):
            offset = builder.mul(offset, self._member(table, "shape", axis), flags=["nsw"])
            if axis < len(places):
                offset = builder.add(offset, places[axis], flags=["nsw"])
        return builder.gep(self._member(table, "data"), [offset], inbounds=True)

    def _slice(self, table: Any, index: Any, resty: Any) -> Any:
        builder = self.builder
        start = builder.extract_value(self.loadvar(index.name), 0)
        stop = builder.extract_value(self.loadvar(index.name), 1)
        if config.BOUNDSCHECK:
            self._require(builder.icmp_signed(">=", builder.or_(start, stop), cgutils.intp_t(0)))
        size = self._member(table, "shape", 0)
        stop = builder.select(builder.icmp_signed("<", stop, size), stop, size)
        start = builder.select(builder.icmp_signed("<", start, stop), start, stop)
        return table_at(self.context, builder, resty, self._pointer(table, [start]), [builder.sub(stop, start)])
