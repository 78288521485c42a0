"""Keeps Numba's disk cache true to the source, whole, and fit to share among processes."""

import hashlib
import threading
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from obenv.compiler.choice import COMPILER
from obenv.compiler.imports import files_behind

LONGEST_WAIT_SECONDS = 600  # for another process to finish compiling

# Held before any lock file. One entry may be compiled for another, so two threads could otherwise deadlock.
_compiling = threading.RLock()


@cache
def source_digest(module: str) -> str:
    """Covers the pipeline, the module named `module`, and every obenv module that it imports."""
    sources = [file.read_bytes() for file in files_behind([module])]
    return hashlib.sha256(b"".join([COMPILER.encode(), *sources])).hexdigest()[:10]


def guard(dispatcher: Any) -> None:
    """Lets one process at a time load or compile the kernel of `dispatcher`, and never from a damaged file."""
    load_or_compile = dispatcher.compile
    folder = Path(dispatcher.stats.cache_path)
    function = dispatcher.py_func
    stem = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"  # as Numba begins its files' names

    def guarded(signature: Any) -> Any:
        with _in_turn(folder / f"{function.__module__}.{function.__name__}.lock"), _sealed(folder, stem):
            return load_or_compile(signature)

    dispatcher.compile = guarded


@contextmanager
def _in_turn(lock_file: Path) -> Iterator[None]:
    from filelock import FileLock

    with _compiling, ExitStack() as held:
        with suppress(OSError, NotImplementedError):  # no locks here, or a stuck holder: compile alone
            held.enter_context(FileLock(lock_file, timeout=LONGEST_WAIT_SECONDS))
        yield


@contextmanager
def _sealed(folder: Path, stem: str) -> Iterator[None]:
    """Removes a kernel's files unless they match their checksum. Damaged machine code would crash, and not raise."""
    seal = folder / f"{stem}.sum"
    if not _is_intact(seal):
        for file in _files_under(seal):
            with suppress(OSError):
                file.unlink()
    yield
    if not _is_intact(seal):
        with suppress(OSError):
            seal.write_bytes(_checksum(seal))


def _files_under(seal: Path) -> list[Path]:
    return sorted(seal.parent.glob(f"{seal.stem}-*.nb[ic]"))


def _checksum(seal: Path) -> bytes:
    return b" ".join(b"%08x" % zlib.crc32(file.read_bytes()) for file in _files_under(seal))


def _is_intact(seal: Path) -> bool:
    try:
        return seal.read_bytes() == _checksum(seal)
    except OSError:
        return False
