"""Programs written against the second release still run, and what it stored still opens."""

import json
from pathlib import Path

import pytest

import obenv
from tests.evaluation.studies import episodes
from tests.released.test_third_release import DEARER

RELEASE = "a7f60c0"


def cost(cli, options):
    if ".zip" in options:
        pytest.importorskip("sb3_contrib")
    return json.loads(cli("evaluate", *options.split(), "--json").out)["cost_per_order"]


def test_the_papers_heuristics_and_a_stored_instance_keep_their_costs(cli, expected):
    assert cost(cli, "--agent a1 --scenario tiny") == expected["a1"]
    assert cost(cli, "--agent a2 --instance week.json") == expected["stored instance"]


@pytest.mark.parametrize(
    ("figure", "options"),
    [
        ("stored policy", "--agent policy --scenario quiet"),
        ("trained policy", "--agent trained --scenario tiny"),
        ("saved menu model", "--agent trips.zip[control=trips] --scenario tiny"),
        ("stored scenario", "--agent rule --scenario site.toml"),
    ],
)
def test_what_rests_on_the_planner_still_plays_well(cli, expected, figure, options):
    assert cost(cli, options) < DEARER * expected[figure].expected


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
    assert before.keys() < after.keys()
    assert {key: cost for key, cost in before.items() if key[0] == "a2"}.items() < after.items()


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
