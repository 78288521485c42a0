"""Which of obenv's modules a module rests on, read from the source without importing any."""

import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import obenv

# Every start reads a hundred modules, which `ast` would take a tenth of a second over. A test holds the two equal.
_IMPORT = re.compile(r"^ *(?:from (obenv[\w.]*) import (\([^)]*|.*)|import (obenv[\w.]*))", re.MULTILINE)


@lru_cache(4096)
def module_file(module: str) -> Path | None:
    """The source of the obenv module named `module`. None for any other name."""
    package, *parts = module.split(".")
    for root in obenv.__path__ if package == "obenv" and parts else ():
        for file in (Path(root, *parts, "__init__.py"), Path(root, *parts).with_suffix(".py")):
            if file.is_file():
                return file
    return None


def imported_by(file: Path) -> frozenset[str]:
    """The obenv modules that `file` imports, at its top or inside a function."""
    return _imported(file.read_text(encoding="utf-8"))


@lru_cache(1024)
def _imported(source: str) -> frozenset[str]:
    names = set()
    for package, members, module in _IMPORT.findall(source):
        names.add(package or module)
        names.update(f"{package}.{member}" for member in re.findall(r"\w+", members))
    return frozenset(name for name in names if module_file(name))


def files_behind(modules: Iterable[str]) -> list[Path]:
    """The sources of the obenv `modules` and of all that they import from obenv, however indirectly, by name."""
    files: dict[str, Path] = {}
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in files and (file := module_file(module)):
            files[module] = file
            waiting += imported_by(file)
    return [files[module] for module in sorted(files)]
