"""Sharing a kernel's loop among threads.

Kernels release the GIL, so Python threads run them on all cores. Numba's own thread pools are avoided: they abort
after a fork or under concurrent calls, and can clash with torch's OpenMP.
"""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any


def usable_cores() -> int:
    """How many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """One pool a process, since threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix="obenv")


def run_in_shares(function: Callable[..., None], count: int, threads: int, arguments: tuple[Any, ...]) -> None:
    """Calls `function(start, stop, *arguments)` on `threads` equal shares of `range(count)`."""
    if threads == 1:
        function(0, count, *arguments)
        return
    bounds = [count * share // threads for share in range(threads + 1)]
    helpers = _helpers(os.getpid())
    others = [helpers.submit(function, bounds[at], bounds[at + 1], *arguments) for at in range(1, threads)]
    try:
        function(0, bounds[1], *arguments)
        for other in others:
            other.result()
    except BaseException:
        wait(others)
        raise


def map_in_threads(function: Callable[[int], Any], items: Sequence[int], threads: int) -> list[Any]:
    """`function` of each item, for calls of unequal length that spend their time in kernels."""
    results, waiting = [None] * len(items), iter(range(len(items)))

    def work(*share: int) -> None:
        try:
            for at in waiting:
                results[at] = function(items[at])
        finally:
            deque(waiting, maxlen=0)  # after an error or Ctrl-C, the other threads stop too

    run_in_shares(work, threads, threads, ())
    return results
