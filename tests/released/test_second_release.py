"""Programs written against the second release still run, and what it stored still opens."""

import json
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import obenv
from tests.evaluation.studies import episodes

RELEASE = "a7f60c0"
MENU = "obenv/Warehouse-v1"


@pytest.mark.parametrize(
    ("figure", "env_id", "steps", "settings"),
    [
        ("menu trajectory", MENU, 1500, {"scenario": ["working-week", "city"]}),
    ],
)
def test_fixed_actions_see_and_earn_the_same_in_a_vector(expected, figure, env_id, steps, settings):
    envs = gymnasium.make_vec(env_id, 4, **settings)
    _, info = envs.reset(seed=11)
    random = np.random.default_rng(0)
    total = 0.0
    for _ in range(steps):
        mask = info["action_mask"]
        seen, rewards, _, _, info = envs.step((random.random(mask.shape) * mask).argmax(1))
        tables = [seen[name] for name in sorted(seen)] if isinstance(seen, dict) else [seen]
        flat = np.concatenate([table.reshape(4, -1) for table in tables], axis=1)
        total += float((flat @ np.linspace(1, 2, flat.shape[1])).sum() + rewards.sum())
    assert total == expected[figure]


@pytest.mark.parametrize(
    ("figure", "options"),
    [
        ("a1", "--agent a1 --scenario tiny"),
        ("stored policy", "--agent policy --scenario quiet"),
        ("trained policy", "--agent trained --scenario tiny"),
        ("saved menu model", "--agent trips.zip[control=trips] --scenario tiny"),
        ("stored instance", "--agent a2 --instance week.json"),
        ("stored scenario", "--agent rule --scenario site.toml"),
    ],
)
def test_a_stored_file_gives_the_same_cost(cli, expected, figure, options):
    if ".zip" in options:
        pytest.importorskip("sb3_contrib")
    assert json.loads(cli("evaluate", *options.split(), "--json").out)["cost_per_order"] == expected[figure]


@pytest.mark.slow
def test_the_rule_scores_the_same_on_the_suite_and_a_random_warehouse(expected):
    from obenv.agents.random_warehouses import random_scenario

    results = obenv.benchmark(["rule"], suite="core", cases=["tiny", "city", "working-week"], workers=1)
    assert results.scores["rule"].overall.value == expected["rule's score"]
    assert obenv.evaluate("rule", random_scenario(801))["cost_per_order"] == expected["random warehouse"]


@pytest.mark.usefixtures("expected")
def test_a_stored_record_and_log_open(cli):
    from obenv.envs.raw.conversion import to_raw_actions

    delivered = json.loads(Path("run.json").read_text())["metrics"]["delivered"]
    assert f"{delivered} orders delivered" in cli("check", "run.json").out
    assert len(to_raw_actions("run.json")) > delivered
    cli("replay", "run.json", "--out", "replay.html")
    cli("export", "run.json", "--out", "plan")
    cli("import", "orders_export.csv", "--scenario", "site.toml", "--locations", "bins.csv", "--out", "again.json")
    assert obenv.load_instance("again.json").orders.ids == obenv.load_instance("week.json").orders.ids


@pytest.mark.usefixtures("expected", "played")
def test_a_study_folder_grows_and_keeps_its_costs(cli):
    before = {(row["agent"], row["seed"]): row["cost_per_order"] for row in episodes("study")}
    cli("benchmark", "--agents", "a2,rule", "--scenario", "tiny", "--seeds", "0-2", "--no-bound", "--out", "study")
    after = {(row["agent"], row["seed"]): row["cost_per_order"] for row in episodes("study")}
    assert before.items() < after.items()


def test_the_raw_model_plays_but_its_training_is_refused(cli, expected):
    """The stored file lacks only the optimizer's state, which is large."""
    pytest.importorskip("sb3_contrib")
    assert obenv.evaluate("raw/model.zip", "tiny")["cost_per_order"] == expected["saved raw model"]
    refusal = cli("train", "--out", "raw", "--resume", status=2).err
    assert "train anew with: obenv train --env raw-v1 --out raw-new" in refusal


@pytest.mark.usefixtures("expected")
def test_a_training_folder_resumes_on_the_cut_episodes_that_it_began_with(cli, monkeypatch):
    pytest.importorskip("sb3_contrib")
    from obenv.agents.training import menu
    from obenv.agents.training.checkpoint import Checkpoint

    cases = []
    player = menu.Autoplayer
    monkeypatch.setattr(menu, "Autoplayer", lambda *given: cases.extend(given[-2]) or player(*given))
    before = Checkpoint.read(Path("trained"))
    for steps in (4400, 8000):
        cli("train", "--out", "trained", "--steps", steps, "--resume", "--workers", 1)
    after = Checkpoint.read(Path("trained"))
    assert after.curve[:2] == before.curve
    assert after.steps >= 8000
    assert after.state["trips:adam/0/step"] > before.state["trips:adam/0/step"]
    assert [case.settle for case in cases] == [False] * 16
