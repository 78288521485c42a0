"""`neural` plays any warehouse in NumPy, and `obenv train --env raw-v1` makes networks like it."""

import json
import shutil
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from hypothesis import given, settings

import obenv
from obenv.agents.neural.dispatcher import Dispatcher
from obenv.agents.neural.dispatcher_inputs import dispatcher_inputs
from obenv.agents.neural.prices import PRICE_COLUMNS
from obenv.agents.neural.stored import SHIPPED, load_networks
from obenv.agents.policy import read_tensors
from obenv.agents.training import job
from obenv.agents.training.checkpoint import Checkpoint, under
from obenv.agents.training.neural import plan
from obenv.agents.training.neural.judge import Judge
from obenv.agents.training.neural.plan import UPDATE_STEPS
from obenv.agents.training.neural.student import NetworkStudent
from obenv.agents.training.search import as_tensors
from obenv.evaluation.studies.suite import SUITES
from obenv.problem.seeds import SELECTION, TRAINING
from tests.strategies import any_sources
from tests.support import ROOT, checked_run, python


class Advised:
    """Follows the raw state's `advice`."""

    env_id = obenv.RAW_ENV

    def wrap(self, env):
        self.env = env.unwrapped
        return env

    def reset(self, scenario, seed=None):
        pass

    def act(self, observation, info):
        return self.env.advice()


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


@pytest.mark.parametrize("case", SUITES["sites"].select(), ids=lambda case: case.name)
@pytest.mark.slow
def test_it_and_the_advice_play_each_real_site_by_the_rules(case):
    assert checked_run("neural", case.source, SELECTION[0])["metrics"]["illegal_actions"] == 0
    advised, rule = (checked_run(agent, case.source, SELECTION[0])["metrics"] for agent in (Advised(), "rule"))
    assert advised["illegal_actions"] == 0
    assert advised["cost_per_order"] < 1.15 * rule["cost_per_order"]


def test_an_older_network_scores_its_own_inputs_as_before():
    tensors = read_tensors(ROOT / "tests/released/afd6b8e/interrupted/weights.safetensors")
    stored = under("picking.", tensors)
    weights = load_networks(ROOT / "tests/released/afd6b8e/interrupted").parts["picking"]
    for name, values in stored.items():
        corner = tuple(map(slice, values.shape))
        assert (weights[name][corner] == values).all()
        assert np.count_nonzero(weights[name]) == np.count_nonzero(values)


def test_prices_show_as_ratios_however_far_apart():
    def shown(rate):
        env = gymnasium.make(obenv.RAW_ENV, scenario="tiny", rental={"cost_per_minute": rate}).unwrapped
        env.reset(seed=0)
        observation, *_ = env.step(env.sizes.actions["docks"][0])
        inputs = dispatcher_inputs({name: table[None] for name, table in observation.items()}, env.action_masks()[None])
        return inputs["trucks"][0, :2, -PRICE_COLUMNS["trucks"]]

    for rate in (1, 5, 25, 400):
        rental, own = shown(rate)
        assert np.exp(3 * (rental - own)) == pytest.approx(rate / 100, rel=0.05)


def test_a_stop_that_makes_a_route_cheaper_shows():
    no_road_home = [[0, 20, 20], [200, 0, 10], [20, 10, 0]]
    roads = {"docks": [{"name": "far"}, {"name": "near"}], "travel_minutes": no_road_home}
    env = gymnasium.make(obenv.RAW_ENV, scenario=obenv.make_scenario(orders=100, **roads)).unwrapped
    env.reset(seed=0)
    observation, *_ = env.step(env.sizes.actions["docks"][0])
    inputs = dispatcher_inputs({name: table[None] for name, table in observation.items()}, env.action_masks()[None])
    assert np.exp(3 * inputs["docks"][0, :2, -1]) == pytest.approx([1, 50 / 220], rel=0.01)
    assert inputs["trucks"][0, 1, -1] == inputs["docks"][0, 1, -1]


def test_it_is_small_and_needs_no_torch():
    assert sum(file.stat().st_size for file in SHIPPED.iterdir()) < 5_000_000
    script = "import obenv, sys; obenv.evaluate('neural', 'tiny'); assert 'torch' not in sys.modules"
    assert python("-c", script).returncode == 0


