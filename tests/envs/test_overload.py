"""Row 0 of `obenv/Warehouse-v1` where pickers are short of time. The first truck loads at 70."""

import pytest

import obenv
from obenv.agents.random_warehouses import random_scenario, random_warehouse
from obenv.problem.overrides import override
from obenv.problem.seeds import SELECTION
from tests.support import checked_run, instance, order, safe_run

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")

NEAR = [(0, 0, 1.0)]
FAR = [(0, 7, 10.0)]


def multiple_of_a2(agent, source):
    ours, a2 = (checked_run(each, source, SELECTION[0])["metrics"]["cost_per_order"] for each in (agent, "a2"))
    return ours / a2


@pytest.mark.parametrize("zones", [1, 2])
def test_a_zone_that_is_short_of_time_begins_with_a_short_tour(zones):
    """All three orders are promised, with little time to spare."""
    long_tour = order([(0, aisle, 6.0) for aisle in range(4)])
    day = instance([long_tour, order(), order()], zones=zones, batch_capacity=1, picking={"setup_minutes": 19})
    assert safe_run(day)["batches"][0]["orders"] == [1]


@pytest.mark.parametrize("cart", [1, 2, 3])
@pytest.mark.parametrize("routing", ["s-shape", "return", "midpoint"])
def test_an_overloaded_zone_ships_the_orders_with_the_shortest_walks(cart, routing):
    """A near batch takes about 5 minutes and a far one over 50. The far orders came first."""
    orders = [*[order(FAR)] * 12 * cart, *[order(NEAR)] * 12 * cart]
    picking = {"metres_per_minute": 1, "setup_minutes": 3, "item_minutes": 0.01, "routing": routing}
    run = safe_run(instance(orders, batch_capacity=cart, picking=picking))
    assert sorted(run["trips"][0]["orders"]) == list(range(12 * cart, 24 * cart))


def test_a_busy_zone_picks_no_short_tour_of_the_second_interval_before_the_first_cutoff():
    """The cutoff is at 420. The long tours take 530 minutes of the 550 until the truck loads."""
    calendar = {"interval_starts": ["17:00", "22:00"]}
    orders = [*[order(FAR)] * 10, *[order(NEAR, due=1)] * 10]
    picking = {"metres_per_minute": 1, "setup_minutes": 5, "item_minutes": 0.01}
    run = safe_run(instance(orders, calendar=calendar, batch_capacity=1, picking=picking))
    assert sorted(batch["orders"][0] for batch in run["batches"][:10]) == list(range(10))


@pytest.mark.parametrize(("cart", "pickers"), [(1, 7), (2, 5), (6, 3)])
@pytest.mark.parametrize("agent", ["constant", "learned"])
def test_overload_costs_no_more_than_under_a2(agent, cart, pickers):
    scenario = override(random_scenario(563), {"batch_capacity": cart, "pickers": pickers, "days": 1})
    assert multiple_of_a2(agent, scenario) < 1.03


def test_lasting_overload_is_not_made_worse_by_short_batches():
    """Carts of 16 take longer than there is until a truck loads, which tempts to send them nearly empty."""
    assert multiple_of_a2("learned", random_warehouse(2_005_303, SELECTION[0])) < 1.1


def test_the_shortest_tours_are_legal_in_a_zone_of_over_64_aisles():
    scenario = obenv.make_scenario(zones={"count": 1, "aisles": 100}, orders=700, docks=1)
    metrics = safe_run(scenario)["metrics"]
    assert metrics["delayed"] > 0
    assert metrics["picker_use"] > 0.9
