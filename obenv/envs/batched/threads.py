"""Sharing calls of kernels among threads.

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


def map_in_threads(function: Callable[[int], Any], items: Sequence[int], threads: int) -> list[Any]:
    """`function` of each of the `items`, on `threads` threads, for calls that spend their time in kernels."""
    results = [None] * len(items)
    waiting = iter(range(len(items)))

    def work() -> None:
        try:
            for at in waiting:
                results[at] = function(items[at])
        finally:
            deque(waiting, maxlen=0)  # after an error or Ctrl-C, the other threads stop too

    others = [_helpers(os.getpid()).submit(work) for _ in range(threads - 1)]
    try:
        work()
        for other in others:
            other.result()
    except BaseException:
        wait(others)
        raise
    return results
