"""A user's reward, demand and features, the reference rule's part, and the other libraries' ways of calling."""

import math

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import obenv
from obenv.envs.core.payment import relative_reward
from obenv.evaluation.checker.rules import check_record
from obenv.files.instances import instance_json
from obenv.problem.seeds import TRAINING
from obenv.sim.results import seeded_instance
from tests.envs.episodes import every_id, masked_ids, trajectory
from tests.support import order


@every_id
def test_a_reward_function_sees_each_steps_costs(env_id):
    env = gymnasium.make(env_id, orders=80, reward=lambda view, spent: spent.delivered - spent.own - 3 * spent.delay)
    for seed in (0, 1):
        outputs = trajectory(env, seed)[1][1:]
        metrics = outputs[-1][-1]["metrics"]
        own = metrics["transport_cost"] - metrics["rental_cost"]
        assert sum(each[1] for each in outputs) == pytest.approx(metrics["delivered"] - own - 3 * metrics["delay_cost"])
        assert env.unwrapped.view().costs.total == pytest.approx(metrics["total_cost"])


@pytest.mark.parametrize("value", [None, math.nan, "1"])
def test_a_reward_that_is_no_number_is_refused(value):
    env = gymnasium.make(obenv.MENU_ENV, orders=20, reward=lambda view, spent: value)
    env.reset(seed=0)
    with pytest.raises(obenv.InputError, match="finite number"):
        env.step(0)


def drawn_orders(seed):
    random = np.random.default_rng(seed)
    return [order(arrival=random.uniform(0, 100), due=random.integers(2, 4)) for _ in range(3 + 40 * (seed % 4))]


@every_id
def test_a_generator_makes_each_episodes_orders(env_id):
    env = gymnasium.make(env_id, generator=drawn_orders, docks=2)
    for seed in (0, 3, 1):
        fixed = gymnasium.make(env_id, instances={"scenario": {"docks": 2}, "orders": drawn_orders(seed)})
        assert data_equivalence(trajectory(env, seed)[1], trajectory(fixed, seed)[1], exact=True)
        assert len(env.unwrapped.run_record()["orders"]) == len(drawn_orders(seed))
        check_record(env.unwrapped.run_record())


@pytest.mark.parametrize("form", [lambda day: day, instance_json, lambda day: day.scenario])
def test_a_generator_may_bring_its_own_warehouse(form):
    env = gymnasium.make(
        obenv.RAW_ENV,
        generator=lambda seed: form(seeded_instance(obenv.make_scenario(docks=seed, orders=9), 0)),
        trucks=1,
    )
    for docks in (2, 7):
        assert env.reset(seed=docks)[0]["docks"][:, 0].sum() == docks
        assert len(env.unwrapped.scenario.trucks) == 1
    with pytest.raises(obenv.InputError, match="max_docks must be at least 9"):
        env.reset(seed=9)


@pytest.mark.parametrize(
    ("made", "fault"), [([order(dock=9)], "dock 9"), ({"order": []}, "did you mean 'orders'"), (None, "NoneType")]
)
def test_a_generators_fault_names_the_seed(made, fault):
    with pytest.raises(obenv.InputError, match=f"seed 4.*{fault}"):
        gymnasium.make(obenv.MENU_ENV, generator=lambda seed: made).reset(seed=4)


def test_the_view_is_the_direct_observation_and_cannot_change_the_state():
    env = gymnasium.make(obenv.DIRECT_ENV, orders=80).unwrapped
    actions, _ = trajectory(gymnasium.make(obenv.DIRECT_ENV, orders=80), 0)
    env.reset(seed=0)
    for action in actions[:5]:
        seen = env.step(action)[0]
    before = env._state.buffer.copy()
    for name in ("orders", "picks", "pickers", "trucks", "trips", "stops"):
        table = getattr(env.view(), name)
        assert data_equivalence(table, seen[name], exact=True)
        for column in table.values():
            assert len(column)
            column[:] = 99
    assert (env._state.buffer == before).all()


def cost_of_rule(**settings):
    return obenv.evaluate("rule", seed=3, **settings)["cost_per_order"]


@masked_ids
@pytest.mark.parametrize("control", ["both", "trips", "picking"])
def test_the_relative_reward_is_against_the_rule_and_the_agent_decides_only_its_part(env_id, control):
    epochs = set()
    env = gymnasium.make(env_id, orders=120, control=control, reward="relative")
    actions, outputs = trajectory(env, 3)
    check_record(env.unwrapped.run_record())
    rewards = [output[1] for output in outputs[1:]]
    assert not any(rewards[:-1])
    ratio = outputs[-1][-1]["metrics"]["cost_per_order"] / cost_of_rule(orders=120)
    assert rewards[-1] == pytest.approx(-math.log(ratio))
    env.reset(seed=3)
    for action in actions:
        epochs.add(env.unwrapped.view().epoch)
        env.step(action)
    assert epochs == {"both": {0, 1}, "trips": {0}, "picking": {1}}[control]


def test_the_relative_reward_is_finite_when_a_cost_is_zero():
    assert relative_reward(0, 0) == 0
    assert relative_reward(0, 5) == -relative_reward(5, 0) == pytest.approx(math.log(1e6))


