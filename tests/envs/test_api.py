"""Both environments keep Gymnasium's contract: spaces, seeds, copies, rewards, rendering and no view of the future."""

import copy
import hashlib
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

import obenv
from obenv.files.instances import instance_json, parse_instance
from obenv.sim.results import seeded_instance
from tests.support import ROOT, python, random_steps

AGENTS = {obenv.MENU_ENV: "rule", obenv.DIRECT_ENV: "a2"}
both = pytest.mark.parametrize("env_id", AGENTS)


def trajectory(env, seed):
    """The actions of a sensible agent, and all that the environment returns."""
    agent, actions, outputs = obenv.make_agent(AGENTS[env.spec.id]), [], [env.reset(seed=seed)]
    agent.reset(env.unwrapped.scenario, seed=seed)
    while "metrics" not in outputs[-1][-1]:
        actions.append(agent.act(outputs[-1][0], outputs[-1][-1]))
        outputs.append(env.step(actions[-1]))
    return actions, outputs


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("env_id", "options"), [(obenv.MENU_ENV, {}), (obenv.DIRECT_ENV, {"lenient": True})])
def test_gymnasiums_check(env_id, options):
    check_env(gymnasium.make(env_id, orders=40, **options).unwrapped)


@pytest.mark.parametrize("settings", [{}, {"orders": 6000, "days": 2}, {"orders": 1, "trucks": 0, "delay_cost": 1e9}])
def test_every_menu_observation_is_in_its_space(settings):
    env = gymnasium.make(obenv.MENU_ENV, **settings)
    assert all(observation in env.observation_space for observation, _, _ in random_steps(env, 0))


def test_every_direct_observation_is_in_its_space_under_overload():
    env = gymnasium.make(obenv.DIRECT_ENV, orders=25, zones=1, batch_capacity=1, picking={"setup_minutes": 60})
    _, outputs = trajectory(env, 0)
    assert outputs[-1][-1]["metrics"]["delayed"] > 5
    assert all(output[0] in env.observation_space for output in outputs)


def episode_digest(env_id):
    _, outputs = trajectory(gymnasium.make(env_id, orders=150), 7)
    return hashlib.sha256(repr([pickle.dumps(output) for output in outputs]).encode()).hexdigest()


@both
def test_a_seed_fixes_the_episode_in_any_process(env_id):
    done = python("-c", f"from tests.envs.test_api import episode_digest; print(episode_digest({env_id!r}))", cwd=ROOT)
    assert done.stdout.strip() == episode_digest(env_id), done.stderr


@both
def test_a_reused_environment_equals_a_new_one(env_id):
    used = gymnasium.make(env_id, orders=150)
    actions, other = trajectory(used, 1)
    used.reset(seed=1)
    used.step(actions[0])
    fresh = trajectory(gymnasium.make(env_id, orders=150), 2)[1]
    assert data_equivalence(trajectory(used, 2)[1], fresh, exact=True)
    assert not data_equivalence(other[0], fresh[0])


def test_demand_depends_on_the_seed_alone():
    menu, direct = (gymnasium.make(env_id, orders=150) for env_id in AGENTS)
    list(random_steps(menu, 5))
    trajectory(direct, 5)
    assert menu.unwrapped.run_record()["orders"] == direct.unwrapped.run_record()["orders"]
    assert menu.unwrapped.run_record()["trips"] != direct.unwrapped.run_record()["trips"]


@both
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_continues_identically_and_apart(env_id, duplicate):
    env = gymnasium.make(env_id, orders=150)
    actions, outputs = trajectory(env, 3)
    env.reset(seed=3)
    for action in actions[:40]:
        env.step(action)
    twin = duplicate(env)
    for each in (twin, env):
        assert data_equivalence([each.step(action) for action in actions[40:]], outputs[41:], exact=True)
    assert data_equivalence(twin.reset(), env.reset(), exact=True)


@both
@pytest.mark.parametrize(
    ("mode", "metric"), [("dense", "cost_per_order"), ("sparse", "cost_per_order"), ("cost", "total_cost")]
)
def test_rewards_sum_to_minus_the_cost(env_id, mode, metric):
    _, outputs = trajectory(gymnasium.make(env_id, orders=150, reward=mode), 0)
    rewards = [output[1] for output in outputs[1:]]
    assert sum(rewards) == pytest.approx(-outputs[-1][-1]["metrics"][metric], rel=1e-12)
    assert (np.count_nonzero(rewards) == 1) == (mode == "sparse")


@both
def test_nothing_observed_depends_on_orders_yet_to_arrive(env_id):
    scenario = obenv.make_scenario(orders=200)
    day, other = (
        instance_json(seeded_instance(scenario, 0)),
        instance_json(seeded_instance(obenv.make_scenario(orders=900), 1)),
    )
    orders = [o for o in other["orders"] if o["arrival"] > 300] + [o for o in day["orders"] if o["arrival"] <= 300]
    first = gymnasium.make(env_id, instances=parse_instance(day), render_mode="ansi")
    second = gymnasium.make(env_id, instances=parse_instance({**day, "orders": orders}), render_mode="ansi")
    assert (first.observation_space, first.action_space) == (second.observation_space, second.action_space)
    actions, outputs = trajectory(first, 0)
    seen, compared = second.reset(seed=0), 0
    while second.unwrapped._state.clock.now <= 300:
        assert data_equivalence(seen, outputs[compared], exact=True)
        seen, compared = second.step(actions[compared]), compared + 1
    assert compared > 50
    with pytest.raises(obenv.InputError, match="future orders"):
        second.unwrapped.run_record()


@both
def test_rendering(env_id):
    text, picture = (gymnasium.make(env_id, render_mode=mode) for mode in ("ansi", "rgb_array"))
    text.reset(seed=0)
    assert text.render().startswith("Day 0, 07:00: cutoff of interval 0\ncost 0, delivered 0")
    picture.reset(seed=0)
    frame = picture.render()
    picture.reset(seed=1)
    assert (frame.shape, frame.dtype) == ((544, 960, 3), np.uint8)
    assert (frame != picture.render()).any()


@both
def test_misuse_gets_a_message(env_id):
    for settings in ({"reward": "dence"}, {"dock": 3}, {"instances": []}, {"instances": "absent.json"}):
        with pytest.raises(obenv.InputError):
            gymnasium.make(env_id, **settings)
    env = gymnasium.make(env_id, orders=20, disable_env_checker=True)
    with pytest.raises(obenv.InputError, match="seed"):
        env.reset(seed=-1)
    actions, _ = trajectory(env, 0)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(actions[0])


def test_a_hopeless_scenario_is_announced_up_front():
    with pytest.warns(obenv.ScenarioWarning, match="never be reached"):
        gymnasium.make(obenv.MENU_ENV, docks=[{"x": 400, "y": 0}])
