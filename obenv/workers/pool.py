"""Running tasks in local processes or on a Ray cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import Any, cast

import cloudpickle

from obenv.envs.batched.cores import usable_cores
from obenv.errors import InputError
from obenv.workers.cluster import run_on_ray
from obenv.workers.tasks import ATTEMPTS, Failure, Finished, Task, TaskQueue, attempt

MOST_WORKERS_ON_WINDOWS = 61  # it waits on at most 63 handles; Python's own process pool stops here too


def run_tasks(tasks: Sequence[Task], workers: int | None = None, ray: str | None = None) -> Finished:
    """Yields each task's index and result as it finishes. A dead worker's task is run again.

    Args:
        tasks: Functions without arguments. What they need of the running script is sent with them.
        workers: How many local processes to use; without it, one a core.
        ray: The address of a running Ray cluster, to use in their place.
    """
    if ray is not None:
        if workers is not None:
            raise InputError("give --workers or --ray, not both")
        return run_on_ray(tasks, ray)
    return _run_locally(tasks, min(local_workers(workers), len(tasks)))


def local_workers(wanted: int | None) -> int:
    """How many processes to start when the user asks for `wanted`, or for no number."""
    if wanted is not None and (not isinstance(wanted, int) or wanted < 1):
        raise InputError(f"workers must be a whole number from 1, not {wanted!r}")
    workers = wanted or usable_cores()
    return min(workers, MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else workers


def _serve(connection: Connection) -> None:
    os.environ.pop("PYTHONSAFEPATH", None)  # a task's own programs start as usual
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            sent = connection.recv_bytes()
            connection.send(attempt(lambda: pickle.loads(sent)()))  # noqa: B023


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A process that starts meanwhile finds no script to import."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def _safe_path() -> Iterator[None]:
    """A process that starts meanwhile does not take Python's own modules from the working folder."""
    was_set = "PYTHONSAFEPATH" in os.environ
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    try:
        yield
    finally:
        if not was_set:
            del os.environ["PYTHONSAFEPATH"]


def _run_locally(tasks: Sequence[Task], workers: int) -> Finished:
    """A process and a pipe each, not an executor: there one death fails every task, and none says which caused it."""
    context = multiprocessing.get_context("spawn")
    queue = TaskQueue(len(tasks))
    processes: dict[Any, Any] = {}
    running: dict[Any, int] = {}
    try:
        while queue or running:
            while queue and len(running) < workers:
                index = queue.popleft()
                try:
                    sent = cloudpickle.dumps(tasks[index])
                except Exception as error:
                    yield index, Failure(f"it cannot be sent to a worker: {error}")
                    continue
                connection = next((each for each in processes if each not in running), None)
                if connection is None:
                    connection, far_end = context.Pipe()
                    process = context.Process(target=_serve, args=(far_end,))
                    with _main_hidden(), _safe_path():
                        process.start()
                    processes[connection] = process
                    far_end.close()
                running[connection] = index
                with suppress(OSError):  # a worker that died while idle is found below
                    connection.send_bytes(sent)
            for ready in cast(list[Connection], wait(list(running)) if running else []):
                index = running.pop(ready)
                try:
                    result = ready.recv()
                except (EOFError, OSError):
                    _stop(ready, processes.pop(ready))
                    if queue.retry(index):
                        continue
                    result = Failure(f"its worker died {ATTEMPTS} times")
                yield index, result
    finally:
        for connection, process in processes.items():
            _stop(connection, process)


def _stop(connection: Any, process: Any) -> None:
    process.kill()
    process.join()
    connection.close()
