"""Searching with any agent: vectors of forks, playouts and probabilities agree with single forks."""

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.envs.batched.playouts import future_seeds
from obenv.sim.results import seeded_instance

SMALL = obenv.make_scenario("tiny", orders=12, days=1, uncertainty={"driving": 0.1})


def under_way(name, source=SMALL, steps=3):
    agent = obenv.make_agent(name)
    env = obenv.make_env(agent, source).unwrapped
    observation, info = env.reset(seed=4)
    for _ in range(steps):
        observation, _, _, _, info = env.step(env.advice())
    return agent, env, observation, info


def cost_in_a_fork(env, seed, action, agent):
    twin = env.fork(seed)
    observation, _, ended, _, info = twin.step(action)
    while not ended:
        observation, _, ended, _, info = twin.step(agent.act(observation, info))
    return info["metrics"]["cost_per_order"]


class Plain:
    """`agent`, with nothing but what every agent has."""

    def __init__(self, agent):
        self.env_id, self.env_kwargs, self.act, self.reset = agent.env_id, agent.env_kwargs, agent.act, agent.reset


@pytest.mark.parametrize("name", ["learned", "neural[control=trips]"])
@pytest.mark.parametrize("source", [SMALL, seeded_instance(SMALL, 1)], ids=["generated", "fixed"])
def test_each_copy_plays_as_a_fork_and_then_begins_at_the_present_again(name, source):
    _, env, present, info = under_way(name, source)
    envs = env.forks(3, seed=7)
    twins = [env.fork(7 + at) for at in range(3)]
    env.step(env.advice())
    observations, infos = envs.reset()
    flat = gymnasium.spaces.flatten

    def shown(at):
        return flat(
            env.observation_space, list(gymnasium.vector.utils.iterate(envs.observation_space, observations))[at]
        )

    assert all((shown(at) == flat(env.observation_space, present)).all() for at in range(3))
    assert (infos["action_mask"] == info["action_mask"]).all()
    while twins[2] is not None:
        actions = envs.advice()
        observations, rewards, ended, _, _ = envs.step(actions)
        for at, twin in enumerate(twins):
            if twin is not None:
                seen, reward, done, _, _ = twin.step(actions[at])
                assert (shown(at) == flat(env.observation_space, seen)).all()
                assert (reward, done) == (rewards[at], ended[at])
                twins[at] = None if done else twin
    observations, *_ = envs.step(envs.advice())
    assert (shown(2) == flat(env.observation_space, present)).all()
    assert not env.was_copied


@pytest.mark.parametrize("name", ["learned", "learned[control=trips]", "neural", "neural[control=trips]"])
def test_playouts_cost_what_the_agent_does_in_a_fork(name):
    agent, env, _, info = under_way(name)
    actions = np.flatnonzero(info["action_mask"])[:2]
    expected = [[cost_in_a_fork(env, seed, action, agent) for seed in future_seeds(5, 2)] for action in actions]
    for policy in (agent, Plain(agent)):
        assert env.playouts(actions, futures=2, seed=5, policy=policy) == pytest.approx(np.array(expected))


@pytest.mark.parametrize("steps", range(0, 24, 4))
def test_the_rule_decides_the_part_that_a_policy_does_not(steps):
    _, env, _, _ = under_way("neural", steps=steps)
    trips = obenv.make_agent("neural", control="trips")
    together, singly = (env.playouts([env.advice()], 2, policy=policy) for policy in (trips, Plain(trips)))
    assert together == pytest.approx(singly)


def test_an_agent_that_holds_the_environment_plays_out_without_seeing_its_future():
    agent, env, _, _ = under_way("rollout[futures=1,candidates=2]", steps=0)
    assert env.playouts([0], 1, policy=agent).item() > 0
    assert not env.was_copied
    assert agent._env is env
    for other in ("a2", "neural"):
        with pytest.raises(obenv.InputError, match="an agent of this environment"):
            env.playouts([0], 1, policy=obenv.make_agent(other))


@pytest.mark.parametrize("name", ["learned", "neural"])
def test_probabilities_are_the_policys_own_for_one_observation_or_a_batch(name):
    agent = obenv.make_agent(name)
    envs = gymnasium.make_vec(agent.env_id, 3, scenario="tiny", **agent.env_kwargs)
    observations, infos = envs.reset(seed=0)
    taken = []
    for _ in range(60):
        together = agent.probabilities(observations, infos)
        assert together.sum(axis=1) == pytest.approx(1)
        assert not together[infos["action_mask"] == 0].any()
        actions = []
        for at, observation in enumerate(gymnasium.vector.utils.iterate(envs.observation_space, observations)):
            info = {"action_mask": infos["action_mask"][at]}
            assert agent.probabilities(observation, info) == pytest.approx(together[at], abs=1e-4)
            actions.append(agent.act(observation, info))
            taken.append(together[at, actions[-1]] == together[at].max())
        observations, _, _, _, infos = envs.step(np.array(actions))
    assert np.mean(taken) >= (1 if name == "learned" else 0.9)
