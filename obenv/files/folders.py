"""Output folders: one command writes to one at a time, and none replaces what it did not make."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from obenv.errors import InputError
from obenv.files.text import naming

SETTINGS_FILE = "settings.json"


@contextmanager
def lock_folder(folder: Path, wait_seconds: float = 0) -> Iterator[None]:
    """Makes `folder` if it is missing, and keeps other obenv commands out of it. It waits `wait_seconds` for one."""
    lock = FileLock(folder / ".lock", timeout=wait_seconds)
    with naming(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError("is a file, where a folder is needed; choose another --out")
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise InputError("another obenv command is writing here; wait for it, or choose another --out") from None
    try:
        yield
    finally:
        lock.release()


def require_unused(folder: Path, outputs: Iterable[str]) -> None:
    """Refuses a `folder` that holds any of the names `outputs`."""
    for name in outputs:
        if (folder / name).exists():
            raise InputError(f"already holds {name}, which this command would replace; choose another --out")
