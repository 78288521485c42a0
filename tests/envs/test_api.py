"""Every registered id keeps Gymnasium's contract: spaces, seeds, copies, rewards, rendering, no view of the future."""

import copy
import hashlib
import json
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence

import obenv
from obenv.files.instances import instance_json, parse_instance, save_instance
from obenv.sim.results import seeded_instance
from tests.envs.episodes import IDS, every_id, masked_ids, trajectory
from tests.support import ROOT, instance, python, random_steps


def test_the_ids_are_those_that_the_package_names():
    assert set(IDS) == {obenv.MENU_ENV, obenv.RAW_ENV, obenv.DIRECT_ENV}


@pytest.mark.parametrize("name", ["obenv/Warehouse", "obenv/WarehouseRaw"])
@pytest.mark.filterwarnings("ignore:.*is out of date")
def test_a_removed_id_names_the_new_one(name):
    with pytest.raises(gymnasium.error.DeprecatedEnv, match=f"{name}-v1"):
        gymnasium.make(f"{name}-v0")


@every_id
@pytest.mark.filterwarnings("error")
def test_gymnasiums_check(env_id):
    options = {"lenient": True} if env_id == obenv.DIRECT_ENV else {}
    check_env(gymnasium.make(env_id, orders=40, **options).unwrapped)


@masked_ids
@pytest.mark.parametrize("settings", [{}, {"orders": 6000, "days": 2}, {"orders": 1, "trucks": 0, "delay_cost": 1e9}])
def test_every_observation_is_in_its_space(env_id, settings):
    env = gymnasium.make(env_id, **settings)
    assert all(observation in env.observation_space for observation, _, _ in random_steps(env, 0, limit=1500))


def test_every_direct_observation_is_in_its_space_under_overload():
    env = gymnasium.make(obenv.DIRECT_ENV, orders=25, zones=1, batch_capacity=1, picking={"setup_minutes": 60})
    _, outputs = trajectory(env, 0)
    assert outputs[-1][-1]["metrics"]["delayed"] > 5
    assert all(output[0] in env.observation_space for output in outputs)


@masked_ids
def test_info_has_the_same_keys_and_types_at_every_step_and_a_mask_to_sample_with(env_id):
    env = gymnasium.make(env_id, orders=60)
    infos = [output[-1] for output in trajectory(env, 0)[1]]
    for info in infos:
        assert list(info) == ["action_mask", "metrics", "scenario"]
        assert {name: type(value) for name, value in info["metrics"].items()} == {
            name: type(value) for name, value in infos[-1]["metrics"].items()
        }
        assert info["action_mask"][env.action_space.sample(mask=info["action_mask"])]
    assert infos[-1]["metrics"]["total_cost"] > 0
    assert (env.unwrapped.action_masks() == infos[-1]["action_mask"]).all()


@masked_ids
def test_the_metrics_are_true_at_every_step(env_id):
    env = gymnasium.make(env_id, orders=100, pickers=1, picking={"setup_minutes": 40})
    actions, _ = trajectory(env, 0)
    day = env.unwrapped.instance()
    infos = [env.reset(seed=0)[1]]
    for action in actions:
        view, metrics = env.unwrapped.view(), infos[-1]["metrics"]
        due = np.count_nonzero((day.orders.arrival <= view.time) & (day.orders.due < day.scenario.intervals))
        assert (metrics["delayed"], metrics["delivered"]) == (view.costs.delayed, view.costs.delivered)
        assert (metrics["due_orders"], metrics["unshipped"]) == (due, len(view.orders["number"]))
        assert metrics["total_cost"] == pytest.approx(view.costs.total)
        assert metrics["on_time"] == 1 - view.costs.delayed / due
        infos.append(env.step(action)[4])
    assert infos[0]["metrics"]["on_time"] == 1 > infos[-2]["metrics"]["on_time"]


@masked_ids
def test_a_reset_can_change_the_scenario_for_good(env_id):
    env = gymnasium.make(env_id, scenario="tiny", orders=40)
    other = gymnasium.make(env_id, scenario="default-3", orders=40)
    assert data_equivalence(env.reset(seed=1, options={"scenario": "default-3"}), other.reset(seed=1), exact=True)
    assert data_equivalence(trajectory(env, 2), trajectory(other, 2), exact=True)
    for options in ({"scenario": "nowhere"}, {"scenery": "tiny"}):
        with pytest.raises(obenv.InputError, match=r"nowhere|scenery"):
            env.reset(options=options)
    assert data_equivalence(env.reset(seed=3), other.reset(seed=3), exact=True)


def episode_digests():
    episodes = [trajectory(gymnasium.make(env_id, orders=150), 7)[1] for env_id in IDS]
    return [hashlib.sha256(repr([*map(pickle.dumps, outputs)]).encode()).hexdigest() for outputs in episodes]


