"""The native vector environment equals single environments, whatever the threads or the process."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

import obenv
from obenv.sim.results import seeded_instance
from tests.envs.episodes import masked_ids
from tests.envs.test_extensions import drawn_orders
from tests.support import python


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("kind", ["scenario", "instances"])
def test_it_equals_single_environments_across_episode_ends(threads, kind):
    sources = [obenv.make_scenario(orders=30, docks=2), obenv.make_scenario(orders=50, zones=2, days=2)]
    arguments = {kind: sources if kind == "scenario" else [seeded_instance(each, 9) for each in sources]}
    native = gymnasium.make_vec(obenv.MENU_ENV, 49, threads=threads, **arguments)
    singles = gymnasium.make_vec(obenv.MENU_ENV, 49, "sync", **arguments)
    assert type(native).__name__ == "WarehouseVectorEnv"
    assert native.metadata["autoreset_mode"] == singles.metadata["autoreset_mode"]
    assert data_equivalence(native.reset(seed=4), singles.reset(seed=4), exact=True)
    random, ends, history = np.random.default_rng(0), np.zeros(49), []
    while ends.min() < 2:
        actions = random.integers(12, size=49)
        history.append((native.step(actions), singles.step(actions)))
        ends += history[-1][0][2]
    assert all(data_equivalence(*pair, exact=True) for pair in history)
    assert data_equivalence(native.reset(), singles.reset(), exact=True)


def assert_equal_runs(env_id, mode, copies=3, **arguments):
    """Plays until every copy has ended twice. Returns how many steps terminated, and how many truncated."""
    native = gymnasium.make_vec(env_id, copies, autoreset_mode=mode, **arguments)
    singles = gymnasium.make_vec(env_id, copies, "sync", {"autoreset_mode": mode}, **arguments)
    assert native.metadata["autoreset_mode"] == mode
    history = [(native.reset(seed=2**63 - 2), singles.reset(seed=2**63 - 2))]
    random = np.random.default_rng(0)
    ends = np.zeros((2, copies), int)
    while ends.sum(0).min() < 2:
        masks = native.unwrapped.action_masks()
        actions = (random.random(masks.shape) * masks).argmax(1)
        history.append((native.step(actions), singles.step(actions)))
        ends += history[-1][0][2:4]
        ended = np.any(history[-1][0][2:4], axis=0)
        if mode == AutoresetMode.DISABLED and ended.any():
            with pytest.raises(gymnasium.error.ResetNeeded):
                native.step(actions)
            ours, theirs = (envs.reset(options={"reset_mask": ended}) for envs in (native, singles))
            assert (ours[1]["action_mask"] == native.unwrapped.action_masks()).all()
            for column in (ours[1]["action_mask"], *ours[1]["metrics"].values()):
                column[~ended] = 0  # Gymnasium says nothing of the copies that it did not reset
            history.append((ours, theirs))
    assert all(data_equivalence(*pair, exact=True) for pair in history)
    return ends.sum(1)


@masked_ids
@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("most_steps", [None, 7])
def test_each_autoreset_mode_equals_gymnasiums(env_id, mode, most_steps):
    terminated, truncated = assert_equal_runs(env_id, mode, orders=12, zones=2, max_episode_steps=most_steps)
    assert (terminated if most_steps is None else truncated) >= 6


@masked_ids
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize(
    "arguments",
    [
        {"generator": drawn_orders, "reward": lambda view, spent: len(view.orders["due"]) - spent.total},
        {"generator": drawn_orders, "reward": "relative", "control": "trips"},
        {"orders": 20, "reward": "relative", "control": "trips", "copies": 33},
    ],
)
def test_a_users_functions_and_the_relative_reward_equal_single_environments(env_id, mode, arguments):
    assert_equal_runs(env_id, mode, **arguments)


def test_a_partial_reset_takes_seeds_and_a_spec_goes_through_json():
    envs = gymnasium.make_vec(obenv.MENU_ENV, 2, orders=40, autoreset_mode=AutoresetMode.DISABLED)
    first = envs.reset(seed=0)[0]
    second = envs.reset(seed=[1, 7], options={"reset_mask": np.array([True, False])})[0]
    assert (second == first[1]).all()
    assert (second != first).any()
    again = gymnasium.make_vec(type(envs.spec).from_json(envs.spec.to_json()))
    assert (again.num_envs, again.metadata["autoreset_mode"]) == (2, AutoresetMode.DISABLED)
    with pytest.raises(obenv.InputError, match="2 bools"):
        envs.reset(options={"reset_mask": [0, 1]})


def test_a_reset_changes_the_scenario_as_it_does_in_single_environments():
    both = [gymnasium.make_vec(obenv.MENU_ENV, 3, mode, orders=20, control="trips") for mode in (None, "sync")]
    for envs in both:
        envs.reset(seed=0)
    history = [[envs.reset(options={"scenario": ["city", "default-3"]}) for envs in both]]
    history += [[envs.step(np.zeros(3, int)) for envs in both] for _ in range(60)]
    assert any(ours[2].any() for ours, _ in history[1:])
    assert all(data_equivalence(*pair, exact=True) for pair in history)
    with pytest.raises(obenv.InputError, match="leave out reset_mask"):
        both[0].reset(options={"scenario": "tiny", "reset_mask": np.array([True, False, False])})


@pytest.mark.parametrize("actions", [[0, 12], [-1, 0], [0.0, np.nan], [0]])
def test_bad_actions_are_refused(actions):
    envs = gymnasium.make_vec(obenv.MENU_ENV, 2, orders=20)
    envs.reset(seed=0)
    with pytest.raises(obenv.InputError, match="2 whole numbers"):
        envs.step(actions)


def test_too_much_memory_is_refused_before_it_is_allocated():
    with pytest.raises(obenv.InputError, match="GB"):
        gymnasium.make_vec(obenv.MENU_ENV, 10**7)
    with pytest.raises(obenv.InputError, match="GB"):
        gymnasium.make_vec(obenv.RAW_ENV, 500, max_orders=100_000)
    with pytest.raises(obenv.InputError, match="limit"):
        gymnasium.make(obenv.MENU_ENV, orders=10**6, days=1000)


@pytest.mark.slow
def test_it_runs_after_a_fork_in_spawned_workers_in_threads_and_beside_torch(tmp_path):
    (tmp_path / "mixed.py").write_text("""
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
import gymnasium, numpy as np, obenv

def total(with_torch):
    envs, rewards = gymnasium.make_vec(obenv.MENU_ENV, 64, threads=2, orders=50), 0.0
    envs.reset(seed=0)
    for _ in range(150):
        rewards += envs.step(np.ones(64, int))[1].sum()
        if with_torch:
            torch.ones(200, 200) @ torch.ones(200, 200)
    return rewards

if __name__ == "__main__":
    import torch
    torch.set_num_threads(2)
    totals = [total(True), *ThreadPoolExecutor(2).map(total, [True, False])]
    for method in multiprocessing.get_all_start_methods():
        with multiprocessing.get_context(method).Pool(1) as pool:
            totals += pool.map(total, [False])
    print(len(totals) > 3, len(set(totals)))
""")
    done = python(tmp_path / "mixed.py")
    assert done.stdout.split() == ["True", "1"], done.stderr
