"""Which pipeline compiles kernels. Both give the same results; `fast` compiles sooner and runs a little quicker."""

import os

import llvmlite
import numba

from obenv.errors import InputError

FAST = "fast"
STOCK = "stock"
# Numba and llvmlite. The fast pipeline rests on private parts of both, which any release may change.
TESTED_VERSIONS = {("0.68.1", "0.50.0")}


def choose(wish: str, versions: tuple[str, str]) -> str:
    """The pipeline for these `versions` of Numba and llvmlite, where `wish` is the value of OBENV_COMPILER."""
    if wish not in ("", FAST, STOCK):
        raise InputError(f"the environment variable OBENV_COMPILER must be '{FAST}' or '{STOCK}', not {wish!r}")
    return FAST if wish != STOCK and versions in TESTED_VERSIONS else STOCK


COMPILER = choose(os.environ.get("OBENV_COMPILER", ""), (numba.__version__, llvmlite.__version__))
