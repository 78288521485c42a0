"""Sharing calls of kernels among threads.

Kernels release the GIL, so Python threads run them on all cores. Numba's own thread pools are avoided: they abort
after a fork or under concurrent calls, and can clash with torch's OpenMP.

Waking a sleeping core can take longer than a whole step, above all on a virtual machine. So while steps come quickly,
threads wait in a compiled loop, which holds no GIL. Where a learner takes its time between steps, they sleep.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from queue import SimpleQueue
from typing import Any

import numba
import numpy as np
from numba.core import types
from numba.extending import lower_builtin, type_callable

from obenv.compiler.jit import entry

_LEAST_SHARE = 3
_QUICK_SECONDS = 1e-3  # between steps
_LOOKS = 0 if numba.config.DISABLE_JIT else 1_000_000  # about a millisecond
_LOOKS_FOR_GIL = 40_000  # time for the thread that posted a job to enter its kernel, and so let go of the GIL
# A helper's signals: the numbers of the last job that it was given, and of the last that it has finished.
_POSTED = 0
_FINISHED = 1


def _look(signals: np.ndarray, at: int) -> int:
    """`signals[at]`, read anew at each call although another thread writes it."""
    return int(signals[at])


@type_callable(_look)
def _type_look(context: Any) -> Any:
    return lambda signals, at: types.int64


@lower_builtin(_look, types.Array, types.Integer)
def _lower_look(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.load_atomic(builder.gep(data, [arguments[1]]), "acquire", 8)


@entry
def _watch(signals: np.ndarray, at: int, number: int, looks: int) -> None:
    """Returns when `signals[at]` reaches `number`, or after so many `looks`. A helper first reports its last job."""
    if at == _POSTED:
        signals[_FINISHED] = number - 1
    for _ in range(looks):
        if _look(signals, at) >= number:
            for _ in range(_LOOKS_FOR_GIL if at == _POSTED else 0):
                _look(signals, at)
            return


class _Job:
    """A piece of work on offer to one helper. Whoever holds `claim` decides whether it is done."""

    def __init__(self, work: Callable[[], None], number: int, looks: int) -> None:
        self.work: Callable[[], None] | None = work
        self.number = number
        self.looks = looks
        self.claim = threading.Lock()
        self.error: BaseException | None = None


class _Helper:
    """A thread that runs one job at a time. Futures would be plainer, but are too slow for quick steps."""

    def __init__(self) -> None:
        self._signals = np.zeros(2, np.int64)
        self._jobs: SimpleQueue[_Job] = SimpleQueue()
        threading.Thread(target=self._serve, name="obenv", daemon=True).start()

    def offer(self, work: Callable[[], None], stay_awake: bool) -> _Job:
        """Lets the thread begin `work` until the job is settled."""
        job = _Job(work, self._signals.item(_POSTED) + 1, _LOOKS * stay_awake)
        self._jobs.put(job)
        self._signals[_POSTED] = job.number
        return job

    def settle(self, job: _Job) -> None:
        """Withdraws `job`, or waits for it if it is under way."""
        if not job.claim.acquire(blocking=False):
            _watch(self._signals, _FINISHED, job.number, _LOOKS)
            job.claim.acquire()
        job.work = None  # so that an idle helper keeps no environment's memory alive

    def _serve(self) -> None:
        while True:
            job = self._jobs.get()
            if job.claim.acquire(blocking=False):
                try:
                    if job.work is not None:
                        job.work()
                except BaseException as error:
                    job.error = error
                job.claim.release()
            _watch(self._signals, _POSTED, job.number + 1, job.looks)


class _Crew:
    def __init__(self) -> None:
        self.in_use = threading.Lock()
        self._helpers: list[_Helper] = []
        self._idle_since = 0.0

    def run(self, work: Callable[[], None], threads: int) -> None:
        """Runs `work` here, and on as many of `threads - 1` helpers as wake before that ends."""
        while len(self._helpers) < threads - 1:
            self._helpers.append(_Helper())
        stay_awake = time.perf_counter() - self._idle_since < _QUICK_SECONDS
        jobs = [helper.offer(work, stay_awake) for helper in self._helpers[: threads - 1]]
        try:
            work()
        finally:
            for helper, job in zip(self._helpers, jobs, strict=False):
                helper.settle(job)
        self._idle_since = time.perf_counter()
        for job in jobs:
            if job.error is not None:
                raise job.error


@cache
def _crew(process: int) -> _Crew:
    """One a process, since threads do not survive a fork."""
    _watch(np.zeros(2, np.int64), _FINISHED, 0, 0)  # so that no helper compiles, which a fork could interrupt
    return _Crew()


@cache
def _shares(count: int, threads: int) -> list[tuple[int, int]]:
    """Ever smaller ones. A cutoff takes ten times as long as a batch, so with equal ones a thread would end late."""
    bounds = [0]
    while (left := count - bounds[-1]) > 0:
        bounds.append(bounds[-1] + min(max(2 * left // (3 * threads), _LEAST_SHARE), left))
    return list(pairwise(bounds))


def run_in_shares(function: Callable[..., None], count: int, threads: int, arguments: tuple[Any, ...]) -> None:
    """Calls `function(start, stop, *arguments)` on shares of `range(count)`, which `threads` threads take in turn."""
    if threads == 1:
        function(0, count, *arguments)
        return
    waiting = iter(_shares(count, threads))

    def work() -> None:
        for start, stop in waiting:
            function(start, stop, *arguments)

    _run_on_threads(work, threads)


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

    _run_on_threads(work, threads)
    return results


def _run_on_threads(work: Callable[[], None], threads: int) -> None:
    if threads == 1 or (crew := _crew(os.getpid())).in_use.locked():  # other work has the cores
        work()
        return
    with crew.in_use:
        crew.run(work, threads)
