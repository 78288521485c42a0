"""`rollout` looks ahead in a faithful copy of the present, which holds nothing of the real future."""

from dataclasses import replace

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.agents.policy import PRETRAINED, load_policy
from obenv.envs.menu_v1.autoplay import play_on
from obenv.envs.menu_v1.lookahead import ShowsPresent, imagine
from obenv.envs.scoring.autoplay import cost_per_order
from obenv.problem.seeds import SELECTION
from obenv.problem.slicing import take_orders
from obenv.sim.results import seeded_instance
from obenv.sim.state import Epoch
from tests.support import checked_run


def presents(day):
    """What is shown at each cutoff while `learned` plays, with the row that it takes; and then the final cost."""
    env = ShowsPresent(gymnasium.make(obenv.MENU_V1_ENV, instances=day))
    agent = obenv.make_agent("learned")
    observation, info = env.reset(seed=0)
    shown = []
    ended = False
    while not ended:
        row = agent.act(observation, info)
        if info["present"] is not None:
            shown.append((info["present"], row))
        observation, _, ended, _, info = env.step(row)
    return shown, info["metrics"]["cost_per_order"]


def until(day, time):
    return replace(day, orders=take_orders(day.orders, np.flatnonzero(day.orders.arrival <= time)))


def test_the_present_is_the_same_whatever_follows():
    day = seeded_instance(obenv.make_scenario(orders=300), 0)
    one, other = (presents(each)[0][2][0] for each in (day, until(day, 240)))
    futures = []
    for slots in (one, other):
        imagine(slots[0], 5, np.inf)
        play_on(slots, slots, 0, 0, load_policy(PRETRAINED).scorer_weights(), Epoch.END.value)
        futures.append(cost_per_order(slots))
    assert futures[0] == futures[1]


def test_a_copy_plays_on_as_the_episode_does():
    day = seeded_instance(obenv.make_scenario("city", orders=300, days=1), 0)
    shown, cost = presents(day)
    slots, row = shown[5]  # on the second day, when no more orders arrive
    imagine(slots[0], 5, np.inf)
    play_on(slots, slots, row, 0, load_policy(PRETRAINED).scorer_weights(), Epoch.END.value)
    assert cost_per_order(slots) == pytest.approx(cost)


def test_with_one_candidate_it_is_the_learned_policy():
    scenario = obenv.make_scenario(orders=300, days=2)
    assert checked_run("rollout", scenario, candidates=1)["trips"] == checked_run("learned", scenario)["trips"]


def test_looking_ahead_is_cheaper():
    scenario = obenv.make_scenario("quiet", days=1)
    costs = {
        agent: sum(checked_run(agent, scenario, seed)["metrics"]["total_cost"] for seed in SELECTION[:6])
        for agent in ("learned", "rollout")
    }
    assert costs["rollout"] < costs["learned"]


def test_without_its_wrapper_it_warns():
    agent = obenv.make_agent("rollout")
    env = gymnasium.make(agent.env_id, orders=50)
    agent.reset(env.unwrapped.scenario, seed=0)
    with pytest.warns(UserWarning, match="agent.wrap"):
        agent.act(*env.reset(seed=0))


@pytest.mark.parametrize("options", [{"futures": 0}, {"futures": 2.5}, {"futures": "many"}, {"candidates": 0}])
def test_its_counts_are_whole_numbers_from_1(options):
    with pytest.raises(obenv.InputError, match="at least one candidate and one future"):
        obenv.make_agent("rollout", **options)
