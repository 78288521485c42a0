"""A Numba pipeline for kernels that only other kernels call.

Numba optimises each function together with all that it calls, and turns it into machine code. For an inner kernel
that work is wasted, since its entry does it all again. Leaving it out shortens a first start to a fraction.
"""

from typing import Any

from numba.core import codegen, compiler


class _NoEngine:
    """The code generator, for a library that is never loaded and so has no environment to set."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        """Does nothing."""


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """No function here can be called from Python."""
        self._ensure_finalized()
        return 0


class LinkOnlyCompiler(compiler.Compiler):
    """Numba's usual pipeline, ending in a library that is only ever linked into another."""

    def define_pipelines(self) -> Any:
        """The usual passes, which lower into the library given here."""
        generator = _NoEngine(self.state.targetctx.codegen())
        self.state.library = _LinkOnlyLibrary(generator, self.state.func_id.func_qualname)
        return super().define_pipelines()
