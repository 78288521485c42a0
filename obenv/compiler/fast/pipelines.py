"""Numba's pipelines for kernels: one for an entry, and one for the kernels that it calls."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import register_pass

from obenv.compiler.fast.arithmetic import ExtremesInPlace, RememberedOperators
from obenv.compiler.fast.linking import EntryLibrary, LinkOnlyLibrary
from obenv.compiler.fast.lowering import LeanLower

# For what kernels do without: `with`, closures, errors worded at run time, unrolled tuples and array expressions.
_NEEDLESS = (
    untyped_passes.WithLifting,
    untyped_passes.InlineClosureLikes,
    untyped_passes.MakeFunctionToJitFunction,
    untyped_passes.RewriteDynamicRaises,
    untyped_passes.FindLiterallyCalls,
    untyped_passes.LiteralUnroll,
    untyped_passes.LiteralPropagationSubPipelinePass,
    typed_passes.InlineOverloads,
    typed_passes.NopythonRewrites,
)


@register_pass(mutates_CFG=True, analysis_only=False)
class _LeanLowering(typed_passes.NativeLowering):
    _name = "obenv_lowering"
    lowering_class = LeanLower


class _LeanCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        """The usual passes that a kernel needs, with `LeanLower`."""
        (pipeline,) = super().define_pipelines()
        self.state.typingctx = RememberedOperators(self.state.typingctx)
        needless = list(_NEEDLESS)
        if not self.state.flags.nrt:
            needless.append(typed_passes.IRLegalization)  # it marks where references are dropped
        swapped = {typed_passes.NativeLowering: _LeanLowering}
        pipeline.passes = [(swapped.get(each, each), name) for each, name in pipeline.passes if each not in needless]
        pipeline.add_pass_after(ExtremesInPlace, untyped_passes.InlineInlinables)
        pipeline.finalize()
        return [pipeline]


class EntryCompiler(_LeanCompiler):
    """The pipeline for a kernel that Python calls."""

    def define_pipelines(self) -> Any:
        """The usual passes, which lower into the library given here."""
        self.state.library = EntryLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class LinkOnlyCompiler(_LeanCompiler):
    """Numba's usual pipeline, ending in a library that is only ever linked into another."""

    def define_pipelines(self) -> Any:
        """The usual passes, which lower into the library given here."""
        self.state.library = LinkOnlyLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


ENTRY_OPTIONS: dict[str, Any] = {"no_cfunc_wrapper": True, "pipeline_class": EntryCompiler}


def inner_options(function: Callable[..., Any]) -> dict[str, Any]:
    """Numba's options for `function`, a kernel that only kernels call."""
    # Kernels allocate nothing, and compile sooner without reference counts; Numba wants them only to return an array.
    counted = function.__annotations__["return"] is np.ndarray
    return {"no_cfunc_wrapper": True, "_nrt": counted, "pipeline_class": LinkOnlyCompiler}
