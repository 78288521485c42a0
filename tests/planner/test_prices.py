"""The planner goes by what things cost: spoilage, dear delay, cheap delay, and detours."""

import numpy as np
import pytest

import obenv
from obenv.problem.seeds import SELECTION
from tests.support import checked_run

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")


def mean(metric, agent, scenario, seeds=4):
    return np.mean([obenv.evaluate(agent, scenario, seed=seed)[metric] for seed in SELECTION[:seeds]])


@pytest.mark.parametrize("agent", ["constant", "rule", "learned"])
def test_perishables_that_are_ordered_a_day_ahead_are_not_picked_a_day_early(agent):
    """A day early costs 18,000 an order, and the first hour of the right day 2,000."""
    perishable = {"share": 1, "fresh_minutes": 360, "cost_per_hour": 1000}
    scenario = obenv.make_scenario(docks=3, zones=2, orders=150, calendar={"lead_minutes": 1440}, perishable=perishable)
    assert mean("spoilage_cost", agent, scenario) < 800 * mean("delivered", agent, scenario)
    assert mean("on_time", agent, scenario) > 0.95


def test_the_dearer_delay_is_the_less_the_pickers_risk():
    luck = {"picking": 0.3, "picker_pace": 0.2}
    cheap, dear = (
        obenv.make_scenario(docks=3, zones=2, orders=300, uncertainty=luck, delay_cost=price) for price in (4e3, 4e5)
    )
    assert mean("left_behind", "rule", dear, 40) < 0.3 < mean("left_behind", "rule", cheap, 40)


def test_orders_of_a_dock_with_one_interval_are_not_put_off_from_day_to_day():
    """Delay is cheap, but waiting saves nothing: the trucks are full on any day."""
    docks = [{"x": 20, "y": 0, "intervals": ["12:00"]}, {"x": 0, "y": 20, "intervals": ["15:00", "18:00"]}]
    scenario = obenv.make_scenario(docks=docks, orders=600, days=3, trucks=0, delay_cost=100)
    assert mean("cost_per_order", "rule", scenario) < 1.05 * mean("cost_per_order", "constant", scenario)


def test_the_safe_plan_ships_ahead_to_spare_itself_stops():
    """Eight docks each fill half a truck an interval, so serving only due orders takes two stops a trip."""
    run = checked_run("constant", obenv.make_scenario("city"), SELECTION[0])
    assert run["metrics"]["delayed"] == 0
    assert np.mean([len(trip["route"]) for trip in run["trips"]]) < 1.8


def test_under_lasting_overload_carts_are_full_tours_short_and_the_largest_orders_wait():
    """Six orders as they come take 7.5 minutes. An order has 3.5 parts on average, and at most 5."""
    run = checked_run("rule", obenv.make_scenario("peak"), SELECTION[0])
    batches = run["batches"]
    assert np.mean([len(batch["orders"]) for batch in batches]) > 5.95
    assert np.mean([batch["end"] - batch["start"] for batch in batches]) < 6.9
    orders = run["orders"]
    shipped = [(trip["interval"], orders[number]) for trip in run["trips"] for number in trip["orders"]]
    assert np.mean([len({item[0] for item in order["items"]}) for at, order in shipped if at > order["due"]]) > 4.2


def test_more_pickers_give_no_worse_service():
    """Batches are long and intervals short, so pickers who each leave promised orders to the others make them late."""
    scenario = obenv.random_scenario(2_000_560)
    late = [mean("delayed", "rule", obenv.make_scenario(scenario, pickers=count)) for count in (10, 11, 12, 14, 20)]
    assert late == sorted(late, reverse=True)
