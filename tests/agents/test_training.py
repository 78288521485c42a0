"""Each algorithm trains, resumes and yields an agent, on seeds of its own; SB3 accepts the environment."""

import csv
import json
import re
from functools import partial
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from sb3_contrib.common.maskable.utils import get_action_masks
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, SubprocVecEnv

import obenv
from obenv.agents.learned import LearnedAgent
from obenv.agents.policy import PRETRAINED, load_policy, read_tensors
from obenv.agents.training.held_back import divide
from obenv.agents.training.menu import MenuTrainer
from obenv.agents.training.ppo import PpoLearner
from obenv.agents.training.request import Request
from obenv.agents.training.vec_env import WarehouseVecEnv
from obenv.envs.menu_v1.layout import split
from obenv.envs.registration import MENU_ENV
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.problem import seeds
from tests.support import checked_run


def monitored(orders=30):
    return Monitor(gymnasium.make(f"obenv:{MENU_ENV}", orders=orders))


def curve(folder):
    with open(Path(folder, "curve.csv"), newline="") as file:
        return [(int(row["steps"]), float(row["selection_cost"])) for row in csv.DictReader(file)]


@pytest.mark.filterwarnings("error", "ignore:.*is out of date")
def test_stable_baselines_check():
    check_env(gymnasium.make(MENU_ENV, orders=50).unwrapped)


def test_the_mask_survives_monitor_and_subprocesses():
    envs = SubprocVecEnv([partial(gymnasium.wrappers.OrderEnforcing, monitored())] * 2)
    try:
        observations = envs.reset()
        for _ in range(150):
            masks = get_action_masks(envs)
            assert (masks == split(observations)[1][..., 0]).all()
            observations = envs.step(masks.sum(axis=1) % 12)[0]
    finally:
        envs.close()


def test_the_native_vec_env_equals_single_environments():
    native, singles = WarehouseVecEnv(33, MENU_ENV, orders=30, threads=2), DummyVecEnv([monitored] * 33)
    assert native.seed(3_000_000) == singles.seed(3_000_000)
    assert (native.reset() == singles.reset()).all()
    random, episodes = np.random.default_rng(0), 0
    while episodes < 100:
        assert (get_action_masks(native) == get_action_masks(singles)).all()
        actions = random.integers(12, size=33)
        ours, theirs = native.step(actions), singles.step(actions)
        assert all((one == other).all() for one, other in zip(ours[:3], theirs[:3], strict=True))
        for at in np.flatnonzero(ours[2]):
            mine, other = ours[3][at], theirs[3][at]
            assert (mine["terminal_observation"] == other["terminal_observation"]).all()
            assert (mine["metrics"], mine["episode"]["l"]) == (other["metrics"], other["episode"]["l"])
            assert mine["episode"]["r"] == pytest.approx(other["episode"]["r"], abs=1e-4)
            episodes += 1


@pytest.mark.parametrize("algo", ["maskable-ppo", "policy-gradient"])
def test_training_resuming_and_playing(cli, algo):
    cli("train", "--out", "run", "--algo", algo, "--orders", "60", "--steps", "1024", "--workers", "1")
    first, state = curve("run"), read_tensors(Path("run/checkpoint.safetensors"))
    assert "add --resume" in cli("train", "--out", "run", "--algo", algo, status=2).err
    assert "different settings (seed)" in cli("train", "--out", "run", "--resume", "--seed", "5", status=2).err
    cli("train", "--out", "run", "--resume", "--steps", first[-1][0] + 1024, "--workers", "1")
    assert curve("run")[: len(first)] == first
    assert curve("run")[-1][0] >= first[-1][0] + 1024
    later = read_tensors(Path("run/checkpoint.safetensors"))
    assert any((later[name] != state[name]).any() for name in state if "weight" in name)
    counts = [name for name in state if name.endswith("adam/0/step")]
    assert algo.startswith("policy-") or min(later[name] - state[name] for name in counts) > 0
    assert list(Path("run/tensorboard").glob("events.*"))
    assert json.loads(Path("run/policy.json").read_text())["command"].startswith(f"obenv train --out run --algo {algo}")
    assert "nothing was trained" in cli("train", "--out", "run", "--resume").err
    expected = checked_run(LearnedAgent(load_policy("run")), obenv.make_scenario(orders=60))["metrics"]
    assert json.loads(cli("evaluate", "--agent", "run", "--orders", "60", "--json").out) == expected


@pytest.mark.slow
@pytest.mark.parametrize(("algo", "steps"), [("maskable-ppo", 40_000), ("policy-gradient", 100_000)])
def test_learning_from_scratch_soon_beats_chance(cli, algo, steps):
    options = ["--algo", algo, "--start", "scratch", "--steps", steps, "--workers", "1"]
    cli("train", "--out", "run", "--orders", "150", "--docks", "2", *options)
    scenario = obenv.make_scenario(orders=150, docks=2)
    costs = {
        agent: sum(checked_run(agent, scenario, seed)["metrics"]["cost_per_order"] for seed in range(5))
        for agent in ("run", "random")
    }
    assert costs["run"] < 0.8 * costs["random"]


