"""How kernels are compiled and cached."""

import gc
import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

import obenv
from obenv.compiler.fast.pipelines import EntryCompiler, LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

LONGEST_WAIT_SECONDS = 600  # for another process to finish compiling

# Numba compiles a kernel once more for each constant or narrower integer that is passed to it. This avoids both.
as_int = cast(Callable[[Any], int], np.int64)


def kernel(function: Function) -> Function:
    """Compiles a function into whichever kernel calls it. Called from Python, it is plain Python."""
    # Kernels allocate nothing, and compile sooner without reference counts; Numba wants them only to return an array.
    counted = function.__annotations__["return"] is np.ndarray
    return cast(
        Function,
        register_jitable(error_model="numpy", no_cfunc_wrapper=True, _nrt=counted, pipeline_class=LinkOnlyCompiler)(
            function
        ),
    )


def inlined(function: Function) -> Function:
    """A short and busy kernel, whose code is put in at every call."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False, "pipeline_class": LinkOnlyCompiler}
    return cast(Function, register_jitable(forceinline=True, **options)(function))


def spliced(function: Function) -> Function:
    """A kernel with one caller, compiled as part of it. Numba optimises all that a kernel calls once more for each
    level of calls, so splicing the top levels shortens the first compilation."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def entry(function: Function) -> Function:
    """A kernel for Python to call: cached on disk where that is possible, and run without the GIL."""
    if numba.config.DISABLE_JIT:
        return cast(Function, wraps(function)(np.errstate(over="ignore")(function)))  # hashing wraps round
    # Numba watches only the entry's own file, but names the cache after the function.
    function.__qualname__ += "_" + _digest(function.__module__)
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "pipeline_class": EntryCompiler}
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(**options)(function))
    _take_turns(dispatcher, Path(dispatcher.stats.cache_path, f"{function.__module__}.{function.__name__}.lock"))
    return cast(Function, dispatcher)


def _take_turns(dispatcher: Any, lock_file: Path) -> None:
    """Of processes that share a cache, lets one compile a kernel while the others wait to load it."""
    load_or_compile = dispatcher.compile

    def in_turn(signature: Any) -> Any:
        from filelock import FileLock

        # Numba's own lock comes first, as it does when one kernel is compiled for another, so threads cannot deadlock.
        with global_compiler_lock, ExitStack() as held:
            with suppress(OSError, NotImplementedError):  # no locks here, or a stuck holder: compile alone
                held.enter_context(FileLock(lock_file, timeout=LONGEST_WAIT_SECONDS))
            return load_or_compile(signature)

    dispatcher.compile = in_turn


@cache
def _source(module: str) -> str:
    path = Path(*module.split(".")[1:]).with_suffix(".py")
    files = (Path(root, path) for root in obenv.__path__)
    return next((file.read_text(encoding="utf-8") for file in files if file.is_file()), "")


def _digest(module: str) -> str:
    """A fingerprint of a module and of every obenv module that it imports, however indirectly."""
    modules = [module]
    for known in modules:
        for package, names in re.findall(r"^from (obenv\.[\w.]+) import (.*)", _source(known), re.MULTILINE):
            for found in (package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))):
                if found not in modules:
                    modules.append(found)
    return hashlib.sha256("".join(map(_source, modules)).encode()).hexdigest()[:10]


class _Compiling(event.Listener):
    """Says once that there will be a wait, and pauses garbage collection, which would take a quarter of it."""

    announced = False
    collecting = False
    depth = 0

    def on_start(self, compiling: Any) -> None:
        if not self.depth and str(compiling.data["dispatcher"].py_func.__module__).startswith("obenv."):
            if not self.announced:
                print("obenv: compiling the simulator (under a minute; later starts use a cache)", file=sys.stderr)
            self.announced = True
            self.collecting = gc.isenabled()
            gc.disable()
        self.depth += 1

    def on_end(self, compiling: Any) -> None:
        self.depth -= 1
        if not self.depth and self.collecting:
            self.collecting = False
            gc.enable()


event.register("numba:compile", _Compiling())
