"""Digests of the code behind a result, so that a saved result is never taken for that of other code."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from obenv.compiler.imports import files_behind


def digest(*parts: object) -> str:
    """One digest of the `parts`, by their `repr`."""
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()


def code_digest(*modules: str) -> str:
    """Covers the obenv `modules`, all that they import from obenv, and the data files that lie beside those."""
    files = files_behind(modules)
    folders = {file.parent for file in files}
    data = [
        file for folder in folders for file in folder.iterdir() if file.suffix in (".json", ".safetensors", ".toml")
    ]
    return files_digest([*files, *data])


def files_digest(files: Iterable[Path]) -> str:
    """Covers the contents of `files`, whatever their order, place and line endings."""
    return digest(*sorted(hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest() for file in files))
