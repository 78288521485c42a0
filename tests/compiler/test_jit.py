"""The disk cache compiles a kernel once for all processes, and again whenever its files cannot be trusted."""

import os
import re
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest

from obenv.compiler import cache, imports
from obenv.compiler.choice import FAST, STOCK, TESTED_VERSIONS, choose
from tests.support import ROOT, python

KERNEL = """
from obenv.compiler.jit import entry

@entry
def double(number):
    return 2 * number
"""
WORKER = """
import pathlib, sys, time
from numbers_of.kernels import double

pathlib.Path(f"ready-{sys.argv[1]}").touch()
while len(list(pathlib.Path().glob("ready-*"))) < int(sys.argv[2]):
    time.sleep(0.01)
assert double(2) == 4
print(sum(double.stats.cache_misses.values()))
"""


@pytest.fixture
def compilations(tmp_path):
    """Runs the kernel in a new process, once `together` of them have started. Returns how often that compiled."""
    (tmp_path / "numbers_of").mkdir()
    (tmp_path / "numbers_of" / "kernels.py").write_text(KERNEL)
    paths = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": paths}

    def run(name="alone", together=1):
        done = python("-c", WORKER, name, together, cwd=tmp_path, env=variables)
        assert done.returncode == 0, done.stderr
        return int(done.stdout)

    return run


def test_parallel_workers_compile_once(compilations):
    with ThreadPoolExecutor(2) as threads:
        assert sorted(threads.map(compilations, "ab", [2, 2])) == [0, 1]


@pytest.mark.slow
def test_a_damaged_cache_compiles_again(compilations, tmp_path):
    def cut(content):
        return content[: len(content) // 2]

    def overwrite_code(content):  # still a sound pickle
        start = len(content) // 4
        return content[:start] + bytes(64) + content[start + 64 :]

    assert compilations() == 1
    for suffix, damage in (("nbi", cut), ("nbc", cut), ("nbc", overwrite_code), ("sum", cut)):
        (file,) = (tmp_path / "cache").rglob(f"*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        assert compilations() == 1
    assert compilations() == 0


def test_the_digest_covers_the_pipeline_and_what_is_imported(monkeypatch, tmp_path):
    def digest():
        return cache.source_digest.__wrapped__("obenv.sim.results")

    digests = set()
    for compiler in (FAST, STOCK):
        monkeypatch.setattr(cache, "COMPILER", compiler)
        digests.add(digest())
    found = imports.module_file
    edited = tmp_path / "lowering.py"
    edited.write_bytes(found("obenv.compiler.fast.lowering").read_bytes() + b"\n")
    monkeypatch.setattr(imports, "module_file", lambda name: edited if name.endswith(".lowering") else found(name))
    assert len(digests | {digest()}) == 3


def test_the_fast_compiler_is_for_tested_versions_only():
    pinned = dict(line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines() if "==" in line)
    numba, llvmlite = tested = (pinned["numba"], pinned["llvmlite"])
    assert {tested} == TESTED_VERSIONS
    assert [choose(wish, tested) for wish in ("", FAST, STOCK)] == [FAST, FAST, STOCK]
    assert choose("", (f"{numba}.1", llvmlite)) == choose(FAST, (numba, f"{llvmlite}.1")) == STOCK


def test_a_fresh_install_gets_the_fast_compiler():
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    highest = dict(re.findall(r"^(\w+)>=.*<=(.*)$", "\n".join(lines), re.MULTILINE))
    assert (highest["numba"], highest["llvmlite"]) in TESTED_VERSIONS


def test_an_unknown_compiler_is_refused():
    done = python("-m", "obenv", "evaluate", "--agent", "rule", env={**os.environ, "OBENV_COMPILER": "quick"})
    assert done.returncode == 2
    assert done.stderr.endswith("OBENV_COMPILER must be 'fast' or 'stock', not 'quick'\n")


def test_the_stock_compiler_imports_nothing_of_the_fast_one():
    script = "import sys, obenv.envs.menu_v1.env; print([name for name in sys.modules if 'compiler.fast' in name])"
    assert python("-c", script, env={**os.environ, "OBENV_COMPILER": STOCK}).stdout == "[]\n"
