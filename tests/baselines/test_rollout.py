"""The rollout agent's own copy of the warehouse is faithful, and its futures are its own."""

import gymnasium
import pytest

import obenv
from obenv.files.instances import instance_json, parse_instance
from obenv.sim.results import seeded_instance
from tests.support import checked_run


@pytest.mark.slow
def test_with_one_candidate_it_books_what_the_rule_books():
    scenario = obenv.make_scenario(orders=300, days=2)
    rollout, rule = checked_run("rollout-v0", scenario, candidates=1), checked_run("rule-v0", scenario)
    assert rollout["trips"] == rule["trips"]
    assert rollout["metrics"] == pytest.approx(rule["metrics"])


def test_its_choices_do_not_depend_on_the_real_future():
    day = instance_json(seeded_instance(obenv.make_scenario(), 0))
    quiet, plans = {**day, "orders": [each for each in day["orders"] if each["arrival"] <= 0]}, []
    for data in (day, quiet):
        env, agent = gymnasium.make(obenv.DIRECT_ENV, instances=parse_instance(data)), obenv.make_agent("rollout-v0")
        agent.reset(env.unwrapped.scenario, seed=0)
        plans.append(agent.act(*env.reset(seed=0)))
    assert plans[0] == plans[1]
    assert len(plans[0]["trips"]) >= 4
