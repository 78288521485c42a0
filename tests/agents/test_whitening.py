"""MaskablePPO's picking model steps in directions that the menus tell apart, and nowhere else."""

import numpy as np
import pytest

import obenv
from obenv.agents.training.ppo import PpoLearner
from obenv.agents.training.whitening import even_directions
from obenv.baselines.rule import rule_weights
from obenv.envs.menu_v1.layout import OBSERVATION_SIZE, ROW_WIDTH, split
from obenv.envs.scoring.layout import Head, layers
from tests.support import instance, ready

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")


def test_what_tells_two_like_features_apart_counts_as_much_as_what_they_share():
    random = np.random.default_rng(0)
    observations = np.zeros((500, OBSERVATION_SIZE), np.float32)
    rows = split(observations)[1]
    rows[..., 0] = 1
    rows[..., 2] = random.standard_normal(rows.shape[:2])
    rows[..., 3] = rows[..., 2] + 0.4 * random.standard_normal(rows.shape[:2])
    directions = even_directions(observations)
    scores = rows.reshape(-1, ROW_WIDTH) @ directions[2:4].T
    assert abs(np.corrcoef(scores.T)[0, 1]) < 0.15
    assert np.flatnonzero(np.abs(directions).sum(0)).tolist() == [2, 3]


def moved_weights(source):
    learner = PpoLearner([source], rule_weights(), 0, 4096, threads=1)
    before = learner.weights()
    assert (layers(before[Head.BATCH])["linear"] == layers(rule_weights()[Head.BATCH])["linear"]).all()
    learner.learn(0, 4096)
    change = layers((learner.weights() - before)[Head.BATCH])
    return [name for name, layer in change.items() if layer.any()]


def test_picking_learns_only_its_linear_weights_from_its_start():
    assert moved_weights(obenv.make_scenario(orders=200)) == ["linear"]


@pytest.mark.slow
def test_a_warehouse_with_nothing_to_pick_trains_without_harm():
    assert moved_weights(instance([ready(), ready()])) == []
