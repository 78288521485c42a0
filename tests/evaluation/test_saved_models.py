"""A saved Stable-Baselines3 model costs what it does when its own library plays it."""

import pickle
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.evaluation.loading.vec_normalize import read_statistics
from tests.evaluation.studies import episodes

sb3 = pytest.importorskip("stable_baselines3")
contrib = pytest.importorskip("sb3_contrib")
from sb3_contrib.common.wrappers import ActionMasker  # noqa: E402
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize  # noqa: E402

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
    assert "no statistics lie beside it" in cli("evaluate", "--agent", "model.zip", status=2).err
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
    assert "could each be its statistics" in cli(*command, "best.zip", status=2).err
    cli(*command, "best.zip[vecnormalize=run_vecnormalize_64_steps.pkl]")


def test_a_model_that_played_one_part_and_is_then_retrained(cli, played):
    command = ["--docks", "2", "--orders", "40", "--seeds", "0", "--no-bound", "--out", "out"]
    for name in ("MaskablePPO", "DQN"):
        model = trained(name, env_id=obenv.MENU_ENV, control="trips")
        model.save("model")
        cli("benchmark", "--agents", "model.zip[control=trips]", *command)
        expected = own_metrics(model, obenv.MENU_ENV, control="trips")
        assert [float(row["total_cost"]) for row in episodes("out")] == [expected["total_cost"]]


@pytest.mark.slow
def test_a_model_of_the_raw_tables(cli):
    model = trained("MaskablePPO", normalized=True, env_id=obenv.RAW_ENV, max_orders=5)
    model.save("model")
    model.get_vec_normalize_env().save("stats.pkl")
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
    while "metrics" not in info:
        observation, _, _, _, info = env.step(model.predict(observation, deterministic=True)[0].item())
    assert obenv.evaluate(agent, **SMALL) == info["metrics"]


def test_a_wrappers_own_mask_is_obeyed(cli):
    trained("MaskablePPO").save("model")

    def only_row_zero(env):
        return ActionMasker(env, lambda _: np.arange(24) == 0)

    assert obenv.evaluate(obenv.make_agent("model.zip", wrapper=only_row_zero), **SMALL)["trips"] == 0


class LeavesAFile:
    def __reduce__(self):
        return Path.touch, (Path("ran"),)


def test_a_pickle_beside_the_model_runs_no_code(cli):
    Path("vecnormalize.pkl").write_bytes(pickle.dumps(LeavesAFile()))
    with pytest.raises(obenv.InputError, match="not a file that VecNormalize"):
        read_statistics(Path("vecnormalize.pkl"))
    assert not Path("ran").exists()


def test_a_sampling_model_repeats_from_its_seed_and_leaves_torch_alone():
    torch = pytest.importorskip("torch")
    model = trained("A2C")
    before = torch.get_rng_state()
    sampled = obenv.evaluate(obenv.make_agent(model, deterministic=False), **SMALL)
    assert torch.equal(before, torch.get_rng_state())
    torch.manual_seed(1)
    assert sampled == obenv.evaluate(obenv.make_agent(model, deterministic=False), **SMALL)
    assert sampled != obenv.evaluate(model, **SMALL)
