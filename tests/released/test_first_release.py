"""Programs written against the first release still run, and what it stored still opens."""

import csv
import json
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import obenv
from tests.evaluation.studies import episodes

RELEASE = "ce2b346"
MENU = "obenv/Warehouse-v0"
DIRECT = "obenv/WarehouseDirect-v0"
STUDY = ["benchmark", "--agents", "a2,constant", "--orders", "60", "--no-bound", "--out", "study"]


def cost_in_a_users_loop(name, env_id, **settings):
    agent = obenv.make_agent(name)
    env = gymnasium.make(env_id, **settings)
    observation, info = env.reset(seed=5)
    agent.reset(env.unwrapped.scenario, seed=5)
    ended = False
    while not ended:
        observation, _, ended, _, info = env.step(agent.act(observation, info))
    return info["metrics"]["cost_per_order"]


@pytest.mark.parametrize(
    ("figure", "settings"),
    [
        ("default trajectory", {}),
        ("other trajectory", {"scenario": "scenario.toml", "days": 2, "reward": "cost", "routing": "optimal"}),
    ],
)
def test_fixed_actions_see_and_earn_the_same(expected, figure, settings):
    envs = gymnasium.make_vec(MENU, 4, **settings)
    _, info = envs.reset(seed=11)
    random = np.random.default_rng(0)
    weights = random.random(796)
    total = 0.0
    for _ in range(1200):
        observations, rewards, _, _, info = envs.step((random.random((4, 24)) * info["action_mask"]).argmax(1))
        total += float((observations @ weights).sum() + rewards.sum())
    assert total == expected[figure]


@pytest.mark.parametrize(
    ("name", "env_id"),
    [(name, MENU) for name in ("learned", "rule", "random", "constant")]
    + [(name, DIRECT) for name in ("a1", "a1-tuned", "a2-savings", "rollout")],
)
def test_an_agent_still_plays_its_released_environment(name, env_id):
    namesake = f"{name}-v0" if name in ("learned", "rule", "rollout") else name
    expected = obenv.evaluate(namesake, seed=5, orders=60)["cost_per_order"]
    assert cost_in_a_users_loop(name, env_id, orders=60) == expected


def test_a2_and_tours_are_unchanged(expected):
    assert cost_in_a_users_loop("a2", DIRECT, docks=3, orders=500) == expected["a2"]
    tour = obenv.tour_length([(0, 3.0), (2, 8.0)], aisle_length=10, aisle_spacing=2, routing="largest-gap")
    assert tour == expected["tour"]


@pytest.mark.parametrize(
    ("figure", "options"),
    [
        ("stored policy", "--agent policy --seed 1"),
        ("trained policy", "--agent trained --orders 60"),
        ("stored instance", "--agent a2 --instance day.json"),
        ("stored scenario", "--agent a2 --scenario scenario.toml"),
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
def test_a_training_folder_resumes(cli):
    pytest.importorskip("torch")

    def steps():
        with open("trained/curve.csv", newline="") as file:
            return [int(float(row["steps"])) for row in csv.DictReader(file)]

    before = steps()
    cli("train", "--out", "trained", "--steps", before[-1] + 1, "--resume")
    assert steps()[: len(before)] == before
    assert steps()[-1] > before[-1]


def test_the_names_that_the_manual_imported():
    pytest.importorskip("sb3_contrib")
    from obenv.agents.training.network import RowScorerPolicy  # noqa: F401
    from obenv.agents.training.vec_env import WarehouseVecEnv
    from obenv.envs.menu.layout import BATCH_FEATURES, TRIP_FEATURES, split

    rows = split(WarehouseVecEnv(2, docks=5).reset()[0])[1]
    assert rows.shape == (24, len(BATCH_FEATURES)) == (24, len(TRIP_FEATURES))
