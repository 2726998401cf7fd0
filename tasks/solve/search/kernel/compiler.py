"""Has Numba translate each function of a kernel once, and optimise them once, as a whole.

Left alone, it optimises each function with a copy of all that it calls, and makes machine code of
that, so the innermost functions are compiled dozens of times. That takes the search 56 CPU seconds,
and this way 23. Only the kernels are compiled so; nothing of Numba's is replaced.

This builds on Numba's compiler classes, which it documents for extension but does not keep stable,
so `pyproject.toml` allows one minor release of it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import types
from numba.core import codegen, compiler, compiler_machinery, registry, typed_passes


def entry_point(function: Callable[..., Any], level: int, sources: str) -> Any:
    """For a function that Python calls, and that allocates nothing. Numba caches it.

    `level` is that of LLVM's optimiser. `sources` is a digest of all that it calls, and goes into
    the name of the cache's files: Numba watches only the function's own file, and fails on an older
    version's index if that names a class which is gone.
    """
    function.__qualname__ = f"{function.__name__}_{sources}"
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


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Translation(typed_passes.NativeLowering):  # type: ignore[misc]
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
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_Translation if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        return [pipeline]


class _Outer(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, level: int, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._level = level

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Whole(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.level = self._level
        state.library.enable_object_caching()
        return list(super().define_pipelines())
