"""Running tasks on an existing Ray cluster. Tasks carry their data, so nodes need obenv but no shared disk."""

import logging
import os
import socket
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from obenv.errors import InputError
from obenv.evaluation.studies.workers import ATTEMPTS, Failure, Finished, Task, TaskQueue, attempt


def _require_listening(address: str) -> None:
    """Ray would retry a wrong address for minutes."""
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if not parts.hostname or not parts.port:
            raise ValueError("it is not HOST:PORT, ray://HOST:PORT or auto")
        socket.create_connection((parts.hostname, parts.port), timeout=10).close()
    except (OSError, ValueError) as error:
        raise InputError(f"--ray {address}: no Ray cluster answers there: {error}") from None


def run_on_ray(tasks: Sequence[Task], address: str) -> Finished:
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    try:
        import ray
    except ImportError:
        raise InputError('--ray needs Ray; install obenv with the extra, as in: pip install ".[ray]"') from None
    _require_listening(address)
    try:
        ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
    except (ConnectionError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        raise InputError(f"--ray {address}: {error}") from None
    try:
        remote = ray.remote(num_cpus=1, max_retries=0)(attempt)
        queue = TaskQueue(len(tasks))
        running: dict[Any, int] = {}
        while queue or running:
            while queue and len(running) < max(2, 2 * ray.cluster_resources().get("CPU", 0)):
                index = queue.popleft()
                running[remote.remote(tasks[index])] = index
            for ready in ray.wait(list(running), timeout=1)[0]:
                index = running.pop(ready)
                try:
                    result = ray.get(ready)
                except ray.exceptions.RayError as error:
                    if queue.retry(index):
                        continue
                    result = Failure(f"its worker failed {ATTEMPTS} times: {str(error).strip().splitlines()[-1]}")
                yield index, result
    finally:
        ray.shutdown()
