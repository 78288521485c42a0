"""The suite of random warehouses is summed up in one table, and its warehouses stay unseen."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import obenv
from obenv.agents.random_warehouses import random_warehouse

pytestmark = pytest.mark.usefixtures("played")


def test_one_summary(played, tmp_path):
    results = obenv.benchmark("rule", "unseen", cases="801-808", out=tmp_path)
    assert played == [("rule", seed) for _ in range(8) for seed in range(3)]

    def by_case(agent, column):
        return np.reshape([row[column] for row in results if row["agent"] == agent], (8, 3)).sum(1)

    ratios = by_case("rule", "cost_per_order") / by_case("a2", "cost_per_order")
    punctual = by_case("a2", "delayed") <= 0.01 * by_case("a2", "due_orders")
    assert 0 < punctual.sum() < 8
    (table,) = results.tables
    headers = ["Score", "Lower quartile", "Median", "Upper quartile", "Where A2 is punctual"]
    expected = [stats.gmean(ratios), *np.percentile(ratios, [25, 50, 75]), stats.gmean(ratios[punctual])]
    assert table.only("Median there").rows[0] == [f"{np.median(ratios[punctual]):.3f}"]
    assert table.only(*headers).rows[0] == [f"{value:.3f}" for value in expected]
    assert table.only("Worst case").rows[0] == [f"{ratios.max():.3f} ({801 + ratios.argmax()})"]
    assert Path(tmp_path, "report.html").read_text("utf-8").count("<table>") == 1
    costs = [obenv.evaluate("rule", instance=random_warehouse(803, seed), seed=seed) for seed in range(3)]
    assert sum(each["cost_per_order"] for each in costs) == pytest.approx(by_case("rule", "cost_per_order")[2])


def test_selection_plays_other_warehouses():
    results = obenv.benchmark("rule", "unseen", baseline="rule", cases=[801], seeds=[0], selection=True)
    assert [(row["case"], row["seed"]) for row in results] == [("2000801", 2_000_000)]
    assert results[0]["docks"] == len(obenv.random_scenario(2_000_801).docks) != len(obenv.random_scenario(801).docks)


@pytest.mark.parametrize("number", [-1, 1.5, "800", None])
def test_a_random_scenario_needs_a_number(number):
    with pytest.raises(obenv.InputError, match="whole number from 0"):
        obenv.random_scenario(number)
