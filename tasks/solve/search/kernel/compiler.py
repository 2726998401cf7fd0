"""Has Numba translate each function of a kernel once, and optimise them once, as a whole.

Left alone, it optimises each function with a copy of all that it calls, and makes machine code of
that, so the innermost functions are compiled dozens of times. Here they are only translated.

This builds on Numba's compiler classes, which it documents for extension but does not keep stable,
so `pyproject.toml` allows one minor release of it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from numba import types
from numba.core import (
    codegen,
    compiler,
    compiler_machinery,
    errors,
    ir,
    registry,
    typed_passes,
    untyped_passes,
)

from umlauf.tasks.solve.search.kernel.lowering import Lower, plain_call

NUMBERS = (int, bool, float)


def entry_point(function: Callable[..., Any], level: int) -> Any:
    """For a function that Python calls, and that allocates nothing. Numba caches it.

    `level` is that of LLVM's optimiser.
    """
    options = {"nopython": True, "nogil": True, "_nrt": False, "no_cfunc_wrapper": True}
    dispatcher = registry.CPUDispatcher(function, {}, options, partial(_Outer, level))
    dispatcher.enable_caching()
    return dispatcher


def inner(function: Callable[..., Any]) -> Any:
    """For a function that only compiled code calls."""
    options = {"nopython": True, "_nrt": False, "error_model": "numpy"}
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return _Widening(function, {}, options | wrappers, _Inner)


class _Widening(registry.CPUDispatcher):  # type: ignore[misc]
    """Numba would compile a function afresh for each constant and each width of integer."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        keywords = {name: _widened(kind) for name, kind in dict(keywords).items()}
        return super().get_call_template(tuple(map(_widened, arguments)), keywords)


def _widened(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else types.unliteral(kind)


class _Piece(codegen.JITCodeLibrary):  # type: ignore[misc]
    """One function's code, as it was translated."""

    def add_llvm_module(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        self._final_module = module

    def finalize(self) -> None:
        self._finalized = True


class _Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    level: int
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        """The linker drops a function that nothing has called so far, so callers come first."""
        order: dict[Any, None] = {}

        def visit(library: Any) -> None:
            if library not in order:
                for called in library._linking_libraries if isinstance(library, _Piece) else ():
                    visit(called)
                order[library] = None

        for library in self._linking_libraries:
            visit(library)
        self._linking_libraries = list(reversed(order))
        super().finalize()

    def _optimize_final_module(self) -> None:
        """In one pass: Numba's first is for reference counts."""
        passes, builder = self._codegen._module_pass_manager(opt=self.level)
        passes.run(self._final_module, builder)


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _Constants(compiler_machinery.FunctionPass):  # type: ignore[misc]
    """A variable that is set to a global number could otherwise hold no other."""

    _name = "umlauf_constants"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for step in block.find_insts(ir.Assign):
                if isinstance(step.value, ir.Global) and type(step.value.value) in NUMBERS:
                    step.value = ir.Const(step.value.value, step.loc)
        return True


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "umlauf_lowering"
    lowering_class = Lower


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Translation(_Lowering):
    _name = "umlauf_translation"

    def run_pass(self, state: Any) -> bool:
        state.library = _Piece(state.targetctx.codegen(), state.func_id.func_qualname)
        state.flags.no_compile = True
        super().run_pass(state)
        state.flags.no_compile = False
        # Callers find it by its entry point, which must be a built-in and is never called.
        key = object().__sizeof__
        state.targetctx.insert_user_function(key, state.cr.fndesc, [state.library])
        state.cr = state.cr._replace(cfunc=key)
        return True


class _Inner(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        """The kernels have no `with`, no closure, no optional argument, no expression of arrays
        and nothing to free, and each variable keeps its type. So few of Numba's passes are needed.
        """
        pipeline = compiler_machinery.PassManager("inner")
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.IRProcessing,
            _Constants,
            typed_passes.NopythonTypeInference,
            _Translation,
            typed_passes.NoPythonBackend,
        ):
            pipeline.add_pass(step)
        pipeline.finalize()
        return [pipeline]


class _Outer(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, level: int, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._level = level

    def compile_extra(self, function: Any) -> Any:
        with _remembered_types():
            return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Whole(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.level = self._level
        state.library.enable_object_caching()
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        return [pipeline]


@contextmanager
def _remembered_types() -> Iterator[None]:
    """Numba tries every overload of `+` at each `+`, on each round of its inference, and colours a
    message for each that does not fit. The caller holds its lock, so no other compiling sees this.
    """
    messages: Any = errors
    usual, colours = types.BaseFunction.get_call_type, messages._termcolor_inst
    known: dict[Any, Any] = {}

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = (function, tuple(arguments), tuple(dict(keywords).items()))
        if (found := known.get(key)) is None:
            plain = plain_call(function, arguments)
            found = known[key] = plain or usual(function, context, arguments, keywords)
        return found

    types.BaseFunction.get_call_type, messages._termcolor_inst = remembered, _NoColours()
    try:
        yield
    finally:
        types.BaseFunction.get_call_type, messages._termcolor_inst = usual, colours


class _NoColours:
    def __getattr__(self, style: str) -> Callable[[str], str]:
        return str
