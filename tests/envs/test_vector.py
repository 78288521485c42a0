"""The native vector environment equals single environments, whatever the threads or the process."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import obenv
from obenv.sim.results import seeded_instance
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
        actions = random.integers(24, size=49)
        history.append((native.step(actions), singles.step(actions)))
        ends += history[-1][0][2]
    assert all(data_equivalence(*pair, exact=True) for pair in history)
    assert data_equivalence(native.reset(), singles.reset(), exact=True)


@pytest.mark.parametrize("actions", [[0, 24], [-1, 0], [0.0, np.nan], [0]])
def test_bad_actions_are_refused(actions):
    envs = gymnasium.make_vec(obenv.MENU_ENV, 2, orders=20)
    envs.reset(seed=0)
    with pytest.raises(obenv.InputError, match="2 whole numbers"):
        envs.step(actions)


def test_too_much_memory_is_refused_before_it_is_allocated():
    with pytest.raises(obenv.InputError, match="GB"):
        gymnasium.make_vec(obenv.MENU_ENV, 10**7)
    with pytest.raises(obenv.InputError, match="limit"):
        gymnasium.make(obenv.MENU_ENV, orders=10**6, days=1000)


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
