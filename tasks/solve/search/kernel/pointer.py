"""Hands a named tuple to compiled functions by its address.

Numba passes a tuple of arrays word by word. The `Instance` has some 170 words, which makes each
call slow to run and slower to compile. A pointer has the same attributes.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

HEADER_WORDS = 5
"""Of an array, before its shape and its strides."""


class TuplePointer(types.Type):  # type: ignore[misc]
    """Its name is its key, which is far quicker to hash than the types of all its arrays."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(name=f"{target.instance_class.__name__}Pointer")


@register_model(TuplePointer)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    """To words, since LLVM's text would spell out the whole tuple at each use."""

    def __init__(self, manager: Any, pointer: TuplePointer) -> None:
        super().__init__(manager, pointer, cgutils.intp_t.as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = TuplePointer

    def generic_resolve(self, pointer: TuplePointer, name: str) -> Any:
        return pointer.target[pointer.target.fields.index(name)]


@lower_getattr_generic(TuplePointer)  # type: ignore[untyped-decorator]
def _load(context: Any, builder: Any, pointer: TuplePointer, address: Any, name: str) -> Any:
    field = pointer.target.fields.index(name)
    words = sum(HEADER_WORDS + 2 * array.ndim for array in pointer.target.types[:field])
    kind = context.get_value_type(pointer.target[field]).as_pointer()
    return builder.load(builder.bitcast(builder.gep(address, [cgutils.intp_t(words)]), kind))


@intrinsic  # type: ignore[untyped-decorator]
def pointer_to(typing_context: Any, target: Any) -> Any:
    """Valid until the calling function returns."""

    def on_the_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = cgutils.alloca_once_value(builder, arguments[0])
        return builder.bitcast(address, cgutils.intp_t.as_pointer())

    return TuplePointer(target)(target), on_the_stack
