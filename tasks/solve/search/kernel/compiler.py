"""Has Numba optimise a kernel once, as a whole.

Left alone, it optimises each function with a copy of all that it calls, and makes machine code of
that, so the innermost functions are compiled dozens of times. Here they are only translated.

This builds on Numba's compiler classes, which it documents for extension but does not keep stable.
"""

from typing import Any

from numba.core import codegen, compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass

UNUSED_PASSES = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.InlineInlinables,
    untyped_passes.DeadBranchPrune,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
)
"""The kernels have no `with`, no closure, no optional argument and no expression of arrays."""


class _Piece(codegen.JITCodeLibrary):  # type: ignore[misc]
    """One function's code, as it was translated."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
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


@register_pass(mutates_CFG=True, analysis_only=False)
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


class Inner(compiler.Compiler):  # type: ignore[misc]
    """For a function that only compiled code calls."""

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (_Translation if step is typed_passes.NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in UNUSED_PASSES
        ]
        return [pipeline]


class Outer(compiler.Compiler):  # type: ignore[misc]
    """For a function that Python calls."""

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = _Whole(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        return list(super().define_pipelines())
