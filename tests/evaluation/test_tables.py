"""Tables show what cost per order hides, and warn when it misleads."""

import warnings
from pathlib import Path
from statistics import fmean

import pytest

import obenv
from obenv.evaluation.loading.registry import find_agent
from obenv.evaluation.studies.cautions import cautions
from obenv.evaluation.studies.design import Case, Study
from obenv.files.instances import save_instance
from tests.evaluation.studies import episodes
from tests.support import instance, ready

pytestmark = pytest.mark.usefixtures("played")


def cells(table, at=0):
    return dict(zip(table.headers, table.rows[at], strict=True))


class Idle:
    env_id = obenv.DIRECT_ENV

    def reset(self, scenario, seed=None):
        pass

    def act(self, observation, info):
        return {}


@pytest.mark.filterwarnings("ignore::obenv.ComparisonWarning")
def test_a_day_that_can_be_worked_out_by_hand():
    """No trip is booked, so both orders stay: one of them overdue, and one not yet due."""
    day = instance([ready(due=3), ready(due=4)], **{"trucks.cost_per_day": 500})
    results = obenv.benchmark(["a2", Idle()], instances=day, bound=False)
    shown = {row[0]: cells(results.tables[0], at) for at, row in enumerate(results.tables[0].rows)}
    headers = ["Total cost", "On time", "Unshipped", "All-in per order"]
    assert [shown["Idle"][header] for header in headers] == ["4,000", "0.0%", "2.0", "4,500.0"]
    assert [shown["a2"][header] for header in headers[1:3]] == ["100.0%", "0.0"]


class TriesTheLastRowEveryOtherTime:
    env_id = "obenv/Warehouse-v1"

    def __init__(self):
        self.masked = []

    def reset(self, scenario, seed=None):
        pass

    def act(self, observation, info):
        action = len(info["action_mask"]) - 1 if len(self.masked) % 2 else 0
        self.masked.append(not info["action_mask"][action])
        return action


@pytest.mark.parametrize("where", [{"scenario": "tiny"}, {"suite": "core", "cases": "tiny"}])
def test_masked_actions_are_shown_where_there_are_any(where):
    agent = TriesTheLastRowEveryOtherTime()
    for table in obenv.benchmark({"mine": agent, "rule": "rule"}, seeds=[0], bound=False, **where).tables:
        shown = dict(table.only("Agent", "Masked actions").rows)
        assert (shown["mine"], shown["rule"]) == (f"{fmean(agent.masked):.1%}", "-")
    assert "Masked" not in obenv.benchmark("rule", seeds=[0], bound=False, **where).table


@pytest.mark.parametrize(("delivered", "warned"), [(102, False), (103, True), (97, True)])
def test_delivered_counts_may_differ_by_two_percent(delivered, warned):
    study = Study("benchmark", [find_agent("a2")], [Case("day", "day", obenv.make_scenario(), [0, 1])])
    row = {"case": "day", "seed": 0, "due_orders": 50}
    rows = [row | {"agent": "a", "delivered": 100}, row | {"agent": "b", "delivered": delivered}]
    rows.append(row | {"agent": "a", "delivered": 500, "seed": 1})  # which b has not played
    assert any("more than 2%" in text for text in cautions(study, rows)) == warned


def test_settling_ends_the_warning(cli):
    command = ["benchmark", "--agents", "a2,constant", "--orders", "60", "--seeds", "0", "--no-bound"]
    assert "differ by more than 2%" in cli(*command, "--no-settle", "--out", "cut").err
    assert all("more than 2%" in Path("cut", name).read_text("utf-8") for name in ("report.html", "tables.md"))
    assert "warning" not in cli(*command, "--out", "settled").err
    assert [row["unshipped"] for row in episodes("settled")] == ["0", "0"]


def test_a_day_on_which_nothing_is_due(cli):
    save_instance("day.json", instance([ready(due=5)]))
    assert "nothing is due" in cli("benchmark", "--agents", "a2", "--instance", "day.json").err
    assert "nothing is due" in cli("evaluate", "--agent", "a2", "--instance", "day.json", "--json").err
    with pytest.warns(obenv.ComparisonWarning, match="nothing is due"):
        obenv.evaluate("a2", instance="day.json")
    with warnings.catch_warnings(action="error", category=obenv.ComparisonWarning):
        assert obenv.evaluate("a2", instance="day.json", settle=True)["delivered"] == 1


@pytest.mark.parametrize(
    ("key", "price"), [("trucks", "trucks.cost_per_day=30000"), ("pickers", "zones.cost_per_picker_day=3000")]
)
def test_a_sweep_names_the_cheapest_value_by_all_in_cost(cli, key, price):
    command = ["sweep", "--vary", f"{key}=1-3", "--agents", "a2", "--docks", "2", "--orders", "40"]
    shown = cli(*command, "--seeds", "0-1", "--no-bound", "--set", price, "--out", "out").out
    costs = {
        case: fmean(float(row["all_in_cost_per_order"]) for row in episodes("out") if row["case"] == case)
        for case in (f"{key}={count}" for count in (1, 2, 3))
    }
    best = min(costs, key=costs.get)
    assert f"Cheapest for a2: {best}, at {costs[best]:,.1f} all-in per order." in shown
    assert best != f"{key}=3"
    assert all(header in shown for header in ("Total cost", "On time", "Unshipped"))
    assert Path("out/sweep.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.filterwarnings("ignore::obenv.ComparisonWarning")
def test_a_sweep_answers_what_another_truck_saves():
    results = obenv.sweep("trucks", [0, 2], "a2", docks=2, orders=40, delay_cost=1e6, seeds=[0], bound=False)
    none, two = (row["cost_per_order"] for row in results)
    assert cells(results.tables[0], 1)["Against the row above"] == f"{two / none - 1:+.1%}"
    assert two < 0.5 * none
    assert "No standing cost is set" in results.table
