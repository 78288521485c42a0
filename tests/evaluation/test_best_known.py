"""The best known costs of `core`: what ships, how it is shown, and the script that lowers it."""

import runpy
from pathlib import Path
from statistics import fmean

import pytest

import obenv
from obenv.evaluation import versions
from obenv.evaluation.checker.rules import check_record
from obenv.evaluation.studies.design import BEST_KNOWN, BEST_KNOWN_NAME, BOUND_NAME, BOUNDS
from obenv.evaluation.studies.shipped import Shipped, best_known_costs, current_version
from obenv.evaluation.studies.suite import CORE
from obenv.files.records import load_record

SCRIPT = Path(__file__).parents[2] / "scripts" / "best_known.py"


def test_every_episode_has_a_cost_between_its_bound_and_a2s():
    best = best_known_costs(CORE)
    bounds = Shipped.load(CORE, BOUNDS).results
    a2 = Shipped.load(CORE, "a2").results
    assert best
    for episode, cost in best.items():
        assert bounds[episode]["bound"] <= cost <= a2[episode]["cost_per_order"], episode


def test_a_suite_shows_each_agents_gap(tmp_path):
    results = obenv.benchmark("a2", "core", cases="tiny", seeds="0-1", out=tmp_path)
    best = [best_known_costs(CORE)["tiny", seed] for seed in (0, 1)]
    assert [row[BEST_KNOWN] for row in results.rows] == best
    assert BEST_KNOWN in (tmp_path / "episodes.csv").read_text().splitlines()[0].split(",")
    multiple = fmean(row["cost_per_order"] for row in results.rows) / fmean(best)
    assert list(results.scores) == ["a2", BEST_KNOWN_NAME, BOUND_NAME]
    assert results.scores[BEST_KNOWN_NAME].overall.value == pytest.approx(1 / multiple)
    for table in results.tables:
        assert table.only("Gap to best known").rows[0] == [f"{multiple - 1:+.1%}"]


def test_no_gap_is_shown_unless_every_seed_has_a_best_known_plan():
    results = obenv.benchmark("a2", "core", cases="sparse", seeds="9-10", bound=False)
    assert [row[BEST_KNOWN] is None for row in results.rows] == [False, True]
    assert "best known" not in results.table


def test_plans_for_another_world_do_not_count(monkeypatch):
    monkeypatch.setattr(versions, "WORLD_VERSION", 1000)
    assert best_known_costs(CORE) == {}


def test_the_script_resumes_and_only_lowers_costs(tmp_path, capsys):
    (case,) = CORE.select(["tiny"], [0, 1])
    stored = Shipped(CORE, BEST_KNOWN, current_version(BEST_KNOWN))
    stored.add(case, 0, {"cost_per_order": 1.0, "effort": 0.01})
    stored.add(case, 1, {"cost_per_order": 1e9, "effort": 0.01})
    stored.save(tmp_path)
    improve = runpy.run_path(str(SCRIPT))["improve"]
    for solved in (2, 0):
        assert improve([case], 0.02, tmp_path, tmp_path / "plans", 1)
        assert capsys.readouterr().out.count("an order") == solved
    (plan,) = (tmp_path / "plans").iterdir()
    assert Shipped.load(CORE, BEST_KNOWN, tmp_path).results == {
        ("tiny", 0): {"cost_per_order": 1.0, "effort": 0.02},
        ("tiny", 1): {"cost_per_order": check_record(load_record(plan))["cost_per_order"], "effort": 0.02},
    }
