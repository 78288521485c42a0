"""`neural` plays any warehouse in NumPy, and `obenv train --env raw-v1` makes networks like it."""

import json
import shutil
from pathlib import Path

import gymnasium
import numpy as np
import pytest
import torch
from hypothesis import given, settings

import obenv
from obenv.agents.neural.inputs import network_inputs
from obenv.agents.neural.network import Network, layer_shapes
from obenv.agents.neural.stored import SHIPPED, load_networks
from obenv.agents.training import job, run
from obenv.agents.training.checkpoint import Checkpoint, under
from obenv.agents.training.neural.envs import Judge
from obenv.agents.training.neural.plan import UPDATE_STEPS, Stage
from obenv.agents.training.neural.policy import Layers
from obenv.agents.training.neural.trainer import NetworkTrainer
from obenv.agents.training.request import Request
from obenv.problem.seeds import SELECTION
from tests.strategies import any_sources
from tests.support import checked_run, python

TINY = ("train", "--env", "raw-v1", "--scenario", "tiny")


@pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")
@settings(max_examples=20)
@given(any_sources())
def test_it_plays_any_warehouse_by_the_rules(source):
    assert checked_run("neural", source)["metrics"]["illegal_actions"] == 0


@pytest.mark.parametrize("name", ["default-3", "rough-quiet"])
def test_it_costs_about_what_the_rule_does(name):
    rule, trips = (
        sum(checked_run(agent, obenv.make_scenario(name), seed)["metrics"]["total_cost"] for seed in SELECTION[:4])
        for agent in ("rule", "neural[control=trips]")
    )
    assert trips < 1.1 * rule


def test_it_is_small_and_needs_no_torch():
    assert sum(file.stat().st_size for file in SHIPPED.iterdir()) < 5_000_000
    script = "import obenv, sys; obenv.evaluate('neural', 'tiny'); assert 'torch' not in sys.modules"
    assert python("-c", script).returncode == 0


def half_built(**sizes):
    env = gymnasium.make(obenv.RAW_ENV, scenario="city", **sizes).unwrapped
    env.reset(seed=0)
    observation, *_ = env.step(env.advice())
    return network_inputs({name: table[None] for name, table in observation.items()}, env.action_masks()[None])


def test_torch_and_numpy_give_the_same_scores_whatever_the_padding():
    weights = load_networks(SHIPPED).parts["trips"]
    layers = Layers(layer_shapes(64))
    layers.adopt(weights)
    inputs = half_built()
    padded = half_built(max_docks=30, max_trucks=11)
    scores = Network(weights).scores(inputs)[inputs["legal"] > 0]
    tensors = {name: torch.from_numpy(values) for name, values in padded.items()}
    assert np.ptp(scores) > 1
    assert layers.network.scores(tensors).detach().numpy()[padded["legal"] > 0] == pytest.approx(scores, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"widths": {"trips": 32}}, "must be finite numbers of shape"),
        ({"widths": {"driving": 64}}, "widths must give"),
        ({"widths": None}, "widths must give"),
        ({"features": {}}, "other columns"),
        ({"architecture": "mlp"}, "is not a row-network"),
    ],
)
def test_a_folder_that_does_not_fit_is_refused(tmp_path, change, fault):
    folder = shutil.copytree(SHIPPED, tmp_path / "copy")
    description = json.loads((folder / "policy.json").read_text())
    (folder / "policy.json").write_text(json.dumps(description | change))
    with pytest.raises(obenv.InputError, match=fault):
        obenv.make_agent(folder)


TRIPS = (*TINY, "--control", "trips")


def interrupt(*arguments):
    raise KeyboardInterrupt


def scores(folder):
    return [point.cost for point in Checkpoint.read(Path(folder)).curve]


