"""What made a result: the command and the versions."""

import platform
import shlex
import sys
from importlib import metadata

import obenv


def command_line() -> str:
    """The `obenv` command that this process is running."""
    return shlex.join(["obenv", *sys.argv[1:]])


def solver_build() -> str:
    """The release of OR-Tools and the kind of machine. On another of either, CP-SAT may find other solutions."""
    return f"OR-Tools {metadata.version('ortools')} on {platform.system()} {platform.machine()}"


def versions(*more: str) -> dict[str, str]:
    """The versions of obenv, Python, the libraries that can move a result, and the packages named in `more`."""
    packages = ("gymnasium", "numpy", "numba", "ortools", *more)
    return {
        "obenv": obenv.__version__,
        "python": platform.python_version(),
        **{package: metadata.version(package) for package in packages},
    }
