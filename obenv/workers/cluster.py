"""Running tasks on an existing Ray cluster. Tasks carry their data, so nodes need obenv but no shared disk."""

import importlib.util
import logging
import os
import socket
import sys
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from obenv.errors import InputError
from obenv.workers.tasks import ATTEMPTS, Failure, Finished, Task, TaskQueue, attempt

UPLOAD_SWITCH = "RAY_ENABLE_UV_RUN_RUNTIME_ENV"
INSTALL = 'install obenv with the extra, as in: pip install ".[ray]"'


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


def import_ray() -> Any:
    """Ray, set to send neither usage statistics nor the working folder, unless the user's environment says so.

    Under `uv run`, `ray.init` would upload the whole working folder to the cluster, order logs included.
    """
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    os.environ.setdefault(UPLOAD_SWITCH, "0")
    if (constants := sys.modules.get("ray._private.ray_constants")) is not None:  # it reads the variable on import
        setattr(constants, UPLOAD_SWITCH, os.environ[UPLOAD_SWITCH].lower() in ("1", "true"))
    try:
        import ray
    except ImportError:
        raise InputError(f"--ray needs Ray; {INSTALL}") from None
    return ray


def _connect(ray: Any, address: str) -> None:
    through_client = address.startswith("ray://")
    if through_client and importlib.util.find_spec("grpc") is None:
        raise InputError(f"--ray {address} needs ray[client]; {INSTALL}")
    _require_listening(address)
    try:
        ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
    except (ConnectionError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        hint = "" if through_client else " (this form works only on a machine that runs a node; else use ray://)"
        raise InputError(f"--ray {address}: {error}{hint}") from None


def run_on_ray(tasks: Sequence[Task], address: str) -> Finished:
    """Yields the index and result of each of `tasks` as the cluster at `address` finishes it.

    A program that is already connected to a cluster keeps its connection, and that cluster is used.
    """
    ray = import_ray()
    connected_before = ray.is_initialized()
    if not connected_before:
        _connect(ray, address)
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
        if not connected_before:
            ray.shutdown()
