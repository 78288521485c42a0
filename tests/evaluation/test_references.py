"""The script behind shipped results keeps those that replay, and remakes the others."""

from dataclasses import replace

import pytest

from obenv.evaluation.studies.shipped import Shipped, current_code
from obenv.evaluation.studies.suite import CORE
from scripts import references

SMALL = replace(CORE, cases=("tiny",), seeds=(0, 1), shipped=("rule",))


@pytest.mark.parametrize("changed", [False, True])
def test_an_edit_remakes_only_what_it_changed(tmp_path, monkeypatch, changed):
    monkeypatch.setattr(references, "run_tasks", lambda tasks, workers: enumerate(task() for task in tasks))
    assert references.remake(SMALL, "rule", tmp_path, None)
    made = Shipped.load(SMALL, "rule", tmp_path)
    earlier = replace(Shipped.load(SMALL, "rule", tmp_path), code="earlier")
    earlier.results["tiny", 0]["trips"] += changed
    earlier.results["tiny", 1]["seconds"] = 1  # gone if it is played again
    earlier.save(tmp_path)
    references.confirm(SMALL, "rule", tmp_path, None)
    assert references.remake(SMALL, "rule", tmp_path, None)
    found = Shipped.load(SMALL, "rule", tmp_path)
    assert found.code == current_code("rule")
    assert found.results == (made if changed else earlier).results
