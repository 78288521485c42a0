"""A saved Stable-Baselines3 model costs what it does when its own library plays it."""

import base64
import io
import json
import pickle
import zipfile
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.evaluation.loading.vec_normalize import read_statistics
from tests.evaluation.studies import episodes

torch = pytest.importorskip("torch")
sb3 = pytest.importorskip("stable_baselines3")
contrib = pytest.importorskip("sb3_contrib")
from sb3_contrib.common.wrappers import ActionMasker  # noqa: E402
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize  # noqa: E402

from obenv.agents.training.vec_env import WarehouseVecEnv  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore")

SMALL = {"docks": 2, "orders": 40}
ON_POLICY = {"n_steps": 32, "batch_size": 32, "n_epochs": 1}
ALGORITHMS = {
    "PPO": (sb3.PPO, "MlpPolicy", ON_POLICY),
    "MaskablePPO": (contrib.MaskablePPO, "MlpPolicy", ON_POLICY),
    "A2C": (sb3.A2C, "MlpPolicy", {}),
    "DQN": (sb3.DQN, "MlpPolicy", {"buffer_size": 100, "learning_starts": 16}),
    "RecurrentPPO": (contrib.RecurrentPPO, "MlpLstmPolicy", {**ON_POLICY, "policy_kwargs": {"lstm_hidden_size": 8}}),
}


def trained(name, normalized=False, env_id=obenv.MENU_ENV, **arguments):
    algorithm, policy, options = ALGORITHMS[name]
    envs = DummyVecEnv([lambda: gymnasium.make(env_id, **SMALL, **arguments)])
    policy = "MultiInputPolicy" if env_id == obenv.RAW_ENV else policy
    return algorithm(policy, VecNormalize(envs) if normalized else envs, seed=3_000_000, **options).learn(32)


def own_metrics(model, env_id=obenv.MENU_ENV, **arguments):
    env = gymnasium.make(env_id, **SMALL, **arguments)
    statistics = model.get_vec_normalize_env()
    observation, info = env.reset(seed=0)
    memory = None
    ended = False
    while not ended:
        masks = {"action_masks": env.unwrapped.action_masks()} if isinstance(model, contrib.MaskablePPO) else {}
        seen = observation if statistics is None else statistics.normalize_obs(observation)
        action, memory = model.predict(seen, memory, deterministic=True, **masks)
        observation, _, ended, _, info = env.step(int(action))
    return info["metrics"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ALGORITHMS)
def test_each_algorithm_with_and_without_statistics(cli, name):
    plain = trained(name)
    plain.save("plain")
    model = trained(name, normalized=True)
    model.save("model")
    assert "its own statistics do not lie beside it" in cli("evaluate", "--agent", "model.zip", status=2).err
    model.get_vec_normalize_env().save("vec_normalize.pkl")
    assert obenv.evaluate("model.zip", **SMALL) == obenv.evaluate(model, **SMALL) == own_metrics(model)
    assert obenv.evaluate("model.zip[vecnormalize=false]", **SMALL) != own_metrics(model)
    assert obenv.evaluate("plain", **SMALL) == own_metrics(plain)


def test_each_checkpoint_gets_its_own_statistics(cli):
    model = trained("A2C", normalized=True)
    model.save("run_32_steps")
    for steps in (32, 64):
        model.get_vec_normalize_env().save(f"run_vecnormalize_{steps}_steps.pkl")
    command = ["evaluate", "--orders", "9", "--agent"]
    assert "statistics in run_vecnormalize_32_steps.pkl" in cli(*command, "run_32_steps.zip").err
    model.save("best")
    assert "its own statistics do not lie beside it" in cli(*command, "best.zip", status=2).err
    cli(*command, "best.zip[vecnormalize=run_vecnormalize_64_steps.pkl]")


@pytest.mark.parametrize("name", ["b_vecnormalize.pkl", "stats.pkl", "vecnormalize.pkl"])
def test_another_models_statistics_are_never_taken(cli, name):
    trained("A2C", normalized=True).save("a")
    trained("A2C", normalized=True, control="trips").get_vec_normalize_env().save(name)
    with pytest.raises(obenv.InputError, match="its own statistics do not lie beside it"):
        obenv.make_agent("a.zip")


TASK = {"control": "trips", "margin": 0.2}
ENVIRONMENTS = {
    "native": lambda: VecNormalize(WarehouseVecEnv(2, **SMALL, **TASK), norm_obs=False),
    "single": lambda: gymnasium.make(obenv.MENU_ENV, **SMALL, **TASK),
    "copies": lambda: DummyVecEnv([lambda: gymnasium.make(obenv.MENU_ENV, **SMALL, **TASK)] * 2),
}


@pytest.mark.parametrize("kind", ENVIRONMENTS)
def test_a_model_keeps_its_task(cli, kind):
    model = contrib.MaskablePPO("MlpPolicy", ENVIRONMENTS[kind](), seed=3_000_000, **ON_POLICY).learn(32)
    model.save("model")
    assert obenv.evaluate("model.zip", **SMALL) == obenv.evaluate(model, **SMALL) == own_metrics(model, **TASK)
    assert obenv.make_agent("model.zip[control=both]").env_kwargs == TASK | {"control": "both"}


def test_a_model_that_moved_on_to_another_task_keeps_that(cli):
    trained("MaskablePPO").save("model")
    model = contrib.MaskablePPO.load("model", ENVIRONMENTS["native"]())
    assert obenv.make_agent(model).env_kwargs == TASK
    model.learn(128).save("model")
    assert obenv.make_agent("model.zip").env_kwargs == TASK


