"""Every program in docs/examples runs. They need other libraries, so only `scripts/test --all` names this file."""

import math
import os
import re

import pytest

from tests.support import ROOT, python

SHORT_RUNS = {
    "minari_cloning.py": 2,
    "plain_torch_ppo.py": 4096,
    "sb3_maskable_ppo.py": 4096,
    "tianshou_dqn.py": 512,
    "torchrl_ppo.py": 1024,
}


@pytest.mark.parametrize("program", sorted((ROOT / "docs" / "examples").glob("*.py")), ids=lambda file: file.name)
def test_it_runs_and_prints_a_result(program, tmp_path):
    variables = {**os.environ, "MINARI_DATASETS_PATH": str(tmp_path), "OMP_NUM_THREADS": "1"}
    done = python(program, SHORT_RUNS[program.name], cwd=tmp_path, env=variables)
    assert done.returncode == 0, done.stderr
    figure = re.findall(r"(?:mean reward(?: of the last \d+ episodes)?:?|clone) (-?[\d.,]*\d)", done.stdout)[-1]
    assert math.isfinite(float(figure.replace(",", "")))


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
