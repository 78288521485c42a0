"""`obenv/Warehouse-v1` and its reference rule stay as they were released.

A change that moves one of these figures needs a new environment id, unless it corrects a wrong result.
"""

from pathlib import Path

import gymnasium
import numpy as np
import pytest

import obenv

MENU = "obenv/Warehouse-v1"
STORED_POLICY = str(Path(__file__).parent / "a7f60c0" / "policy")


def seen_and_earned(env_id, settings):
    """A weighted sum of the observations, and the sum of the rewards, over two episodes of fixed random actions."""
    env = gymnasium.make(env_id, **settings)
    random = np.random.default_rng(0)
    weights = random.random(gymnasium.spaces.flatdim(env.observation_space))
    seen = 0.0
    earned = 0.0
    for seed in (11, 12):
        _, info = env.reset(seed=seed)
        ended = False
        while not ended:
            mask = info["action_mask"]
            observation, reward, ended, _, info = env.step((random.random(len(mask)) * mask).argmax())
            seen += gymnasium.spaces.flatten(env.observation_space, observation) @ weights
            earned += reward
    return seen, earned


@pytest.mark.parametrize(
    ("env_id", "settings", "figures"),
    [
        (MENU, {}, (9763.07476, -1586.76369)),
        (MENU, {"scenario": "city", "control": "trips", "reward": "relative"}, (1519.55822, -3.16775526)),
        (MENU, {"scenario": "slow-picks", "control": "picking", "reward": "cost"}, (7411.5955, -91957.0146)),
    ],
)
def test_fixed_actions_see_and_earn_the_same(env_id, settings, figures):
    assert seen_and_earned(env_id, settings) == pytest.approx(figures, rel=1e-6)


@pytest.mark.parametrize(
    ("agent", "scenario", "cost"),
    [
        ("rule", "default-5", 380.301901),
        ("rule", "peak", 2286.44307),
        (STORED_POLICY, "default-5", 374.732201),
    ],
    ids=["rule", "rule under a peak", "stored policy"],
)
def test_the_reference_rule_and_a_stored_policy_cost_the_same(agent, scenario, cost):
    assert obenv.evaluate(agent, scenario=scenario, seed=1)["cost_per_order"] == pytest.approx(cost, rel=1e-6)
