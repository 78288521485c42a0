"""What made a result: the command and the versions."""

import platform
import shlex
import sys
from importlib import metadata

import obenv


def command_line() -> str:
    return shlex.join(["obenv", *sys.argv[1:]])


def versions(*more: str) -> dict[str, str]:
    packages = ("gymnasium", "numpy", "numba", "ortools", *more)
    return {
        "obenv": obenv.__version__,
        "python": platform.python_version(),
        **{p: metadata.version(p) for p in packages},
    }