def test_a_seed_fixes_the_episode_in_any_process():
    done = python("-c", "from tests.envs.test_api import episode_digests; print(*episode_digests())", cwd=ROOT)
    assert done.stdout.split() == episode_digests(), done.stderr


@every_id
def test_a_reused_environment_equals_a_new_one(env_id):
    used = gymnasium.make(env_id, orders=150)
    actions, other = trajectory(used, 1)
    used.reset(seed=1)
    used.step(actions[0])
    fresh = trajectory(gymnasium.make(env_id, orders=150), 2)[1]
    assert data_equivalence(trajectory(used, 2)[1], fresh, exact=True)
    assert not data_equivalence(other[0], fresh[0])


@pytest.mark.parametrize("seed", [5, 2**63, 2**64 - 1])
def test_demand_depends_on_the_seed_alone(seed):
    scenarios = [{"demand": {"orders": 40}, "docks": docks} for docks in (2, 3, 4)]
    records = []
    for env_id in IDS:
        env = gymnasium.make(env_id, scenario=scenarios)
        trajectory(env, seed)
        records.append(env.unwrapped.run_record())
    assert all(record["orders"] == records[0]["orders"] for record in records)
    assert {(record["seed"], len(record["scenario"]["docks"])) for record in records} == {(seed, 2 + seed % 3)}
    assert records[0]["trips"] != records[-1]["trips"]


@every_id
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


@every_id
@pytest.mark.parametrize(
    ("mode", "metric"), [("dense", "cost_per_order"), ("sparse", "cost_per_order"), ("cost", "total_cost")]
)
def test_rewards_sum_to_minus_the_cost(env_id, mode, metric):
    _, outputs = trajectory(gymnasium.make(env_id, orders=150, reward=mode), 0)
    rewards = [output[1] for output in outputs[1:]]
    assert sum(rewards) == pytest.approx(-outputs[-1][-1]["metrics"][metric], rel=1e-12)
    assert (np.count_nonzero(rewards) == 1) == (mode == "sparse")


def viewed(env):
    view = env.unwrapped.view()
    return {name: getattr(view, name) for name in dir(view) if not name.startswith("_")}


@every_id
def test_nothing_observed_or_viewed_depends_on_orders_yet_to_arrive(env_id):
    day = instance_json(seeded_instance(obenv.make_scenario(orders=200), 0))
    other = instance_json(seeded_instance(obenv.make_scenario(orders=900), 1))
    orders = [o for o in other["orders"] if o["arrival"] > 300] + [o for o in day["orders"] if o["arrival"] <= 300]
    first = gymnasium.make(env_id, instances=parse_instance(day))
    second = gymnasium.make(env_id, instances=parse_instance({**day, "orders": orders}))
    assert (first.observation_space, first.action_space) == (second.observation_space, second.action_space)
    actions = iter(trajectory(first, 0)[0])
    seen = [env.reset(seed=0) for env in (first, second)]
    compared = 0
    while second.unwrapped.view().time <= 300:
        assert data_equivalence(*seen, exact=True)
        assert data_equivalence(viewed(first), viewed(second), exact=True)
        action = next(actions)
        seen = [env.step(action) for env in (first, second)]
        compared += 1
    assert compared > 50
    with pytest.raises(obenv.InputError, match="future orders"):
        second.unwrapped.run_record()


@every_id
def test_rendering(env_id):
    text, picture = (gymnasium.make(env_id, render_mode=mode) for mode in ("ansi", "rgb_array"))
    text.reset(seed=0)
    assert text.render().startswith("Day 0, 07:00: cutoff of interval 0\ncost 0, delivered 0")
    picture.reset(seed=0)
    frame = picture.render()
    picture.reset(seed=1)
    assert (frame.shape, frame.dtype) == ((544, 960, 3), np.uint8)
    assert (frame != picture.render()).any()


@every_id
def test_human_rendering_prints_each_step_where_there_is_no_window(env_id, capsys, monkeypatch):
    monkeypatch.setattr("obenv.envs.render.renderer._has_windows", lambda: False)
    env = gymnasium.make(env_id, orders=20, render_mode="human", disable_env_checker=True)
    env.reset(seed=0)
    env.step({} if env_id == obenv.DIRECT_ENV else 0)
    assert capsys.readouterr().out.count("Day 0, ") == 2


def test_the_text_shows_who_is_off_shift_and_which_dock_has_closed():
    shifts = {
        "early": {"start": "07:00", "end": "09:00", "pickers": 2},
        "late": {"start": "09:00", "end": "18:00", "pickers": 1},
    }
    docks = [{"x": 13, "y": 0, "intervals": ["10:00"]}, {"x": 0, "y": 13, "intervals": ["10:00", "16:00"]}]
    day = instance([], zones={"count": 1, "shifts": shifts}, docks=docks)
    env = gymnasium.make(obenv.DIRECT_ENV, instances=day, render_mode="ansi")
    env.reset(seed=0)
    morning = env.render()
    env.step({})
    assert "0 of 2 picking, 1 off shift" in morning
    assert "0 of 1 picking, 2 off shift" in env.render()
    assert (morning.count("closed"), env.render().count("closed")) == (0, 1)


