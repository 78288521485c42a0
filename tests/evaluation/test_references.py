"""The script behind shipped results keeps those of the present version, and remakes the others."""

from dataclasses import replace

import pytest

from obenv.evaluation import versions
from obenv.evaluation.studies.shipped import Shipped, current_version
from obenv.evaluation.studies.suite import CORE
from scripts import references

SMALL = replace(CORE, cases=("tiny",), seeds=(0, 1), shipped=("rule",))


@pytest.mark.parametrize("changed", [False, True])
def test_only_a_raised_version_remakes_them(tmp_path, monkeypatch, changed):
    monkeypatch.setattr(references, "run_tasks", lambda tasks, workers: enumerate(task() for task in tasks))
    assert references.remake(SMALL, "rule", tmp_path, None)
    made = Shipped.load(SMALL, "rule", tmp_path)
    earlier = Shipped.load(SMALL, "rule", tmp_path)
    earlier.results["tiny", 1]["seconds"] = 1  # gone if it is played again
    earlier.save(tmp_path)
    monkeypatch.setattr(versions, "PLANNER_VERSION", versions.PLANNER_VERSION + changed)
    assert references.remake(SMALL, "rule", tmp_path, None)
    found = Shipped.load(SMALL, "rule", tmp_path)
    assert found.made_by == current_version("rule")
    assert found.results == (made if changed else earlier).results
