"""Output folders that remember their settings, so that a command can resume and never mixes two runs."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from obenv.errors import InputError
from obenv.files.text import naming, read_json, write_json

SETTINGS_FILE = "settings.json"


@contextmanager
def claim_folder(folder: Path, format_name: str, settings: dict[str, Any], outputs: Iterable[str]) -> Iterator[None]:
    """Holds a folder for one command. It must be new to obenv, or hold these same settings.

    Args:
        folder: Made if it is missing.
        format_name: The format of its settings file.
        settings: All that decides the command's results.
        outputs: The names that the command writes, which a folder new to obenv must not hold.
    """
    with lock_folder(folder):
        with naming(folder):
            _match_settings(folder, format_name, json.loads(json.dumps(settings)), outputs)
        yield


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


def _match_settings(folder: Path, format_name: str, settings: dict[str, Any], outputs: Iterable[str]) -> None:
    file = folder / SETTINGS_FILE
    if not file.exists():
        require_unused(folder, outputs)
        write_json(file, {"format": format_name, "version": 1, **settings})
        return
    try:
        saved = read_json(file, format_name)
    except InputError as error:
        raise InputError(f"holds different settings ({SETTINGS_FILE}: {error}); choose another --out") from None
    if different := [key for key, value in settings.items() if saved.get(key) != value]:
        raise InputError(f"holds a run with different settings ({', '.join(different)}); choose another --out")