@masked_ids
def test_an_episode_without_a_decision_has_one_step(env_id):
    env = gymnasium.make(env_id, instances={"orders": []}, control="picking", reward="relative")
    assert env.reset(seed=0)[1]["action_mask"][0]
    assert env.step(0)[1:4] == (0, True, False)


def sb3_environments(env_id):
    from stable_baselines3.common.vec_env import DummyVecEnv

    from obenv.agents.training.vec_env import WarehouseVecEnv

    return WarehouseVecEnv(3, env_id, orders=30), DummyVecEnv([lambda: gymnasium.make(env_id, orders=30)] * 3)


@masked_ids
def test_the_native_form_for_stable_baselines_trains_on_no_reporting_seed(env_id):
    native = sb3_environments(env_id)[0]
    for seed in (0, TRAINING.start):
        native.seed(seed)
        native.reset()
        played = native.native.running_pool().seeds.tolist()
        assert len(set(played)) == 3
        assert all(each in TRAINING for each in played)
    assert played == [seed, seed + 1, seed + 2]


@masked_ids
def test_a_seed_is_played_whoever_gives_it_but_stable_baselines_is_warned(env_id):
    singles = sb3_environments(env_id)[1]
    singles.seed(0)
    with pytest.warns(UserWarning, match="seed that is kept for reporting"):
        singles.reset()
    assert [env.unwrapped._seed for env in singles.envs] == [0, 1, 2]


def test_stable_baselines_options_reach_the_next_reset():
    native = sb3_environments(obenv.MENU_ENV)[0]
    native.set_options({"scenario": "city"})
    for _ in range(2):
        native.reset()
        assert [view.scenario for view in native.env_method("view")] == [obenv.make_scenario("city", orders=30)] * 3
    for options, fault in (({"docks": 2}, "options of reset"), ([{"scenario": "tiny"}, {}, {}], "same options")):
        native.set_options(options)
        with pytest.raises(obenv.InputError, match=fault):
            native.reset()


def test_the_direct_environment_takes_tensors():
    import torch

    plain = {"truck": 0, "route": [3, 0], "departure": 12.5, "orders": [], "top_up": True}
    tensors = {key: torch.tensor(value) for key, value in plain.items()}
    tensors["departure"].requires_grad_()
    results = []
    for trip, batch in ((plain, list), (tensors, torch.tensor)):
        env = gymnasium.make(obenv.DIRECT_ENV, docks=[{"x": 5, "y": y} for y in range(4)])
        env.reset(seed=0)
        seen = env.step({"trips": [trip]})[0]
        assert seen["stops"]["dock"].tolist() == [3, 0]
        results.append(env.step({"batch": batch(np.unique(seen["picks"]["order"][seen["picks"]["zone"] == 0])[:3])}))
    assert data_equivalence(*results, exact=True)


@masked_ids
@pytest.mark.parametrize("control", ["both", "trips", "picking"])
@pytest.mark.filterwarnings("ignore::UserWarning")  # PettingZoo's advice on names and on nested spaces
def test_pettingzoos_own_tests(env_id, control):
    checks = pytest.importorskip("pettingzoo.test")
    from obenv.envs.multi_agent import WarehouseAECEnv

    def make():
        return WarehouseAECEnv(env_id, orders=25, zones=2, pickers=2, control=control)

    checks.api_test(make(), num_cycles=500)
    checks.seed_test(make, num_cycles=100)


@masked_ids
def test_each_picker_of_each_shift_is_an_agent_who_acts_only_in_its_hours(env_id):
    pytest.importorskip("pettingzoo")
    from obenv.envs.multi_agent import WarehouseAECEnv

    hours = {"early": {"start": "07:00", "end": "12:00"}, "late": {"start": "12:00", "end": "18:00"}}
    shifts = {name: times | {"pickers": 1} for name, times in hours.items()}
    env = WarehouseAECEnv(env_id, orders=40, zones={"count": 1, "shifts": shifts})
    env.reset(seed=0)
    core = env.env.unwrapped
    turns = set()
    for agent in env.agent_iter():
        ended = env.last()[2]
        if not ended and agent != "dispatcher":
            turns.add((agent, "early" if core.view().time % 1440 < 300 else "late"))
        env.step(None if ended else core.advice())
    assert turns == {("picker_0", "early"), ("picker_1", "late")}
    check_record(core.run_record())


def test_pettingzoos_agents_take_the_turns_of_one_episode():
    pytest.importorskip("pettingzoo")
    from obenv.envs.multi_agent import WarehouseAECEnv

    actions, outputs = trajectory(gymnasium.make(obenv.MENU_ENV, orders=60, zones=2), 0)
    env = WarehouseAECEnv(orders=60, zones=2)
    env.reset(seed=0)
    returns = dict.fromkeys(["dispatcher", "picker_0", "picker_1"], 0.0)
    acted = set()
    for agent in env.agent_iter():
        _, reward, ended, _, _ = env.last()
        returns[agent] += reward
        if not ended:
            acted.add(agent)
            assert [other for other in env.agents if env.observe(other)["action_mask"].any()] == [agent]
        env.step(None if ended else actions.pop(0))
    assert acted == set(returns)
    assert list(returns.values()) == pytest.approx([-outputs[-1][-1]["metrics"]["cost_per_order"]] * 3)
