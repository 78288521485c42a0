"""Studies give the same results however they are run, resume after any interruption, and survive faulty agents."""

import json
import signal
import subprocess
import sys

import pytest

from obenv.files.folders import lock_folder
from tests.evaluation.studies import SMALL, add_user_agents, episodes, started, wait_until
from tests.support import python


@pytest.fixture(autouse=True)
def _user_agents(tmp_path):
    add_user_agents(tmp_path)


def test_a_benchmark_writes_its_table_episodes_and_records(cli, tmp_path, played):
    shown = cli(
        "benchmark",
        "--agents",
        "a2,random",
        "--docks",
        "2,3",
        "--orders",
        "40,60",
        "--seeds",
        "0-1",
        "--out",
        "out",
        "--records",
    )
    header = (tmp_path / "out" / "episodes.csv").read_text().splitlines()[0]
    assert header.startswith("agent,docks,orders,seed,lower_bound,seconds,cost_per_order,total_cost,")
    rows = episodes("out")
    assert len(rows) == len(list((tmp_path / "out" / "runs").iterdir())) == 16
    assert all(float(row["gap"]) >= 0 for row in rows)
    mean = sum(float(row["cost_per_order"]) for row in rows if (row["agent"], row["docks"]) == ("a2", "3")) / 4
    assert f"{mean:,.1f} ±" in shown.out
    cli("check", "out/runs/a2_3-docks-60-orders_seed-1.json")
    alone = json.loads(
        cli("evaluate", "--agent", "random", "--docks", "3", "--orders", "60", "--seed", "1", "--json").out
    )
    assert {key: str(value) for key, value in alone.items()}.items() <= rows[-1].items()


@pytest.mark.slow
def test_results_are_the_same_for_any_number_of_workers(cli):
    for workers in (1, 2):
        cli("benchmark", "--agents", "a1,a2,random,learned", *SMALL, "--workers", workers, "--out", workers)
    assert episodes("1") == episodes("2")


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes(tmp_path, how):
    command = ["-m", "obenv", "benchmark", "--agents", "user_agents:StallsOnSeedTwo", *SMALL, "--workers", "1"]
    (tmp_path / "stall").touch()
    with subprocess.Popen(
        [sys.executable, *command],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_until(lambda: len(started(tmp_path)) == 3)
        finally:
            process.send_signal(how)
        assert "Traceback" not in process.communicate(timeout=60)[1]  # the pipe closes only once no worker is left
    (tmp_path / "stall").unlink()
    assert python(*command, cwd=tmp_path).returncode == 0
    assert [seed for seed, _, _ in started(tmp_path)] == [0, 1, 2, 2, 3]
    assert len(episodes(tmp_path / "results" / "benchmark")) == 4


def test_a_folder_with_other_settings_or_other_files_is_refused(cli, tmp_path, played):
    cli("benchmark", "--agents", "rule", *SMALL, "--out", "out")
    before = episodes("out")
    assert (
        "different settings (cases)"
        in cli("benchmark", "--agents", "rule", *SMALL, "--set", "trucks=1", "--out", "out", status=2).err
    )
    (tmp_path / "out" / "settings.json").unlink()
    assert "already holds episodes.csv" in cli("benchmark", "--agents", "rule", *SMALL, "--out", "out", status=2).err
    assert episodes("out") == before
    with lock_folder(tmp_path / "busy"):
        assert "another obenv command" in cli("benchmark", "--agents", "rule", *SMALL, "--out", "busy", status=2).err


@pytest.mark.slow
def test_faulty_agents_are_reported_and_the_rest_stays(cli):
    agents = ",".join(f"user_agents:{name}" for name in ("RaisesOnSeedOne", "DiesOnce", "AlwaysDies"))
    shown = cli("benchmark", "--agents", agents, *SMALL, "--out", "out", status=1)
    assert "RaisesOnSeedOne on 2 docks, 40 orders, seed 1: RuntimeError: no luck (user_agents.py, line" in shown.err
    assert "AlwaysDies on 2 docks, 40 orders, seed 1: its worker died 3 times" in shown.err
    assert [row["agent"] for row in episodes("out") if row["seed"] == "1"] == ["user_agents:DiesOnce"]
    assert len(episodes("out")) == 10
