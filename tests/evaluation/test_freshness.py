"""A study never shows a result of an agent that has since changed, and never replays one that it can trust."""

import json
import shutil
from pathlib import Path

import pytest

import obenv
from obenv.evaluation import versions
from obenv.evaluation.loading.registry import find_agent
from obenv.evaluation.studies import jobs, study
from tests.evaluation.studies import episodes
from tests.support import ROOT

pytestmark = pytest.mark.usefixtures("forget_modules")

SMALL = ["--docks", "2", "--orders", "40", "--no-bound", "--out", "out"]
READS_A_FILE = """
import os
from obenv.envs.core.episode import unrelated_seed

class Mine:
    env_id = "obenv/Warehouse-v1"

    def __init__(self):
        with open("row.txt") as file:
            self.row = int(file.read())

    def reset(self, scenario, seed=None):
        if seed == unrelated_seed(1) and os.path.exists("interrupt"):
            os.remove("interrupt")
            raise KeyboardInterrupt

    def act(self, observation, info):
        return self.row
"""


@pytest.fixture
def mine(cli):
    Path("mine.py").write_text(READS_A_FILE)
    Path("row.txt").write_text("1")
    return lambda *more, **status: cli("benchmark", "--agents", "mine:Mine", "--seeds", "0-1", *SMALL, *more, **status)


def costs(table="episodes.csv"):
    return [float(row["total_cost"]) for row in episodes("out", table)]


def test_a_users_finished_study_is_played_again(mine, played):
    mine("--records")
    before = costs()
    Path("row.txt").write_text("0")
    assert "played again" in mine().err
    assert costs() == [obenv.evaluate("mine:Mine", docks=2, orders=40, seed=seed)["total_cost"] for seed in (0, 1)]
    assert costs() != before == costs("superseded.csv")
    assert list(Path("out/runs").iterdir()) == []


@pytest.mark.parametrize(("flags", "seeds"), [([], [1]), (["--fresh"], [0, 1])])
def test_an_interrupted_one_resumes_and_says_so(mine, played, flags, seeds):
    Path("interrupt").touch()
    mine(status=130)
    played.clear()
    assert ("reused 1 of its 2 episodes" in mine(*flags).err) == (not flags)
    assert [seed for _, seed in played] == seeds


def test_an_edit_anywhere_in_the_agents_package_ends_the_resuming(cli, played):
    Path("lab").mkdir()
    Path("lab/__init__.py").touch()
    Path("lab/agent.py").write_text(READS_A_FILE)
    Path("row.txt").write_text("1")
    Path("interrupt").touch()
    command = ["benchmark", "--agents", "lab.agent:Mine", "--seeds", "0-1", *SMALL]
    cli(*command, status=130)
    Path("lab/helper.py").write_text("RATE = 2\n")
    played.clear()
    assert "reused" not in cli(*command).err
    assert len(played) == 2


def test_an_agent_that_now_fails_leaves_no_old_result(mine, played):
    mine()
    Path("row.txt").write_text("99")
    mine(status=1)
    assert not {"episodes.csv", "report.html", "tables.md"} & {file.name for file in Path("out").iterdir()}
    assert len(costs("superseded.csv")) == 2


def test_a_users_other_seeds_are_set_aside_when_it_is_played_again(mine, played):
    mine()
    mine("--seeds", "2")
    assert [row["seed"] for row in episodes("out")] == ["2"]
    assert [row["seed"] for row in episodes("out", "superseded.csv")] == ["0", "1"]


def test_a_folder_grows_by_agents_seeds_and_cases(cli, played):
    cli("benchmark", "--agents", "random", "--seeds", "0", *SMALL)
    played.clear()
    shown = cli("benchmark", "--agents", "constant,random", "--seeds", "0-1", *SMALL)
    assert sorted(played) == [("constant", 0), ("constant", 1), ("random", 1)]
    assert "random: reused 1 of its 2 episodes" in shown.err
    played.clear()
    shown = cli("benchmark", "--agents", "random", "--seeds", "0", *SMALL, "--orders", "40,50")
    assert played == [("random", 0)]
    assert len(episodes("out")) == 5
    assert "also keeps, as they were, 3 earlier episodes" in shown.err
    assert "constant" not in shown.out


