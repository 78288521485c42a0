"""A file in the working folder runs only if the user names it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import obenv
from tests.support import ROOT


def test_only_a_module_that_is_not_installed_puts_the_folder_on_the_path(cli, forget_modules):
    for name in ("a2", "learned", "obenv.baselines.a2:A2"):
        obenv.make_agent(name)
    assert os.getcwd() not in sys.path
    Path("my_helper.py").write_text("from obenv.baselines.a2 import A2")
    Path("my_agent.py").write_text("from my_helper import A2")
    assert obenv.make_agent("my_agent:A2").env_id == obenv.DIRECT_ENV


@pytest.mark.slow
def test_neither_the_module_nor_its_workers_take_libraries_from_there(tmp_path):
    for library in ("cffi", "gymnasium", "socket", "typer"):
        (tmp_path / f"{library}.py").write_text("open('ran', 'w'); raise ImportError")
    command = "-m obenv benchmark --agents a2,rule --scenario tiny --seeds 0 --no-bound --workers 2 --out out"
    environment = os.environ | {"PYTHONPATH": os.environ.get("PYTHONPATH", str(ROOT))}
    subprocess.run([sys.executable, *command.split()], cwd=tmp_path, env=environment, check=True)
    assert not (tmp_path / "ran").exists()


def test_a_pattern_of_runs_is_left_to_obenv_on_windows(monkeypatch):
    calls = []
    monkeypatch.setattr("obenv.cli.app", lambda **options: calls.append(options["windows_expand_args"]))
    for command in ("benchmark", "import"):
        monkeypatch.setattr(sys, "argv", ["obenv", command])
        obenv.cli.main()
    assert calls == [False, True]
