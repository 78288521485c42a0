"""The built-in agents hold up in warehouses that nobody chose, and the generator draws them widely."""

from pathlib import Path

import numpy as np
import pytest

import obenv
from obenv.agents.policy import PRETRAINED, load_policy
from obenv.agents.random_warehouses import random_scenario, random_warehouse
from obenv.baselines.rule import rule_weights
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.layout import linear_weights
from obenv.problem.demand import daily_arrivals
from obenv.problem.seeds import SELECTION
from tests.support import checked_run, instance, order

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")


def test_the_generator_spans_its_ranges():
    drawn = [random_scenario(number) for number in SELECTION[:150]]
    spans = {
        (1, 19): [len(each.docks) for each in drawn],
        (4, 80): [km for each in drawn for km in each.distance()[0, 1:]],
        (8, 2000): [daily_arrivals(each) for each in drawn],
        (1, 6): [len(each.calendar.offsets) for each in drawn],
        (0.1, 1.8): [each.picking.item_minutes for each in drawn],
        (1, 18): [each.zones[0].batch_capacity for each in drawn],
        (0, 15): [len(each.trucks) for each in drawn],
        (0, 2): [len(each.calendar.breaks) for each in drawn],
    }
    for (low, high), values in spans.items():
        assert min(values) <= low
        assert max(values) >= high


def test_learned_and_rule_improve_on_the_safe_row_in_random_warehouses():
    numbers = SELECTION[500:560]
    player = Autoplayer([random_warehouse(number, number) for number in numbers])
    safe, rule, learned = (
        player.costs([weights] * len(numbers), range(len(numbers)), numbers)
        for weights in (
            linear_weights({"safe": 1}, {"book": 1}),
            rule_weights(),
            load_policy(PRETRAINED).scorer_weights(),
        )
    )
    for costs in (rule, learned):
        assert np.exp(np.log(costs / safe).mean()) < 0.9
        assert np.quantile(costs / safe, 0.9) < 1.05


def rule_and_safe_row(number, seeds):
    """The metrics of each, summed over so many `seeds` of the random warehouse `number`."""
    days = [random_warehouse(number, seed) for seed in SELECTION[:seeds]]
    for agent in ("rule", "constant"):
        played = [obenv.evaluate(agent, instance=day) for day in days]
        yield {key: sum(metrics[key] for metrics in played) for key in played[0]}


def test_the_rule_keeps_its_promises_where_dropping_a_trip_looks_free():
    rule, safe = rule_and_safe_row(2_000_641, seeds=8)
    assert (rule["left_behind"], rule["delayed"]) == (0, 0)
    assert rule["total_cost"] <= 1.001 * safe["total_cost"]


def test_the_rule_keeps_up_with_the_safe_row_where_quick_batches_tempt_many_pickers():
    rule, safe = rule_and_safe_row(2_000_560, seeds=40)
    assert rule["left_behind"] < 0.02 * rule["delivered"]
    assert rule["total_cost"] < 1.1 * safe["total_cost"]


def test_learned_makes_no_order_late_where_delay_is_dear_and_saves_nothing():
    days = obenv.load_instance(Path(__file__).with_name("dear_delay.json"))
    learned, safe = (obenv.evaluate(agent, instance=days) for agent in ("learned", "constant"))
    assert learned["delayed"] == 0
    assert learned["total_cost"] <= 1.01 * safe["total_cost"]


@pytest.mark.parametrize("agent", ["learned", "rule", "rollout"])
@pytest.mark.parametrize("due", [0, 2, 7])
@pytest.mark.parametrize("delay_cost", [2000, 4000, 100_000])
def test_a_lone_order_is_shipped_in_one_trip(agent, due, delay_cost):
    run = checked_run(agent, instance([order(due=due)], days=3, settle=True, delay_cost=delay_cost))
    assert [trip["orders"] for trip in run["trips"]] == [[0]]
    assert run["metrics"]["delayed"] == 0


@pytest.mark.parametrize("name", ["city", "sparse", "slow-picks", "peak"])
def test_learned_hardly_drives_an_empty_truck_and_its_pickers_do_not_idle(name):
    scenario = obenv.make_scenario(name)
    runs = [checked_run("learned", scenario, seed) for seed in SELECTION[:5]]
    assert np.mean([not trip["orders"] for run in runs for trip in run["trips"]]) < 0.005
    assert runs[0]["metrics"]["picked"] == checked_run("rule", scenario, SELECTION[0])["metrics"]["picked"]