def test_a_model_of_flattened_tables_keeps_their_sizes(cli):
    flatten = gymnasium.wrappers.FlattenObservation
    sb3.A2C("MlpPolicy", flatten(gymnasium.make(obenv.RAW_ENV, docks=9, max_orders=2, control="trips"))).save("model")
    arguments = obenv.make_agent("model.zip", wrapper=flatten).env_kwargs
    assert (arguments["control"], arguments["max_docks"], arguments["max_orders"]) == ("trips", 9, 2)


def test_a_model_that_played_one_part_and_is_then_retrained(cli, played):
    command = ["--docks", "2", "--orders", "40", "--seeds", "0", "--no-bound", "--out", "out"]
    for name in ("MaskablePPO", "DQN"):
        model = trained(name, env_id=obenv.MENU_ENV, control="trips")
        model.save("model")
        cli("benchmark", "--agents", "model.zip", *command)
        expected = own_metrics(model, obenv.MENU_ENV, control="trips")
        assert [float(row["total_cost"]) for row in episodes("out")] == [expected["total_cost"]]


@pytest.mark.slow
def test_a_model_of_the_raw_tables(cli):
    model = trained("MaskablePPO", normalized=True, env_id=obenv.RAW_ENV, max_orders=5)
    model.save("model")
    model.get_vec_normalize_env().save("model_vecnormalize.pkl")
    assert obenv.evaluate("model.zip", **SMALL) == own_metrics(model, obenv.RAW_ENV, max_orders=5)


def halved(env):
    space = gymnasium.spaces.Box(-np.inf, np.inf, (100,), np.float32)
    return gymnasium.wrappers.TransformObservation(env, lambda observation: observation[:100], space)


def test_a_model_of_wrapped_observations_needs_its_wrapper(cli):
    env = halved(gymnasium.make(obenv.MENU_ENV, **SMALL))
    model = sb3.A2C("MlpPolicy", env, seed=0)
    model.save("model")
    assert "no environment fits" in cli("evaluate", "--agent", "model.zip", status=2).err
    agent = obenv.make_agent("model.zip", wrapper=halved, env_id=obenv.MENU_ENV)
    observation, info = env.reset(seed=0)
    ended = False
    while not ended:
        observation, _, ended, _, info = env.step(model.predict(observation, deterministic=True)[0].item())
    assert obenv.evaluate(agent, **SMALL) == info["metrics"]


def test_a_wrappers_own_mask_is_obeyed(cli):
    trained("MaskablePPO").save("model")

    def only_row_zero(env):
        return ActionMasker(env, lambda _: np.arange(12) == 0)

    agent = obenv.make_agent("model.zip", wrapper=only_row_zero)
    assert obenv.evaluate(agent, **SMALL) == obenv.evaluate("constant", **SMALL) != obenv.evaluate("model.zip", **SMALL)


class LeavesAFile:
    def __reduce__(self):
        return Path.touch, (Path("ran"),)


def test_a_pickle_beside_the_model_runs_no_code(cli):
    Path("vecnormalize.pkl").write_bytes(pickle.dumps(LeavesAFile()))
    with pytest.raises(obenv.InputError, match="not a file that VecNormalize"):
        read_statistics(Path("vecnormalize.pkl"))
    assert not Path("ran").exists()


def tampered(place):
    """model.zip, with a pickle that leaves a file as the member `place`, or as that entry of its data."""
    with zipfile.ZipFile("model.zip") as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    if place in members:
        torch.save(LeavesAFile(), file := io.BytesIO())
        members[place] = file.getvalue()
    else:
        entry = {":serialized:": base64.b64encode(pickle.dumps(LeavesAFile())).decode()}
        members["data"] = json.dumps(json.loads(members["data"]) | {place: entry})
    with zipfile.ZipFile("tampered.zip", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return "tampered.zip"


def test_no_pickle_in_a_model_runs_code(cli):
    trained("A2C").save("model")
    for place in ("policy_class", "policy_kwargs", "observation_space", "action_space", "policy.pth"):
        with pytest.raises(obenv.InputError, match=r"would run .*\[trust=true\]"):
            obenv.make_agent(tampered(place))
    for place in ("lr_schedule", "_last_obs", "policy.optimizer.pth", "pytorch_variables.pth"):
        assert obenv.evaluate(tampered(place), **SMALL) == obenv.evaluate("model.zip", **SMALL)
    assert not Path("ran").exists()


def test_stock_options_need_no_trust_but_a_users_own_policy_class_does(cli):
    class Own(sb3.common.policies.ActorCriticPolicy):
        pass

    stock = {"activation_fn": torch.nn.ReLU, "optimizer_class": torch.optim.AdamW, "net_arch": {"pi": [8], "vf": [8]}}
    for name, policy in {"stock": "MlpPolicy", "own": Own}.items():
        model = sb3.PPO(policy, ENVIRONMENTS["single"](), lambda left: left / 1000, policy_kwargs=stock, **ON_POLICY)
        model.save(name)
    obenv.make_agent("stock.zip")
    assert "a policy class or a features extractor of your own" in cli("evaluate", "--agent", "own.zip", status=2).err
    assert (
        obenv.evaluate("own.zip[trust=true]", **SMALL) == obenv.evaluate(model, **SMALL) == own_metrics(model, **TASK)
    )


def test_a_sampling_model_repeats_from_its_seed_and_leaves_torch_alone():
    model = trained("A2C")
    before = torch.get_rng_state()
    sampled = obenv.evaluate(obenv.make_agent(model, deterministic=False), **SMALL)
    assert torch.equal(before, torch.get_rng_state())
    torch.manual_seed(1)
    assert sampled == obenv.evaluate(obenv.make_agent(model, deterministic=False), **SMALL)
    assert sampled != obenv.evaluate(model, **SMALL)
