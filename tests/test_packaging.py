"""Installed from a wheel, the package holds every file and runs outside the checkout."""

import os
import shutil

import pytest

from tests.support import ROOT, python


def files_under(folder):
    return {
        file.relative_to(folder) for file in folder.rglob("*") if file.is_file() and "__pycache__" not in file.parts
    }


@pytest.mark.slow
def test_a_wheel_runs_in_an_empty_folder(tmp_path):
    source, site, empty = (tmp_path / name for name in ("source", "site", "empty"))
    for name in ("obenv", "baselines", "agents"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    built = python("-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, source)
    assert built.returncode == 0, built.stderr
    moved = {name / file for name in map(type(ROOT), ("baselines", "agents")) for file in files_under(source / name)}
    assert files_under(site / "obenv") == files_under(source / "obenv") | moved

    empty.mkdir()
    options = {"cwd": empty, "env": {**os.environ, "PYTHONPATH": str(site)}}
    assert python("-c", "import obenv.baselines as b; print(b.__file__)", **options).stdout.startswith(str(site))
    done = python("-m", "obenv", "benchmark", "--orders", "50", "--seeds", "0", "--workers", "1", **options)
    assert done.returncode == 0, done.stderr
    assert "learned" in (empty / "results" / "benchmark" / "report.html").read_text(encoding="utf-8")


def test_baselines_import_from_the_checkouts_root_without_the_editable_hook():
    script = (
        "import sys; sys.meta_path[:] = [each for each in sys.meta_path if 'Editable' not in repr(each)]\n"
        "import obenv.baselines.rule as rule; print(rule.__file__)"
    )
    assert python("-c", script, cwd=ROOT).stdout.strip() == str(ROOT / "baselines" / "rule.py")
