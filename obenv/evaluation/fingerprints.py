"""Digests of an agent's options and of a user's files, so that a saved result is never taken for another's."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def digest(*parts: object) -> str:
    """One digest of the `parts`, by their `repr`."""
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()


def files_digest(files: Iterable[Path]) -> str:
    """Covers the contents of `files`, whatever their order, place and line endings."""
    return digest(*sorted(hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest() for file in files))