@pytest.mark.filterwarnings("ignore:.*non-interactive")
def test_human_rendering_keeps_one_window(monkeypatch):
    from matplotlib import pyplot

    monkeypatch.setattr("obenv.envs.render.renderer._has_windows", lambda: True)
    before = len(pyplot.get_fignums())
    env = gymnasium.make(obenv.MENU_ENV, orders=20, render_mode="human")
    env.reset(seed=0)
    env.step(0)
    copy.deepcopy(env)
    assert len(pyplot.get_fignums()) == before + 1
    env.close()
    assert len(pyplot.get_fignums()) == before


def lateness(view, spent):
    return -spent.delay


def few_orders(seed):
    return seeded_instance(obenv.make_scenario(orders=20), seed)


@every_id
def test_a_spec_goes_through_json_with_any_argument(env_id, tmp_path):
    scenario = obenv.make_scenario(orders=30, docks=2)
    save_instance(tmp_path / "day.json", few_orders(1))
    for arguments in (
        {"scenario": (scenario, "tiny"), "trucks": np.int64(3), "rental": scenario.rental},
        {"instances": [tmp_path / "day.json", few_orders(2)], "reward": lateness},
        {"generator": few_orders},
    ):
        env = gymnasium.make(f"obenv:{env_id}", **arguments)
        again = gymnasium.make(EnvSpec.from_json(env.spec.to_json()))
        assert again.spec == EnvSpec.from_json(again.spec.to_json())
        for seed in (0, 1):
            assert data_equivalence(again.reset(seed=seed), env.reset(seed=seed), exact=True)
            assert again.unwrapped.scenario == env.unwrapped.scenario
    nameless = gymnasium.make(env_id, reward=lambda view, spent: 0).spec.to_json()
    assert "<lambda>" in json.loads(nameless)["kwargs"]["reward"]
    with pytest.raises(obenv.InputError, match="top level"):
        gymnasium.make(EnvSpec.from_json(nameless))


@every_id
def test_misuse_gets_a_message(env_id):
    for settings in ({"reward": "dence"}, {"reward": 3}, {"instances": []}, {"instances": "absent.json"}):
        with pytest.raises(obenv.InputError):
            gymnasium.make(env_id, **settings)
    with pytest.raises(TypeError, match=r"unexpected keyword argument 'dock'.*did you mean 'docks'") as caught:
        gymnasium.make(env_id, dock=3)
    assert isinstance(caught.value, obenv.InputError)
    env = gymnasium.make(env_id, orders=20, disable_env_checker=True)
    for seed in (-1, 2**64):
        with pytest.raises(obenv.InputError, match="seed"):
            env.reset(seed=seed)
    actions, _ = trajectory(env, 0)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(actions[0])


@pytest.mark.parametrize("arguments", [{"control": "trips"}, {"reward": "relative"}])
def test_the_direct_environment_says_where_a_reference_rule_is(arguments):
    with pytest.raises(obenv.InputError, match="Warehouse-v1"):
        gymnasium.make(obenv.DIRECT_ENV, **arguments)


def test_a_hopeless_scenario_is_announced_up_front():
    with pytest.warns(obenv.ScenarioWarning, match="never be reached"):
        gymnasium.make(obenv.MENU_ENV, docks=[{"x": 400, "y": 0}])


@masked_ids
def test_a_masked_action_takes_the_next_legal_one_and_is_counted(env_id):
    careless, careful = (gymnasium.make(env_id, orders=60) for _ in range(2))
    info = careless.reset(seed=0)[1]
    careful.reset(seed=0)
    random = np.random.default_rng(0)
    masked = 0
    ended = False
    while not ended:
        action = random.integers(careless.action_space.n)
        masked += not info["action_mask"][action]
        expected = careful.step((action + np.roll(info["action_mask"], -action).argmax()) % careful.action_space.n)
        observation, _, ended, _, info = careless.step(action)
        assert data_equivalence(observation, expected[0], exact=True)
    assert info["metrics"]["illegal_actions"] == masked > 0 == expected[4]["metrics"]["illegal_actions"]


@pytest.mark.parametrize("action", [-1, 12, 1.5, np.nan, "1", None, [1, 2]])
def test_an_action_outside_the_space_is_refused(action):
    env = gymnasium.make(obenv.MENU_ENV, orders=20).unwrapped
    env.reset(seed=0)
    with pytest.raises(obenv.InputError, match="whole number from 0 to 11"):
        env.step(action)


def test_the_menus_spaces_do_not_depend_on_the_warehouse():
    usual, other = gymnasium.make(obenv.MENU_ENV), gymnasium.make(obenv.MENU_ENV, docks=17, zones=2, orders=90)
    assert (usual.observation_space, usual.action_space) == (other.observation_space, other.action_space)
