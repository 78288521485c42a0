"""The batch head's noise is even across overlapping features, and evolving it lowers the cost."""

import numpy as np
import pytest

import obenv
from obenv.agents.training.evolution import even_noise, evolve_batch_head
from obenv.baselines.rule import rule_weights
from obenv.envs.menu_v1.layout import OBSERVATION_SIZE, ROW_WIDTH, split
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.layout import Head, linear_weights
from obenv.problem.seeds import SELECTION
from tests.support import instance, ready


def test_noise_tries_what_tells_overlapping_features_apart():
    random, observations = np.random.default_rng(0), np.zeros((200, OBSERVATION_SIZE), np.float32)
    rows = split(observations)[1]
    shared, apart = random.standard_normal((2, *rows.shape[:2]))
    rows[..., 0], rows[..., 2], rows[..., 3] = 1, shared + 0.2 * apart, shared - 0.2 * apart
    noise = random.standard_normal((4000, ROW_WIDTH)) @ even_noise(observations)[1]
    effects = [(noise[:, 2] + noise[:, 3]).var(), (0.2 * (noise[:, 2] - noise[:, 3])).var()]
    assert effects == pytest.approx([0.5, 0.5], abs=0.1)
    assert not np.delete(noise, [2, 3], axis=1).any()


@pytest.mark.slow
def test_evolving_improves_the_batch_head_alone():
    player = Autoplayer([obenv.make_scenario(docks=3, orders=900)], 1)
    start = rule_weights()
    start[Head.BATCH] = linear_weights({"fill": 1, "after_next": 1}, {})[Head.BATCH]
    weights = start.copy()
    assert evolve_batch_head(weights, player, np.random.default_rng(0), 400_000, pace=1) >= 400_000
    before, after, rule = (
        player.costs([each] * 10, [0] * 10, SELECTION[:10]).mean() for each in (start, weights, rule_weights())
    )
    assert after - rule < 0.5 * (before - rule)
    assert (weights[Head.TRIP] == start[Head.TRIP]).all()


def test_only_so_many_menus_are_kept(monkeypatch):
    monkeypatch.setattr("obenv.agents.training.evolution.MOST_MENUS", 50)
    weights, player = rule_weights(), Autoplayer([obenv.make_scenario()], 1)
    assert evolve_batch_head(weights, player, np.random.default_rng(0), 0, pace=1) == 50


def test_a_day_without_picking_leaves_the_weights_alone():
    weights = rule_weights()
    assert evolve_batch_head(weights, Autoplayer([instance([ready()])], 1), np.random.default_rng(0), 100, pace=1) == 0
    assert (weights == rule_weights()).all()