def test_adapting_starts_from_the_shipped_weights_keeps_the_last_near_best_and_is_judged(cli):
    cli("init")
    cli("import", "orders.csv", "--scenario", "scenario.toml", "--out", "day.json")
    verdict = cli("train", "--out", "run", "--instance", "day.json", "--steps", "20000").out
    division = divide([obenv.load_instance("day.json")])
    seen = division.training

    def cost(folder):
        weights = [load_policy(folder).scorer_weights()] * len(seen)
        return np.expm1(np.log1p(Autoplayer(seen).costs(weights, range(len(seen)), [0] * len(seen))).mean())

    assert curve("run")[0][1] == pytest.approx(cost(PRETRAINED), abs=0.01)
    rounds = [each for _, each in curve("run")]
    near_best = [each for each in rounds if each <= 1.003 * min(rounds)]
    assert cost("run") == pytest.approx(near_best[-1], abs=0.01)

    def held_back_cost(agent):
        runs = [checked_run(agent, source, seed) for source, seed in division.held_back]
        return np.mean([run["metrics"]["cost_per_order"] for run in runs])

    ours = held_back_cost("run")
    for opponent in ("a2", "learned"):
        theirs = held_back_cost(opponent)
        assert re.search(rf"{opponent} +{theirs:,.2f}\n", verdict)
        words = "is better than" if ours < theirs else "is WORSE than"
        expected = f"{words} {opponent}: {abs(ours / theirs - 1):.1%}"
        assert f"run/ {f'costs the same as {opponent}' if ours == theirs else expected}" in verdict
    assert "run/ is better than a2" in verdict


def test_a_run_does_not_resume_on_other_warehouses(cli):
    Path("site.toml").write_text("[demand]\norders = 30\n")
    cli("train", "--out", "run", "--scenario", "site.toml", "--start", "rule", "--steps", "500", "--workers", "1")
    Path("site.toml").write_text("[demand]\norders = 31\n")
    assert "different settings (warehouses)" in cli("train", "--out", "run", "--resume", status=2).err


@pytest.mark.parametrize("name", ["policy.json", "curve.csv"])
def test_a_new_run_replaces_no_file(cli, name):
    Path(name).write_text("mine")
    assert f"already holds {name}" in cli("train", "--out", ".", status=2).err
    assert Path(name).read_text() == "mine"


@pytest.mark.slow
def test_the_number_of_workers_does_not_change_what_is_learned(cli):
    for workers in "12":
        cli("train", "--out", workers, "--orders", "60", "--steps", "20000", "--workers", workers)
    one, two = (read_tensors(Path(workers, "checkpoint.safetensors")) for workers in "12")
    assert all((one[name] == two[name]).all() for name in one if name != "curve")


def test_resuming_keeps_the_workers_until_others_are_given(cli, monkeypatch):
    threads = []

    def note(trainer, request, folder, count, progress):
        threads.append(count)
        progress(1, 1)
        return "0"

    monkeypatch.setattr("obenv.agents.training.run.train", note)
    monkeypatch.setattr("os.sched_getaffinity", lambda process: range(8), raising=False)
    monkeypatch.setattr("obenv.envs.batched.cores.cpu_quota", lambda: 6)
    for options in (["--workers", "3"], ["--resume"], ["--resume", "--workers", "64"]):
        cli("train", "--out", "run", *options)
    assert threads == [3, 3, 6]


@pytest.mark.slow
def test_several_seeds_give_the_same_weights_as_one_by_one(cli):
    options = ["--algo", "policy-gradient", "--orders", "60", "--steps", "3000"]
    cli("train", *options, "--seeds", "0-1", "--out", "both")
    cli("train", *options, "--seed", "1", "--out", "one")
    weights = [
        read_tensors(Path(folder, "checkpoint.safetensors"))["weights"]
        for folder in ("one", "both/seed-1", "both/seed-0")
    ]
    assert (weights[0] == weights[1]).all()
    assert (weights[0] != weights[2]).any()


@pytest.mark.slow
def test_worker_processes_train_the_same_learner(cli):
    options = ["--orders", "60", "--steps", "2048"]
    cli("train", *options, "--seeds", "0-1", "--workers", "2", "--out", "both")
    cli("train", *options, "--seed", "1", "--workers", "1", "--out", "one")
    alone, in_worker, other_seed = (
        read_tensors(Path(folder, "checkpoint.safetensors")) for folder in ("one", "both/seed-1", "both/seed-0")
    )
    del alone["curve"], in_worker["curve"]  # it has the seconds too
    np.testing.assert_equal(in_worker, alone)
    assert any((alone[name] != other_seed[name]).any() for name in alone)
    assert curve("one") == curve("both/seed-1")
    assert curve("one")[-1][0] >= 2048


def test_ppo_plays_training_seeds_only():
    learner = PpoLearner([obenv.make_scenario()], None, 0, 256, threads=1)
    learner.learn(0, 256)
    for model in learner._models.values():
        seeds.require_seeds(model.env.native.running_pool().seeds, seeds.TRAINING)


def test_the_seed_ranges_are_disjoint_and_enforced():
    ranges = [seeds.REPORTING, seeds.CALIBRATION, seeds.SELECTION, seeds.TRAINING]
    assert [each.stop for each in ranges[:-1]] == [each.start for each in ranges[1:]]
    with pytest.raises(obenv.InputError, match="seed 19 is not for training"):
        seeds.require_seeds([19, 2**50], seeds.TRAINING)


def test_the_training_distribution_is_taken_by_its_name_in_both_environments():
    menu = Request.of({"scenario": "random"})
    assert (menu.start, menu.algo) == ("rule", "policy-gradient")
    assert MenuTrainer(menu, menu.sources()).division is None
    for request in (menu, Request.of({"scenario": "random", "env": "raw-v1"}), Request.of({"preset": "full"})):
        assert request.draws_warehouses
        assert request.sources() is None
    assert not Request.of({"preset": "full", "scenario": "tiny"}).draws_warehouses