def test_a_raised_version_plays_again_only_what_it_made_and_loses_no_row(cli, played, monkeypatch):
    command = ["benchmark", "--agents", "a2,rule", "--seeds", "0", *SMALL]
    cli(*command)
    before = episodes("out")
    assert before[1]["version"].endswith(f"world {versions.WORLD_VERSION}, planner {versions.PLANNER_VERSION}")
    monkeypatch.setattr(versions, "PLANNER_VERSION", 1000)
    played.clear()
    assert "rule" not in cli(*command, "--agents", "a2").out
    assert sorted(episodes("out"), key=lambda row: row["agent"]) == before
    cli(*command)
    assert played == [("rule", 0)]
    assert [row["version"].endswith("planner 1000") for row in episodes("out")] == [False, True]


@pytest.mark.parametrize(
    ("release", "case"), [("ce2b346", ["--orders", "60", "--set", "settle=false"]), ("a7f60c0", ["--scenario", "tiny"])]
)
def test_an_older_folder_keeps_every_row_marked_with_its_release(cli, played, release, case):
    shutil.copytree(ROOT / "tests/released" / release / "study", "out")
    before = episodes("out")
    for _ in range(2):
        assert (
            "a2" not in cli("benchmark", "--agents", "random", "--seeds", "0", *case, "--no-bound", "--out", "out").out
        )
    *kept, added = episodes("out")
    assert all(old.items() <= new.items() for old, new in zip(before, kept, strict=True))
    assert {row["version"] for row in kept} == {"obenv 0.1.0"}
    assert added["version"].startswith(f"obenv {obenv.__version__}, world")


def test_a_folder_of_cut_episodes_says_how_to_go_on(cli):
    shutil.copytree(ROOT / "tests/released/ce2b346/study", "out")
    assert "add --no-settle" in cli("benchmark", "--agents", "a2", "--orders", "60", "--out", "out", status=2).err


def test_a_retrained_policy_folder_is_played_again(cli, played):
    shutil.copytree(ROOT / "tests/released/ce2b346/policy", "policy")
    command = ["benchmark", "--agents", "policy", "--seeds", "0", *SMALL]
    cli(*command)
    cli(*command)
    assert len(played) == 1
    shutil.copy(ROOT / "tests/released/ce2b346/trained/weights.safetensors", "policy")
    cli(*command)
    assert len(played) == 2


def test_options_that_reach_the_users_code_are_not_trusted():
    assert find_agent("a2[m2=false,batching=fcfs]").sealed
    assert not find_agent("a2", batching=lambda orders, zone: [[number] for number in orders]).sealed
    assert not find_agent("constant[wrapper=gymnasium.wrappers:FlattenObservation]").sealed
    assert find_agent("a2[m2=false]").fingerprint != find_agent("a2").fingerprint


@pytest.mark.parametrize("damage", [None, {}, {"lower_bound": "n/a"}, {"cost_per_order": float("nan")}, {"trips": 1}])
def test_a_damaged_episode_is_played_again(cli, played, damage):
    command = ["benchmark", "--agents", "random", "--seeds", "0", *SMALL]
    cli(*command)
    whole = episodes("out")
    for file in Path("out/progress").iterdir():
        file.write_text(json.dumps({**json.loads(file.read_text()), "result": damage, "rows": damage}))
    cli(*command)
    assert (episodes("out"), len(played)) == (whole, 2)


def test_no_bound_means_none(cli, monkeypatch):
    monkeypatch.setattr(jobs, "compute_bounds", None)
    monkeypatch.setattr(study, "run_tasks", None)  # nor is a worker started for so little
    cli("benchmark", "--agents", "rule", "--seeds", "0-1", "--workers", "1", *SMALL)
    assert [row["lower_bound"] for row in episodes("out")] == ["", ""]


def test_bounds_are_added_to_a_study_that_lacked_them(cli, played, monkeypatch):
    command = ["benchmark", "--agents", "random", "--seeds", "0", *SMALL]
    cli(*command)
    cli(*command, "--bound")
    monkeypatch.setattr(jobs, "hindsight_bound", None)
    cli(*command, "--bound")
    assert len(played) == 1
    assert float(episodes("out")[0]["gap"]) > 0


@pytest.mark.parametrize("keep", [0, 200])
def test_a_damaged_run_record_is_made_again(cli, played, keep):
    command = ["benchmark", "--agents", "constant", "--seeds", "0-1", "--records", *SMALL]
    cli(*command)
    (file,) = Path("out/runs").glob("*seed-1.json")
    whole = file.read_bytes()
    file.write_bytes(whole[:keep])
    assert "reused 1 of its 2" in cli(*command).err
    assert file.read_bytes() == whole