def half_built(**sizes):
    env = gymnasium.make(obenv.RAW_ENV, scenario="city", **sizes).unwrapped
    env.reset(seed=0)
    observation, *_ = env.step(env.advice())
    return dispatcher_inputs({name: table[None] for name, table in observation.items()}, env.action_masks()[None])


def test_torch_and_numpy_give_the_same_scores_whatever_the_padding():
    weights = load_networks(SHIPPED).parts["trips"]
    student = NetworkStudent("trips", weights, None)
    inputs = half_built()
    padded = half_built(max_docks=30, max_trucks=11)
    scores = Dispatcher(weights).scores(inputs)[inputs["legal"] > 0]
    assert np.ptp(scores) > 1
    assert student.logits(as_tensors(padded)).detach().numpy()[padded["legal"] > 0] == pytest.approx(scores, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"widths": {"trips": 32}}, "must be finite numbers of shape"),
        ({"widths": {"driving": 64}}, "widths must give"),
        ({"widths": None}, "widths must give"),
        ({"features": {}}, "other columns"),
        ({"architecture": "mlp"}, "is not a network"),
        ({"architecture": {"trips": "picker", "picking": "picker"}}, "is not a network"),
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


def test_the_network_that_was_cheapest_on_selection_seeds_is_kept(cli, monkeypatch):
    judged = []
    monkeypatch.setattr(Judge, "score", lambda self, weights: judged.append(weights) or len(judged))
    cli(*TRIPS, "--steps", 2 * UPDATE_STEPS, "--out", "run")
    np.testing.assert_equal(load_networks("run").parts["trips"], judged[0])
    assert any((judged[0][name] != judged[1][name]).any() for name in judged[0])


def test_episodes_that_cost_more_than_under_the_rule_are_searched_more(monkeypatch):
    judge = Judge("trips", None, 1)
    played = []
    monkeypatch.setattr(
        judge, "multiples", lambda _, seeds: played.extend(seeds) or np.resize([0.5, 1.12, 9], len(seeds))
    )
    seeds = judge.weak_spots({}, np.random.default_rng(0)).tolist()
    assert [seeds.count(seed) for seed in played[:3]] == [1, 3, 11]
    assert min(seeds) >= TRAINING.start


def test_a_stage_that_seeks_weak_spots_ends_halfway_even_if_interrupted(cli, monkeypatch):
    monkeypatch.setattr(plan, "FULL", (plan.Stage("trips", 2 * UPDATE_STEPS, seeks_weak_spots=True),))
    judged = []
    monkeypatch.setattr(Judge, "score", lambda self, weights: judged.append(weights) or 1 / len(judged))
    save = Checkpoint.save
    with monkeypatch.context() as patched:
        patched.setattr(Checkpoint, "save", lambda self: interrupt(save(self)))
        cli(*TRIPS, "--preset", "full", "--start", "neural", "--out", "run", status=130)
    cli("train", "--out", "run", "--resume")
    first = load_networks(SHIPPED).parts["trips"]
    last = under("student/", Checkpoint.read(Path("run")).state)
    assert (first["context.weight"] != last["context.weight"]).any()
    np.testing.assert_equal(
        load_networks("run").parts["trips"], {name: (first[name] + last[name]) / 2 for name in last}
    )


@pytest.mark.slow
def test_it_learns_from_scratch(cli):
    cli(*TINY, "--steps", 14 * UPDATE_STEPS, "--out", "run")
    of_trips = scores("run")[:12]
    assert min(of_trips) < min(1.05, of_trips[0])
    assert obenv.evaluate("run", "tiny")["unshipped"] == 0


@pytest.mark.slow
def test_minutes_become_steps_and_a_start_is_kept_unless_beaten(cli):
    cli(*TRIPS, "--minutes", 0.01, "--start", "neural", "--out", "run")
    assert json.loads(Path("run/request.json").read_text())["steps"] == UPDATE_STEPS
    kept = json.loads(Path("run/policy.json").read_text())["selection_scores"]["trips"]
    assert kept <= scores("run")[0] < 1.1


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