def test_a_run_repeats_from_its_seed_and_steps_even_if_interrupted(cli, monkeypatch):
    cli(*TRIPS, "--steps", 2 * UPDATE_STEPS, "--out", "whole")
    save = Checkpoint.save
    with monkeypatch.context() as patched:
        patched.setattr(Checkpoint, "save", lambda self: interrupt(save(self)))
        assert "--resume" in cli(*TRIPS, "--steps", 2 * UPDATE_STEPS, "--out", "broken", status=130).err
    assert "let it finish" in cli("train", "--out", "broken", "--resume", "--minutes", 5, status=2).err
    assert "only lengthen" in cli("train", "--out", "broken", "--resume", "--steps", 5, status=2).err
    cli("train", "--out", "broken", "--resume")
    np.testing.assert_equal(Checkpoint.read(Path("broken")).state, Checkpoint.read(Path("whole")).state)
    assert {file.suffix for file in Path("broken").glob("[!.]*.*")} == {".json", ".csv", ".safetensors"}
    assert obenv.make_agent("broken").env_kwargs["control"] == "trips"
    with pytest.raises(obenv.InputError, match="can take control 'trips'"):
        obenv.make_agent("broken", control="both")


def test_minutes_survive_an_interrupted_timing_and_lengthen_a_finished_run(cli, monkeypatch):
    monkeypatch.setattr(job, "steps_in", interrupt)
    assert "the same command starts again" in cli(*TRIPS, "--minutes", 5, "--out", "run", status=130).err
    monkeypatch.setattr(job, "steps_in", lambda request, sources: UPDATE_STEPS)
    cli(*TRIPS, "--minutes", 5, "--out", "run")
    first = scores("run")
    assert "nothing was trained" in cli("train", "--out", "run", "--resume").err
    assert "nothing was trained" not in cli("train", "--out", "run", "--resume", "--minutes", 5).err
    assert scores("run")[:-1] == first
    described = json.loads(Path("run/policy.json").read_text())
    assert (described["steps"], described["selection_scores"]) == (2 * UPDATE_STEPS, {"trips": min(scores("run"))})


@pytest.mark.parametrize(("later", "goes_back"), [(1.5, False), (50, True)])
def test_a_collapsed_network_is_replaced_by_the_best(cli, monkeypatch, later, goes_back):
    ratios = iter([1, later])
    monkeypatch.setattr(Judge, "ratios", lambda self, weights: np.array([next(ratios)]))
    cli(*TRIPS, "--steps", 2 * UPDATE_STEPS, "--out", "run")
    state = Checkpoint.read(Path("run")).state
    learning = state["network/mlp_extractor.actor.registered.0"]
    first = next(iter(layer_shapes(64)))
    assert np.array_equal(learning, under("best/trips/", state)[f"{first}.weight"]) == goes_back


@pytest.mark.slow
def test_it_learns_from_scratch(cli):
    cli(*TINY, "--steps", 14 * UPDATE_STEPS, "--out", "run")
    of_trips = scores("run")[:12]
    assert min(of_trips) < min(1.2, 0.95 * of_trips[0])
    assert obenv.evaluate("run", "tiny")["unshipped"] == 0


@pytest.mark.slow
def test_minutes_become_steps_and_a_start_is_kept_unless_beaten(cli):
    cli(*TRIPS, "--minutes", 0.01, "--start", "neural", "--out", "run")
    assert json.loads(Path("run/request.json").read_text())["steps"] == UPDATE_STEPS
    kept = json.loads(Path("run/policy.json").read_text())["selection_scores"]["trips"]
    assert kept <= scores("run")[0] < 1.1


@pytest.mark.slow
def test_cloning_learns_the_advice(tmp_path):
    request = Request.of({"env": "raw-v1", "steps": 1})
    trainer = NetworkTrainer(request, [obenv.make_scenario("quiet")])
    trainer.stages = [Stage("trips", 6 * UPDATE_STEPS, cloning=True)]
    run.train(trainer, request, tmp_path, 1)
    assert min(scores(tmp_path)) < 1.5


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        (("--control", "all"), "has no --control"),
        (("--algo", "ppo"), "has no --algo"),
        (("--steps", 5, "--minutes", 1), "only one of"),
        (("--minutes", 0), "greater than 0"),
        (("--preset", "quick"), "has no --preset"),
        (("--start", "learned"), "is not scratch, neural"),
    ],
)
def test_faulty_options_are_named(cli, options, fault):
    assert fault in cli(*TINY, *options, "--out", "run", status=2).err
