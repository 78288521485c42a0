"""A class or function named as `module:Name`, in a form that another process or machine can load."""

import importlib
import importlib.util
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from obenv.errors import InputError
from obenv.evaluation.fingerprints import files_digest


@dataclass(frozen=True)
class Code:
    """`target` is `module:Name`. A module of one file travels as its `source`; `digest` covers a whole package."""

    target: str
    source: str | None = None
    digest: str = ""

    def load(self) -> Callable[..., Any]:
        """The class or function. A file of the same name on this machine counts only if it is the same text."""
        module_name, _, attribute = self.target.partition(":")
        _reach(module_name)
        if self.source is not None and module_name not in sys.modules:
            found = importlib.util.find_spec(module_name)
            file = Path(found.origin) if found and found.origin else Path(f"{module_name}.py")
            if found is None or _text_of(file) != self.source:
                module = ModuleType(module_name)
                module.__file__ = str(file)
                sys.modules[module_name] = module
                try:
                    exec(compile(self.source, file, "exec"), vars(module))
                except BaseException:
                    del sys.modules[module_name]
                    raise
        loaded: Callable[..., Any] = getattr(importlib.import_module(module_name), attribute)
        return loaded


def find_code(target: str) -> Code | Callable[..., Any]:
    """What `target` names. Something in the running script or notebook is returned itself, since it has no file."""
    module_name, _, attribute = target.partition(":")
    try:
        _reach(module_name)
        module = importlib.import_module(module_name)
    except Exception as error:
        raise InputError(f"cannot import {module_name!r}: {type(error).__name__}: {error}") from error
    found: Callable[..., Any] | None = getattr(module, attribute, None)
    if not callable(found):
        raise InputError(f"the module has no class {attribute!r}")
    if module_name == "__main__":
        return found
    package = sys.modules[module_name.partition(".")[0]]
    if hasattr(package, "__path__"):
        folders = [Path(folder) for folder in list(package.__path__)[:1]]
        files = [file for folder in folders for file in folder.rglob("*.py") if file.is_file()]
        return Code(target, digest=files_digest(files))
    file = Path(getattr(module, "__file__", None) or "")
    source = _text_of(file)
    return Code(target, source, "" if source is None else files_digest([file]))


def _text_of(file: Path) -> str | None:
    return importlib.util.decode_source(file.read_bytes()) if file.suffix == ".py" and file.is_file() else None


def look_in_working_folder() -> None:
    """Puts the working folder last on the import path. Any library that imports a name may then run a file there."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())


def _reach(module_name: str) -> None:
    """Only a module that is not installed needs the working folder."""
    importlib.invalidate_caches()
    package = module_name.partition(".")[0]
    if package not in sys.modules and importlib.util.find_spec(package) is None:
        look_in_working_folder()
