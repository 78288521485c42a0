"""Every program in docs/examples learns. They need other libraries, so only `scripts/test --all` names this file."""

import os
import re

import gymnasium
import numpy as np
import pytest

import obenv
from tests.support import ROOT, python, random_steps

EXAMPLES = ROOT / "docs" / "examples"
STEPS = {
    "plain_torch_ppo.py": 60_000,
    "sb3_maskable_ppo.py": 12_288,
    "tianshou_dqn.py": 30_000,
    "torchrl_ppo.py": 40_000,
}


def output_of(program, argument, folder):
    variables = {**os.environ, "MINARI_DATASETS_PATH": str(folder), "OMP_NUM_THREADS": "1"}
    done = python(EXAMPLES / program, argument, cwd=folder, env=variables)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_example_is_tested():
    assert {file.name for file in EXAMPLES.glob("*.py")} == {*STEPS, "minari_cloning.py", "service_target.py"}


@pytest.mark.parametrize("program", STEPS)
def test_a_short_training_closes_half_the_gap_from_chance_to_the_rule(program, tmp_path):
    env = gymnasium.make(obenv.MENU_ENV, control="trips", reward="relative")
    chance = np.mean([sum(reward for _, reward, _ in random_steps(env, seed)) for seed in range(40)])
    reward = float(re.findall(r"mean reward (\S*\d)", output_of(program, STEPS[program], tmp_path))[-1])
    assert chance / 2 < reward < 0.2


def test_the_multiplier_reaches_a_target_that_the_rule_misses_and_then_falls(tmp_path):
    output = output_of("service_target.py", 40_000, tmp_path)
    on_time = {name: float(share) for name, share in re.findall(r"^(rule|trained): ([\d.]+)%", output, re.MULTILINE)}
    assert on_time["rule"] < 93
    assert on_time["trained"] > 96
    multipliers = list(map(float, re.findall(r"multiplier ([\d.]+)", output)))
    assert multipliers[0] < multipliers[-1] < max(multipliers)


def test_the_clone_of_a2_is_nearer_to_it_than_to_chance(tmp_path):
    shown = re.findall(r"(\w+): (\d+) an order", output_of("minari_cloning.py", 10, tmp_path))
    logs = {name: np.log(int(cost)) for name, cost in shown}
    assert logs["clone"] - logs["A2"] < logs["chance"] - logs["clone"]


def test_torchrl_and_minari_take_every_masked_id_without_options(tmp_path):
    script = """
import gymnasium, minari, obenv
from torchrl.envs import GymEnv

for env_id in (obenv.MENU_ENV, obenv.RAW_ENV):
    GymEnv(env_id).rollout(3)
    env = minari.DataCollector(gymnasium.make(env_id, orders=10), record_infos=True)
    for _ in range(8):
        env.reset()  # with a 64-bit seed of Minari's
    while not env.step(1)[2]:
        pass
    env.reset()
"""
    done = python("-c", script, cwd=tmp_path, env={**os.environ, "MINARI_DATASETS_PATH": str(tmp_path)})
    assert done.returncode == 0, done.stderr
