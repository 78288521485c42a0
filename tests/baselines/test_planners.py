"""A2's later steps fire and help on crafted days, and both planners cope with limits and extensions."""

import gymnasium
import pytest

import obenv
from obenv.envs.core.episode import play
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
    record = checked_run(agent, obenv.make_scenario(days=2, settle=False, zones=2, pickers=3, docks=3, orders=700))
    assert {(batch["picker"], batch["start"] // 1440) for batch in record["batches"]} == {
        (p, d) for p in range(3) for d in range(2)
    }
    assert record["metrics"]["left_behind"] == 0
    assert record["metrics"]["delayed"] < 0.05 * record["metrics"]["delivered"]


@pytest.mark.parametrize("agent", ["a1", "a2"])
def test_a_queued_batch_waits_for_a_break_and_still_makes_its_truck(agent):
    slow = [order([(0, 0, 1.0)] * 150), order([(0, 0, 1.0)] * 160)]  # about half an hour each
    day = instance(slow, batch_capacity=1, delay_cost=1e5, calendar={"breaks": [["07:33", "07:35"]]})
    record = checked_run(agent, day, **({"min_fill": 0} if agent == "a1" else {}))
    assert [batch["start"] for batch in record["batches"]] == [0, 35]
    assert [(trip["interval"], sorted(trip["orders"])) for trip in record["trips"]] == [(0, [0, 1])]


@pytest.mark.parametrize(("pause", "start"), [({"closed": [1]}, 2880), ({"breaks": [["00:00", "00:30"]]}, 1470)])
def test_no_batch_starts_as_a_day_long_shift_gives_way_to_a_pause(pause, start):
    calendar = {"shift_start": "00:00", "shift_end": "24:00", **pause}
    day = instance([order(arrival=1440, due=4)], days=3, calendar=calendar, picking={"setup_minutes": 0})
    assert [batch["start"] for batch in checked_run("a2", day)["batches"]] == [start]


@pytest.mark.parametrize("most", [0, 1, 2])
def test_a2_rents_up_to_the_limit_in_each_interval(most):
    day = instance([ready()] * 6, truck_capacity=1, rental={"capacity": 1, "most": most})
    trips = checked_run("a2", day)["trips"]
    assert [trip["interval"] for trip in trips if trip["truck"] is None].count(0) == most
    assert len(trips) == min(6, 4 * (1 + most))


@pytest.mark.parametrize("price", [{"cost_per_trip": 4000}, {"cost_per_km": 50}])
def test_a2_chooses_a_truck_by_its_whole_price(price):
    day = instance([ready()], trucks=[{"cost_per_minute": 50, **price}, {}])
    assert [trip["truck"] for trip in checked_run("a2", day)["trips"]] == [1]


def by_last_aisle(orders, zone):
    ordered = sorted(orders, key=lambda number: max(orders[number]))
    return [ordered[at : at + zone.batch_capacity] for at in range(0, len(ordered), zone.batch_capacity)]


@pytest.mark.parametrize("agent", ["a1", "a2"])
def test_a_users_batching_rule_forms_the_batches(agent):
    day = instance([order([(0, aisle, 1.0)]) for aisle in (0, 7, 1, 6)], batch_capacity=2)
    batches = checked_run(agent, day, batching=by_last_aisle)["batches"]
    assert [batch["orders"] for batch in batches] == [[0, 2], [1, 3]]
    singly = checked_run(agent, obenv.make_scenario(orders=40), batching=lambda orders, _: [[at] for at in orders])
    assert {len(batch["orders"]) for batch in singly["batches"]} == {1}
    assert singly["metrics"]["left_behind"] == 0


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "lists of order numbers"),
        ([0, 1, 2], "lists of order numbers"),
        ([[0, 1]], "exactly one batch"),
        ([[0, 1], [1, 2]], "exactly one batch"),
        ([[0, 1, 2]], "batch_capacity 2"),
    ],
)
def test_a_faulty_batching_rule_is_named(answer, message):
    with pytest.raises(obenv.InputError, match=message):
        checked_run("a2", instance([order()] * 3, batch_capacity=2), batching=lambda orders, zone: answer)


def test_a2_can_top_up_only_after_m2():
    day = instance([ready(), ready(due=2)])
    assert checked_run("a2", day, top_up="after-m2")["trips"][0]["orders"] == [0]
    assert checked_run("a2", day)["trips"][0]["orders"] == [0, 1]


def test_an_idle_picker_can_ignore_urgency():
    day = instance([order(due=3), order(due=2)], batch_capacity=1)
    assert [checked_run("a2", day, idle=idle)["batches"][0]["orders"] for idle in ("urgent", "any")] == [[1], [0]]


@pytest.mark.parametrize("name", ["a1", "a2"])
def test_actions_lie_in_the_action_space(name):
    agent = obenv.make_agent(name)
    env = gymnasium.make(agent.env_id, orders=60, trucks=1, truck_capacity=8, rental={"capacity": 8}, delay_cost=1e5)
    seen, info = env.reset(seed=0)
    agent.reset(env.unwrapped.scenario, seed=0)
    ended = False
    while not ended:
        action = agent.act(seen, info)
        assert action in env.action_space
        seen, _, ended, _, info = env.step(action)
    assert 0 < info["metrics"]["rentals"] < info["metrics"]["trips"]
