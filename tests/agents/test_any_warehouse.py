"""The built-in agents hold up in warehouses that nobody chose, and the generator draws them widely."""

import numpy as np
import pytest

import obenv
from obenv.agents.policy import PRETRAINED, load_policy
from obenv.agents.random_warehouses import random_scenario, random_warehouse
from obenv.baselines.rule import rule_weights
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.layout import V1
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
    player = Autoplayer(V1, [random_warehouse(number, number) for number in numbers])
    safe, rule, learned = (
        player.costs([weights] * len(numbers), range(len(numbers)), numbers)
        for weights in (
            V1.linear_weights({"safe": 1}, {"book": 1}),
            rule_weights(V1),
            load_policy(PRETRAINED).scorer_weights(),
        )
    )
    for costs in (rule, learned):
        assert np.exp(np.log(costs / safe).mean()) < 0.9
        assert np.quantile(costs / safe, 0.9) < 1.05


@pytest.mark.parametrize(("number", "most"), [(2_000_560, 1.5), (2_000_641, 1.05)])
def test_the_rule_keeps_its_promises_where_picking_is_tight(number, most):
    """In the first, quick batches for later trucks tempt the pickers. In the second, dropping a trip looks free."""
    player = Autoplayer(V1, [random_warehouse(number, seed) for seed in SELECTION[:8]])
    safe, rule = (
        player.costs([weights] * 8, range(8), [0] * 8).mean()
        for weights in (V1.linear_weights({"safe": 1}, {"book": 1}), rule_weights(V1))
    )
    assert rule < most * safe


@pytest.mark.parametrize("agent", ["learned", "rule", "rollout"])
@pytest.mark.parametrize("due", [0, 2, 7])
@pytest.mark.parametrize("delay_cost", [2000, 4000, 100_000])
def test_a_lone_order_is_shipped_in_one_trip(agent, due, delay_cost):
    run = checked_run(agent, instance([order(due=due)], days=3, settle=True, delay_cost=delay_cost))
    assert [trip["orders"] for trip in run["trips"]] == [[0]]
    assert run["metrics"]["delayed"] == 0


@pytest.mark.parametrize("name", ["city", "sparse", "slow-picks", "peak"])
def test_learned_drives_no_empty_truck_and_its_pickers_do_not_idle(name):
    scenario = obenv.make_scenario(name)
    learned, rule = (checked_run(agent, scenario, SELECTION[0]) for agent in ("learned", "rule"))
    assert all(trip["orders"] for trip in learned["trips"])
    assert learned["metrics"]["picked"] == rule["metrics"]["picked"]
