"""Running tasks in local processes or on a Ray cluster."""

import multiprocessing
import os
import signal
import threading
import traceback
from collections import Counter, deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, cast

from obenv.envs.threads import usable_cores
from obenv.errors import InputError

ATTEMPTS = 3
Task = Callable[[], Any]
Finished = Generator[tuple[int, Any], None, None]


@dataclass(frozen=True)
class Failure:
    message: str


class TaskQueue(deque[int]):
    """The indices of the tasks that wait for a worker."""

    def __init__(self, count: int) -> None:
        super().__init__(range(count))
        self._losses = Counter[int]()

    def retry(self, index: int) -> bool:
        """Puts a task that lost its worker first in line, unless it has had its attempts."""
        self._losses[index] += 1
        if again := self._losses[index] < ATTEMPTS:
            self.appendleft(index)
        return again


def attempt(task: Task) -> Any:
    """The task's result, or a `Failure` that says what it raised and where."""
    try:
        return task()
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = "" if isinstance(error, InputError) else f" ({Path(place.filename).name}, line {place.lineno})"
        return Failure(f"{type(error).__name__}: {error}{where}")


def run_tasks(tasks: Sequence[Task], workers: int | None = None, ray: str | None = None) -> Finished:
    """Yields each task's index and result as it finishes. A dead worker's task is run again."""
    if ray is not None:
        if workers is not None:
            raise InputError("give --workers or --ray, not both")
        from obenv.evaluation.studies.ray_workers import run_on_ray

        return run_on_ray(tasks, ray)
    return _run_locally(tasks, min(workers or usable_cores(), len(tasks)))


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        while True:
            connection.send(attempt(connection.recv()))
    except (EOFError, OSError):
        return


def _exit_with_parent() -> None:
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)


def _run_locally(tasks: Sequence[Task], workers: int) -> Finished:
    """A process and a pipe each, not an executor: there one death fails every task, and none says which caused it."""
    context = multiprocessing.get_context("spawn")
    queue = TaskQueue(len(tasks))
    processes: dict[Any, Any] = {}
    running: dict[Any, int] = {}
    try:
        while queue or running:
            while queue and len(running) < workers:
                connection = next((each for each in processes if each not in running), None)
                if connection is None:
                    connection, far_end = context.Pipe()
                    process = context.Process(target=_serve, args=(far_end,))
                    process.start()
                    processes[connection] = process
                    far_end.close()
                running[connection] = queue.popleft()
                with suppress(OSError):  # a worker that died while idle is found below
                    connection.send(tasks[running[connection]])
            for ready in cast(list[Connection], wait(list(running))):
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
