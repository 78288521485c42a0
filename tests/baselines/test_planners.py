"""A2's later steps fire and help on crafted days, and both planners cope with limits and extensions."""

import pytest

import obenv
from obenv.evaluation.studies.episode import play
from tests.support import checked_run, instance, order, ready


def test_m2_splits_a_route_so_that_slow_orders_make_their_truck():
    orders = [ready(dock=1), *[order()] * 4]
    day = instance(orders, trucks=2, batch_capacity=1, picking={"setup_minutes": 15})
    without, with_m2 = (checked_run("a2", day, m2=use) for use in (False, True))
    assert [trip["route"] for trip in without["trips"] if trip["interval"] == 0] == [[0, 1]]
    assert sorted(trip["route"] for trip in with_m2["trips"]) == [[0], [1]]
    assert (without["metrics"]["delayed"], with_m2["metrics"]["delayed"]) == (3, 0)
    assert with_m2["metrics"]["total_cost"] == 16000 < without["metrics"]["total_cost"]


def test_the_genetic_step_picks_later_orders_into_spare_space():
    day = instance([ready(), *[order(due=2)] * 5])
    without, with_step = (checked_run("a2", day, genetic=use) for use in (False, True))
    assert [len(trip["orders"]) for trip in without["trips"]] == [1, 5]
    assert [len(trip["orders"]) for trip in with_step["trips"]] == [6]


def test_the_genetic_step_leaves_an_order_that_takes_longer_than_it_is_worth():
    day = instance([ready(), order(due=2), order([(1, 0, 1.0)] * 60, due=2)])
    assert checked_run("a2", day)["trips"][0]["orders"] == [0, 1]


def test_topping_up_takes_picked_later_orders_for_the_trucks_own_docks():
    day = instance([ready(), ready(due=3), ready(due=1), ready(due=1, dock=1)], truck_capacity=2)
    assert checked_run("a2", day)["trips"][0]["orders"] == [0, 2]


def test_a2_picks_first_for_the_earlier_truck_and_a1_the_shorter_batch():
    day = instance([order([(0, 0, 1.0)]), order([(0, 7, 9.0)], dock=1)], trucks=2, truck_capacity=1, batch_capacity=1)
    assert [checked_run(agent, day)["batches"][0]["orders"] for agent in ("a1", "a2")] == [[0], [1]]


def test_a1_sends_no_truck_below_its_minimum_fill():
    day = instance([ready()] * 4, truck_capacity=10, rental={"capacity": 10}, delay_cost=1e5)
    assert [checked_run("a1", day, min_fill=fill)["metrics"]["delivered"] for fill in (0.4, 0.41)] == [4, 0]


@pytest.mark.parametrize("agent", ["a1", "a2"])
def test_a_solver_at_its_limit_still_gives_a_plan_and_is_counted(agent):
    episode = play(obenv.make_agent(agent, effort=1e-7), obenv.make_scenario(), 0)
    assert episode.solver_limits > 0
    assert episode.metrics["delivered"] > 600


@pytest.mark.parametrize("agent", ["a1", "a2", "a2-fcfs", "a1-savings"])
def test_several_pickers_and_days(agent):
    record = checked_run(agent, obenv.make_scenario(days=2, zones=2, pickers=3, docks=3, orders=700))
    assert {(batch["picker"], batch["start"] // 1440) for batch in record["batches"]} == {
        (p, d) for p in range(3) for d in range(2)
    }
    assert record["metrics"]["left_behind"] == 0
    assert record["metrics"]["delayed"] < 0.05 * record["metrics"]["delivered"]
