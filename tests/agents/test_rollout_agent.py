"""`rollout` looks ahead without the real future, and gains by it."""

import gymnasium
import pytest

import obenv
from obenv.envs.core.episode import play
from obenv.problem.seeds import SELECTION
from tests.support import checked_run


def test_it_never_copies_the_true_future():
    assert not play(obenv.make_agent("rollout", futures=2), obenv.make_scenario(orders=100), 0).saw_future


def test_with_one_candidate_it_is_the_learned_policy():
    scenario = obenv.make_scenario(orders=300, days=2)
    assert checked_run("rollout", scenario, candidates=1)["trips"] == checked_run("learned", scenario)["trips"]


@pytest.mark.slow
def test_looking_ahead_is_cheaper():
    scenario = obenv.make_scenario("quiet", days=1)
    costs = {
        agent: sum(checked_run(agent, scenario, seed)["metrics"]["total_cost"] for seed in SELECTION[:6])
        for agent in ("learned", "rollout")
    }
    assert costs["rollout"] < costs["learned"]


def test_it_raises_where_it_cannot_look_ahead():
    agent = obenv.make_agent("rollout")
    env = gymnasium.make(agent.env_id, orders=50)
    agent.reset(env.unwrapped.scenario, seed=0)
    with pytest.raises(obenv.InputError, match="make_env"):
        agent.act(*env.reset(seed=0))
    with pytest.raises(obenv.InputError, match="looks ahead only in"):
        agent.wrap(gymnasium.make(obenv.DIRECT_ENV))


def test_it_does_not_look_ahead_in_another_environment_than_it_plays():
    agent = obenv.make_agent("rollout[futures=2,control=trips]")
    earlier, last = (obenv.make_env(agent, orders=50) for _ in range(2))
    agent.reset(last.unwrapped.scenario, seed=0)
    observation, info = last.reset(seed=0)
    with pytest.raises(obenv.InputError, match="only the last environment"):
        agent.act(*earlier.reset(seed=1))
    assert info["action_mask"][agent.act(observation, info)]


@pytest.mark.parametrize("options", [*({"futures": count} for count in (0, 2.5, "many", 10**10)), {"candidates": 0}])
def test_its_counts_are_whole_numbers_from_1(options):
    with pytest.raises(obenv.InputError, match=f"{next(iter(options))} must be a whole number from 1"):
        obenv.make_agent("rollout", **options)
