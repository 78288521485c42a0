"""How kernels become machine code: only an entry is optimised whole, with all that it calls.

Numba links each function with all that it calls, optimises it, and turns it into machine code. For an inner kernel
that work is wasted, since its entry does it all again. Leaving it out shortens a first start to a fraction.
"""

from typing import Any

from llvmlite.binding import Linkage, create_new_module_pass_manager
from numba.core import codegen


class _NoEngine:
    """The code generator, for a library that is never loaded and so has no environment to set."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        """Does nothing."""


class LinkOnlyLibrary(codegen.JITCodeLibrary):
    """The code of the inner kernel `name`, from Numba's code `generator`."""

    def __init__(self, generator: Any, name: str) -> None:
        super().__init__(_NoEngine(generator), name)

    def _optimize_functions(self, module: Any) -> None:
        """Only moves variables into registers and tidies up, which makes the code a fraction as long to link."""
        module.data_layout = self._codegen._data_layout
        passes = create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self._codegen._pass_builder())

    def finalize(self) -> None:
        """Leaves the callees unlinked, or each would be copied once for every level of calls above it."""
        for library in self._linking_libraries:
            self._reload_init.update(library._reload_init)
        self._finalize_dynamic_globals()
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """With all that it calls. Callers come first, since the linker drops a function that nothing calls yet."""
        callees_first: dict[Any, None] = {}
        _list_libraries(self, callees_first)
        whole, *callees = (codegen.JITCodeLibrary._get_module_for_linking(each) for each in reversed(callees_first))
        whole = whole.clone()
        for module in callees:
            whole.link_in(module, preserve=True)
        return whole

    def get_pointer_to_function(self, name: str) -> int:
        """No function here can be called from Python."""
        self._ensure_finalized()
        return 0


def _list_libraries(library: Any, listed: dict[Any, None]) -> None:
    """Adds `library` to `listed`, after those that it still has to be linked with."""
    if library not in listed:
        if isinstance(library, LinkOnlyLibrary):
            for callee in library._linking_libraries:
                _list_libraries(callee, listed)
        listed[library] = None


class EntryLibrary(codegen.JITCodeLibrary):
    """The code of an entry and of all that it calls."""

    def _optimize_final_module(self) -> None:
        """Numba would optimise twice, to prune reference counts that kernels do not keep."""

        # LLVM drops a function's unused arguments, or moves it into its caller, only if it sees every call.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and "obenv" in function.name:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager(opt=2)
        passes.run(self._final_module, builder)
