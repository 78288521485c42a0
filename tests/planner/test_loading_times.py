"""Where driving times vary, each trip's margin is weighed against the picking that it cuts off."""

import numpy as np

import obenv
from obenv.envs.core.episode import play
from obenv.problem.margins import road_spread
from obenv.problem.seeds import SELECTION
from obenv.sim.events import expected_cost
from tests.support import checked_run, instance, order, ready

LUCK = {"driving": 0.15, "traffic": 0.1}


def whole_margin(scenario):
    return 4 * road_spread(scenario)


def departure(day, **options):
    return checked_run("rule", day, **options)["trips"][0]["planned_departure"]


def test_a_truck_waits_for_due_orders_that_its_margin_would_leave_behind():
    long_picks = [order([(0, aisle % 8, 5.0)] * 12) for aisle in range(40)]
    day = instance([ready(), *long_picks], uncertainty=LUCK)
    assert departure(day) > departure(day, margin=whole_margin(day.scenario)) + 3


def test_a_truck_whose_orders_are_ready_leaves_sooner_where_delay_is_dear():
    day = instance([ready()] * 50, uncertainty=LUCK, delivery={"delay_cost": 1e6})
    assert departure(day) < departure(day, margin=whole_margin(day.scenario)) - 3


def test_a_truck_that_was_planned_for_later_orders_risks_no_due_ones():
    scenario = obenv.make_scenario("random-2000231")  # a late order costs as much as a hundred trips
    for seed in SELECTION[231:235]:
        assert play(obenv.make_agent("learned"), scenario, seed).env._state.ledger.expected_late_on_road < 0.1


def test_adjusted_margins_are_cheaper_than_a_fixed_one():
    scenario = obenv.make_scenario("rough-default-3")

    def cost(**options):
        agent = obenv.make_agent("rule", **options)
        return np.mean([expected_cost(play(agent, scenario, seed).env._state) for seed in SELECTION[:12]])

    assert cost() < 0.98 * cost(margin=whole_margin(scenario))
