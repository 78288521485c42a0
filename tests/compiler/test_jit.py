"""Processes that start together on a cold cache compile a kernel once between them."""

import os
from concurrent.futures import ThreadPoolExecutor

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
while len(list(pathlib.Path().glob("ready-*"))) < 2:
    time.sleep(0.01)
assert double(2) == 4
print(sum(double.stats.cache_misses.values()))
"""


def test_parallel_workers_compile_once(tmp_path):
    (tmp_path / "numbers_of").mkdir()
    (tmp_path / "numbers_of" / "kernels.py").write_text(KERNEL)
    paths = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": paths}
    with ThreadPoolExecutor(2) as threads:
        workers = list(threads.map(lambda name: python("-c", WORKER, name, cwd=tmp_path, env=variables), "ab"))
    assert sorted(worker.stdout.strip() for worker in workers) == ["0", "1"], [worker.stderr for worker in workers]
