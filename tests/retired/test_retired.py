"""The removed environments show stored policies what they always did, and refuse what they never knew."""

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.evaluation.checker.rules import check_record
from obenv.retired.specs import MENU, RAW
from tests.released.trajectories import SEED, summed
from tests.support import ROOT, instance, order

STORED_POLICY = ROOT / "tests" / "released" / "ce2b346" / "policy"


def masked_play(env):
    """Random legal actions. Yields each observation as one array, its reward and its info."""
    random = np.random.default_rng(0)
    observation, info = env.reset(seed=SEED)
    reward, ended = 0.0, False
    while True:
        tables = observation.values() if isinstance(observation, dict) else [observation]
        yield np.concatenate([*tables, info["action_mask"]], axis=None), reward, info
        if ended:
            return
        legal = np.flatnonzero(info["action_mask"])
        observation, reward, ended, _, info = env.step(legal[int(random.random() * len(legal))])


@pytest.mark.parametrize(
    ("spec", "scenario", "released"),
    [
        (MENU, "tiny", [117, 45273.55158, -4776.87144, 506348.3727]),
        (MENU, "rough-quiet", [1430, 535428.1156, -2113.091647, 1411545.22]),
        (MENU, "working-week", [3817, 1856905.635, -5.289869096, 17557.07553]),
        (RAW, "tiny", [565, 219976.8435, -16852.37088, 1786351.313]),
        (RAW, "rough-quiet", [4661, 3439376.34, -9369.911933, 6259101.171]),
        (RAW, "working-week", [15808, 20179538.38, -133.6158905, 335910.3488]),
    ],
)
def test_fixed_actions_see_and_earn_the_same(spec, scenario, released):
    env = gymnasium.make(spec, scenario=scenario).unwrapped
    assert summed(masked_play(env)) == pytest.approx(released, rel=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(("control", "epoch"), [("trips", 0), ("picking", 1)])
def test_the_reference_rule_decides_the_other_part(control, epoch):
    env = gymnasium.make(RAW, scenario="tiny", control=control).unwrapped
    assert {env.view().epoch for _ in masked_play(env)} == {epoch, 2}
    assert check_record(env.run_record())["delivered"] > 0


def test_a_stored_policy_plays_in_a_users_loop():
    agent = obenv.make_agent(STORED_POLICY)
    env = gymnasium.make(agent.env_id, scenario="tiny")
    observation, info = env.reset(seed=1)
    ended = False
    while not ended:
        observation, _, ended, _, info = env.step(agent.act(observation, info))
    assert info["metrics"] == obenv.evaluate(STORED_POLICY, "tiny", seed=1)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("picking.unit_minutes", 0.1),
        ("picking.packing_minutes", 10),
        ("demand.item_size", 0.2),
        ("zones.shifts", {"early": {"start": "07:00", "end": "12:00", "pickers": 1}}),
        ("docks.intervals", ["15:00"]),
    ],
)
def test_a_newer_key_is_refused_by_name(key, value):
    scenario = obenv.make_scenario(docks=[{"x": 9, "y": 0}])
    with pytest.raises(obenv.InputError, match=f"knows no {key}"):
        obenv.evaluate(STORED_POLICY, scenario, **{key: value})


def test_orders_with_sizes_are_refused():
    with pytest.raises(obenv.InputError, match="knows no sizes"):
        gymnasium.make(RAW, instances=instance([order([(0, 0, 6.0, 1, 2.5)])]))
