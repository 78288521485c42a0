"""The shipped policy is small, beats its opponents, and plays alike everywhere; unfit weights are refused by name."""

import json
import pickle
import shutil

import gymnasium
import numpy as np
import pytest
import safetensors.numpy
import torch

import obenv
from obenv.agents.policy import PRETRAINED, SHARPNESS, load_policy
from obenv.agents.training.menu import paper_cases
from obenv.agents.training.network import RowScorerNetwork
from obenv.baselines.rule import rule_weights
from obenv.envs.scoring.autoplay import Autoplayer
from obenv.envs.scoring.scorer import Scorer
from obenv.problem.drawn.training import training_scenario
from obenv.problem.seeds import SELECTION
from tests.support import checked_run, random_steps

WEIGHTS = load_policy(PRETRAINED).scorer_weights()


def mean_cost(agent, cases):
    return np.mean([checked_run(agent, case, seed)["metrics"]["cost_per_order"] for seed, case in enumerate(cases)])


def test_it_is_small_and_holds_no_pickle():
    assert {file.suffix for file in PRETRAINED.iterdir()} == {".json", ".safetensors"}
    assert sum(file.stat().st_size for file in PRETRAINED.iterdir()) < 2_000_000


@pytest.mark.slow
def test_it_beats_a2_the_constant_choice_and_chance():
    learned = mean_cost("learned", paper_cases())
    a2 = mean_cost("a2", paper_cases())
    assert learned < 0.9 * a2
    assert learned < 0.9 * mean_cost("constant", paper_cases())
    assert mean_cost("random", paper_cases()) > 1.2 * a2


@pytest.mark.slow
def test_it_is_on_average_cheaper_than_the_rule_on_the_training_distribution():
    gains = []
    for seeds in np.split(np.array(SELECTION[5000:6000]), 10):
        player = Autoplayer([training_scenario(seed) for seed in seeds.tolist()])
        rule, learned = (player.costs([each] * 100, range(100), seeds) for each in (rule_weights(), WEIGHTS))
        gains.extend(np.log1p(rule) - np.log1p(learned))
    assert np.mean(gains) > 0


@pytest.mark.parametrize("noise", [0, 0.1])
def test_numpy_and_torch_give_the_same_scores(noise):
    weights = (WEIGHTS + np.random.default_rng(0).normal(0, noise, WEIGHTS.shape)).astype(np.float32)
    observations = np.array([seen for seen, _, _ in random_steps(gymnasium.make(obenv.MENU_ENV), 0)])
    network = RowScorerNetwork()
    network.weights.data = torch.tensor(weights)
    expected = network.forward_actor(torch.tensor(observations)).detach().numpy() / SHARPNESS
    np.testing.assert_allclose([Scorer(weights).scores(seen) for seen in observations], expected, atol=1e-3)


def test_numpy_and_the_compiled_player_give_the_same_episodes():
    cases = paper_cases()
    played = [checked_run("learned", case, 0)["metrics"]["cost_per_order"] for case in cases]
    same = np.isclose(Autoplayer(cases).costs([WEIGHTS] * 8, range(8), [0] * 8), played)
    assert same.sum() >= 6  # rounding may settle a near tie the other way


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d, t: d.update(env_id="obenv/Warehouse-v9"), "trained for 'obenv/Warehouse-v9'"),
        (lambda d, t: d["features"]["trip"].remove("risk"), r"other trip features \(risk\)"),
        (lambda d, t: d["features"]["batch"].reverse(), "another order"),
        (lambda d, t: d.update(version=2), "upgrade obenv"),
        (lambda d, t: d.update(architecture=[]), "architecture"),
        (lambda d, t: t.pop("trip.bias"), "trip.bias must be"),
        (lambda d, t: t.update({"trip.bias": t["trip.bias"] * np.nan}), "trip.bias must be finite"),
    ],
)
def test_unfit_weights_are_refused(tmp_path, change, message):
    description, tensors = json.loads((PRETRAINED / "policy.json").read_text()), load_policy(PRETRAINED).tensors
    change(description, tensors)
    (tmp_path / "policy.json").write_text(json.dumps(description))
    safetensors.numpy.save_file(tensors, tmp_path / "weights.safetensors")
    with pytest.raises(obenv.InputError, match=message):
        obenv.make_agent(tmp_path)


def test_loading_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    shutil.copy(PRETRAINED / "policy.json", tmp_path)
    (tmp_path / "weights.safetensors").write_bytes(pickle.dumps(Trap()))
    with pytest.raises(obenv.InputError, match="not a safetensors file"):
        obenv.make_agent(tmp_path)
    assert not (tmp_path / "ran").exists()
