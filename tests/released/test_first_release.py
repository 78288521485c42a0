"""Programs written against the first release still run, and what it stored still opens."""

import json
from pathlib import Path

import gymnasium
import pytest

import obenv
from tests.evaluation.studies import episodes

RELEASE = "ce2b346"
DIRECT = "obenv/WarehouseDirect-v0"
STUDY = ["benchmark", "--agents", "a2,constant", "--orders", "60", "--no-settle", "--no-bound", "--out", "study"]


def cost_in_a_users_loop(name, env_id, **settings):
    agent = obenv.make_agent(name)
    env = gymnasium.make(env_id, **settings)
    observation, info = env.reset(seed=5)
    agent.reset(env.unwrapped.scenario, seed=5)
    ended = False
    while not ended:
        observation, _, ended, _, info = env.step(agent.act(observation, info))
    return info["metrics"]["cost_per_order"]


def test_a2_and_tours_are_unchanged(expected):
    assert cost_in_a_users_loop("a2", DIRECT, docks=3, orders=500, settle=False) == expected["a2"]
    tour = obenv.tour_length([(0, 3.0), (2, 8.0)], aisle_length=10, aisle_spacing=2, routing="largest-gap")
    assert tour == expected["tour"]


@pytest.mark.parametrize(
    ("figure", "options"),
    [
        ("stored policy", "--agent policy --seed 1 --no-settle"),
        ("trained policy", "--agent trained --orders 60 --no-settle"),
        ("stored instance", "--agent a2 --instance day.json"),
        ("stored scenario", "--agent a2 --scenario scenario.toml --no-settle"),
    ],
)
def test_a_stored_file_gives_the_same_cost(cli, expected, figure, options):
    assert json.loads(cli("evaluate", *options.split(), "--json").out)["cost_per_order"] == expected[figure]


@pytest.mark.usefixtures("expected")
def test_a_stored_record_and_log_open(cli):
    delivered = json.loads(Path("run.json").read_text())["metrics"]["delivered"]
    assert f"{delivered} orders delivered" in cli("check", "run.json").out
    cli("replay", "run.json", "--out", "replay.html")
    cli("import", "orders.csv", "--scenario", "scenario.toml", "--out", "again.json")
    assert obenv.load_instance("again.json").orders.ids == obenv.load_instance("day.json").orders.ids


@pytest.mark.usefixtures("expected")
def test_a_study_folder_grows_and_loses_no_row(cli, played):
    before = episodes("study")
    cli(*STUDY, "--seeds", "0-2")
    after = episodes("study")
    assert len(after) == 6
    if Path("study/superseded.csv").exists():
        after += episodes("study", "superseded.csv")
    assert all(any(old.items() <= new.items() for new in after) for old in before)


@pytest.mark.usefixtures("expected")
def test_a_training_folder_is_refused_with_the_command_that_trains_anew(cli):
    pytest.importorskip("torch")
    refusal = cli("train", "--out", "trained", "--resume", status=2).err
    assert "train anew with: obenv train --orders 60 --steps 3000 --out trained-new" in refusal
