"""Digests of the code behind a result, so that a saved result is never taken for that of other code."""

import ast
import hashlib
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import obenv


def digest(*parts: object) -> str:
    """One digest of the `parts`, by their `repr`."""
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()


def module_file(module: str) -> Path | None:
    """The source of the obenv module named `module`, found without importing it. None for any other name."""
    package, *parts = module.split(".")
    for root in obenv.__path__ if package == "obenv" and parts else ():
        for file in (Path(root, *parts, "__init__.py"), Path(root, *parts).with_suffix(".py")):
            if file.is_file():
                return file
    return None


def imported_by(file: Path) -> frozenset[str]:
    """The obenv modules that `file` imports, at its top or inside a function."""
    return _imported(file.read_bytes())


@lru_cache(1024)
def _imported(source: bytes) -> frozenset[str]:
    names: set[str] = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            names.add(node.module)
            names.update(f"{node.module}.{alias.name}" for alias in node.names)
    return frozenset(name for name in names if module_file(name))


def code_digest(*modules: str) -> str:
    """Covers the obenv `modules`, all that they import from obenv, and the data files that lie beside those."""
    files: dict[str, Path] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in files and (file := module_file(module)):
            files[module] = file
            waiting += imported_by(file)
    folders = {file.parent for file in files.values()}
    data = [
        file for folder in folders for file in folder.iterdir() if file.suffix in (".json", ".safetensors", ".toml")
    ]
    return files_digest([*files.values(), *data])


def files_digest(files: Iterable[Path]) -> str:
    """Covers the contents of `files`, whatever their order, place and line endings."""
    return digest(*sorted(hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest() for file in files))
