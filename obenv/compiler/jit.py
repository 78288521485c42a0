"""The decorators that make a function a kernel."""

import gc
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from obenv.compiler.cache import guard, source_digest
from obenv.compiler.choice import COMPILER, FAST

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a kernel once more for each constant or narrower integer that is passed to it. This avoids both.
as_int = cast(Callable[[Any], int], np.int64)


def _options(function: Callable[..., Any], is_entry: bool = False) -> dict[str, Any]:
    options = {"error_model": "numpy"}
    if COMPILER != FAST:
        return options
    from obenv.compiler.fast import pipelines

    return options | (pipelines.ENTRY_OPTIONS if is_entry else pipelines.inner_options(function))


def kernel(function: Function) -> Function:
    """Compiles a function into whichever kernel calls it. Called from Python, it is plain Python."""
    return cast(Function, register_jitable(**_options(function))(function))


def inlined(function: Function) -> Function:
    """A short and busy kernel, whose code is put in at every call."""
    return cast(Function, register_jitable(forceinline=True, **_options(function))(function))


def entry(function: Function) -> Function:
    """A kernel for Python to call: cached on disk where that is possible, and run without the GIL."""
    if numba.config.DISABLE_JIT:
        return cast(Function, wraps(function)(np.errstate(over="ignore")(function)))  # hashing wraps round
    # Numba watches only the entry's own file, but names the cache after the function.
    function.__qualname__ += "_" + source_digest(function.__module__)
    options = _options(function, is_entry=True)
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **options)(function)
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(nogil=True, **options)(function))
    guard(dispatcher)
    return cast(Function, dispatcher)


class _Compiling(event.Listener):
    """Says once that there will be a wait, and pauses garbage collection, which would take a quarter of it."""

    announced = False
    collecting = False
    depth = 0

    def on_start(self, compiling: Any) -> None:
        if not self.depth and str(compiling.data["dispatcher"].py_func.__module__).startswith("obenv."):
            if not self.announced:
                wait = "under a minute" if COMPILER == FAST else "a few minutes"
                print(f"obenv: compiling the simulator ({wait}; later starts use a cache)", file=sys.stderr)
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
