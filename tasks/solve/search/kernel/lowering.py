"""Translates what the kernels do most into few instructions.

Numba copies an array's header to the stack and back for each access, compiles `min`, `max` and
`int` as functions of their own, and leaves LLVM to undo all that.
"""

import operator
from typing import Any

from numba import types
from numba.core import cgutils, lowering, typing
from numba.np import arrayobj

ITEMS, ITEM_SIZE, DATA, SHAPE, STRIDES = range(2, 7)
"""The fields of an array's header. The first two are for reference counting."""


def plain_call(function: Any, arguments: Any) -> Any:
    """The signature, if `Lower` translates this: a tuple's member, or `min`, `max` or `int`."""
    if function.typing_key is operator.getitem and _is_member(*arguments):
        return typing.signature(arguments[0][arguments[1].literal_value], *arguments)
    kinds = {types.unliteral(kind) for kind in arguments}
    if not kinds or not kinds <= {*types.signed_domain, types.float64, types.boolean}:
        return None
    if function.typing_key is int:
        return typing.signature(types.int64, *arguments)
    if function.typing_key in (min, max) and types.boolean not in kinds:
        result = types.float64 if types.float64 in kinds else types.int64
        return typing.signature(result, *arguments)
    return None


def _is_member(whole: Any, index: Any) -> bool:
    return isinstance(whole, types.BaseTuple) and isinstance(index, types.IntegerLiteral)


class Lower(lowering.Lower):  # type: ignore[misc]
    def lower_call(self, result: Any, expression: Any) -> Any:
        function, call = self.typeof(expression.func.name), self.fndesc.calltypes[expression]
        if not (isinstance(function, types.Function) and plain_call(function, call.args)):
            return super().lower_call(result, expression)
        assert not expression.vararg
        best, *others = (self._cast_var(each, call.return_type) for each in expression.args)
        builder, beats = self.builder, "<" if function.typing_key is min else ">"
        compare = builder.icmp_signed if call.return_type == types.int64 else builder.fcmp_ordered
        for other in others:
            best = builder.select(compare(beats, other, best), other, best)
        return self.context.cast(builder, best, call.return_type, result)

    def alloca_lltype(self, name: str, kind: Any, datamodel: Any = None) -> Any:
        """This and the next leave out reference counts, and notes for a debugger."""
        return cgutils.alloca_once(self.builder, kind)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._singly_assigned_vars:
            self._blk_local_varmap[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, call: Any) -> Any:
        kind, axes = self.typeof(array.name), self._axes(array, index)
        if _is_member(*call.args):
            member = call.args[1].literal_value % len(kind)
            item = self.builder.extract_value(self.loadvar(array.name), member)
        elif axes and axes == kind.ndim:
            item = arrayobj.load_item(self.context, self.builder, kind, self._address(array, index))
        elif axes == 1 and kind.ndim == 2:
            item = self._row(
                call.return_type, self.loadvar(array.name), self._address(array, index)
            )
        else:
            return super().lower_getitem(result, expression, array, index, call)
        return self.context.cast(self.builder, item, call.return_type, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, call: Any) -> None:
        kind, axes = self.typeof(array.name), self._axes(array, index)
        if axes and axes == kind.ndim:
            item = self._cast_var(value, kind.dtype)
            arrayobj.store_item(self.context, self.builder, kind, item, self._address(array, index))
        else:
            super().lower_setitem(array, index, value, call)

    def _axes(self, array: Any, index: Any) -> int:
        """How many the index has; 0 unless the array is contiguous and all are signed integers."""
        kind, subproblems = self.typeof(array.name), self.typeof(index.name)
        subproblems = (
            list(subproblems) if isinstance(subproblems, types.BaseTuple) else [subproblems]
        )
        is_plain = all(
            isinstance(subproblem, types.Integer) and subproblem.signed
            for subproblem in subproblems
        )
        return len(subproblems) * (
            isinstance(kind, types.Array) and kind.layout == "C" and is_plain
        )

    def _address(self, array: Any, index: Any) -> Any:
        builder, header = self.builder, self.loadvar(array.name)
        kind, value = self.typeof(index.name), self.loadvar(index.name)
        subproblems = [(kind, value)]
        if isinstance(kind, types.BaseTuple):
            subproblems = [
                (each, builder.extract_value(value, axis)) for axis, each in enumerate(kind)
            ]
        offset = None
        for axis in range(self.typeof(array.name).ndim):
            length = builder.extract_value(header, [SHAPE, axis])
            offset = offset and builder.mul(offset, length)
            if axis < len(subproblems):
                at = self.context.cast(
                    builder, subproblems[axis][1], subproblems[axis][0], types.intp
                )
                at = builder.select(
                    builder.icmp_signed("<", at, at.type(0)), builder.add(at, length), at
                )
                offset = builder.add(offset, at) if offset else at
        return builder.gep(builder.extract_value(header, DATA), [offset])

    def _row(self, kind: Any, header: Any, address: Any) -> Any:
        builder, row = self.builder, self.context.get_value_type(kind)(None)
        length, size = (builder.extract_value(header, field) for field in ([SHAPE, 1], ITEM_SIZE))
        fields = (ITEMS, ITEM_SIZE, DATA, [SHAPE, 0], [STRIDES, 0])
        for field, value in zip(fields, (length, size, address, length, size), strict=True):
            row = builder.insert_value(row, value, field)
        return row
