"""The set policy fits any table sizes, and its training leaves a model that can be played and continued."""

import json

import gymnasium
import pytest
import torch

import obenv
from obenv.agents.training.legacy import raw
from obenv.agents.training.legacy.set_policy import SetPolicy


def test_the_policy_ignores_padding_and_follows_the_rows():
    torch.manual_seed(0)
    chances = []
    weights = None
    for sizes in ({}, {"max_orders": 50, "max_docks": 11, "max_pickers": 9}):
        env = gymnasium.make(obenv.RAW_ENV, orders=30, **sizes).unwrapped
        policy = SetPolicy(env.observation_space, env.action_space, lambda _: 0.0)
        weights = weights or {name: torch.randn_like(value) / 9 for name, value in policy.state_dict().items()}
        policy.load_state_dict(weights)
        env.reset(seed=0)
        tables = policy.obs_to_tensor(env.step(0)[0])[0]
        chances.append(policy.get_distribution(tables, env.action_masks()).distribution.probs[0])
    rows = env.sizes.actions["orders"][: len(env.shown_orders())]
    assert chances[0][rows].std() > 1e-4
    assert torch.allclose(chances[0][: rows.stop], chances[1][: rows.stop], atol=1e-6)
    tables["orders"][:, : len(rows)] = tables["orders"][:, : len(rows)].flip(1)
    flipped = policy.get_distribution(tables, env.action_masks()).distribution.probs[0]
    assert torch.allclose(flipped[rows].flip(0), chances[1][rows], atol=1e-6)


def test_an_interrupted_run_continues_and_its_model_plays(tmp_path, monkeypatch):
    monkeypatch.setattr(raw, "ENVS", 8)
    monkeypatch.setattr(raw, "SELECTION_EPISODES", 2)
    sources = [obenv.make_scenario(orders=10, zones=1, docks=2)]

    def interrupt(done, total):
        if done == total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        raw.train_raw(sources, tmp_path, steps=2048, progress=interrupt)
    cost = raw.train_raw(sources, tmp_path, steps=2048)
    rounds = json.loads((tmp_path / "progress.json").read_text())["rounds"]
    assert [each["steps"] for each in rounds] == [1024, 2048]
    played = [obenv.evaluate(str(tmp_path / "model.zip"), sources[0], seed=2_000_000 + at) for at in range(2)]
    assert sum(each["cost_per_order"] for each in played) / 2 == pytest.approx(cost)
    with pytest.raises(obenv.InputError, match="different settings"):
        raw.train_raw(sources, tmp_path, steps=2048, seed=1)
