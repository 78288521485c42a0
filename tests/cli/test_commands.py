"""Commands do their job, never replace an input, and meet bad input with status 2 and the cause."""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.evaluation.studies import add_user_agents
from tests.evaluation.test_checker import RECORD
from tests.support import ROOT, python


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("evaluate --agent a3", "unknown agent 'a3'"),
        ("evaluate --agent nowhere:Agent", "cannot import 'nowhere'"),
        ("evaluate --agent json:JSONDecoder", "needs env_id"),
        ("evaluate --agent user_agents:Absent", "no class 'Absent'"),
        ("evaluate --agent argparse:Action", "cannot be built"),
        ("evaluate --agent .", "policy.json: no such file"),
        ("evaluate --docks 0", "docks"),
        ("evaluate --orders 2000000 --days 1000", "limit"),
        ("evaluate --agent a2 --orders 2000000 --days 1000", "limit"),
        ("benchmark --agents rule --orders 2000000 --days 1000", "limit"),
        ("sweep --vary days=1,1000 --agents a2 --orders 100000", "limit"),
        ("evaluate --orders many", "--orders"),
        ("evaluate --seed -1", "--seed"),
        ("evaluate --set truks=3", "did you mean 'trucks'"),
        ("evaluate --scenario absent.toml", "absent.toml: no such file"),
        ("evaluate --instance .", "is a directory"),
        ("evaluate --instance orders.csv", "orders.csv: not valid JSON"),
        ("evaluate --instance run.json --orders 5", "no effect on an instance"),
        ("evaluate --instance run.json --scenario scenario.toml", "not both"),
        ("evaluate --instance run.json --record run.json", "also an input"),
        ("evaluate --orders 9 --record orders.csv/run.json", "orders.csv/run.json"),
        ("benchmark --seeds 5-1", "rising range"),
        ("benchmark --seeds 0-99999999999", "limit"),
        ("benchmark --seeds 3000000", "not for reporting"),
        ("benchmark --agents a1,a1", "twice"),
        ("benchmark --agents argparse:Action", "cannot be built"),
        ("benchmark --out orders.csv", "is a file"),
        ("benchmark --agents a2[m2=no]", "m2 must be true or false"),
        ("benchmark --agents a2[genetik=false]", "did you mean 'genetic'"),
        ("benchmark --agents a2[m2=false", "does not close it"),
        ("benchmark --agents a2[m2]", "write KEY=VALUE"),
        ("benchmark --agents a2[control=trips]", "cannot play obenv/WarehouseDirect-v0"),
        ("benchmark --agents absent.zip", "absent.zip: no such file"),
        ("benchmark --agents orders.csv", "not a model that Stable-Baselines3 saved"),
        ("benchmark --suite cor", "did you mean 'core'"),
        ("benchmark --suite core --cases citty", "did you mean 'city'"),
        ("benchmark --suite core --days 1", "cases are fixed"),
        ("benchmark --cases city", "needs --suite"),
        ("benchmark --scenario citty", "did you mean 'city'"),
        ("scenarios citty", "did you mean 'city'"),
        ("sweep --vary truks=1,2", "did you mean 'trucks'"),
        ("sweep --vary trucks=1,-2", "trucks"),
        ("solve --orders 1000 --unshipped paper", "too large for the offline model"),
        ("solve --unshipped never", "missed, paper"),
        ("solve --set routing=return --unshipped paper", "S-shape"),
        ("check scenario.toml", "not valid JSON"),
        ("replay run.json --out ./run.json", "also an input"),
        ("import orders.csv --out link.csv", "also an input"),
        ("import orders.csv --out x.json --column ordre=a", "did you mean 'order'"),
        ("import orders.csv --out x.json --column order=Nope", "named 'Nope'"),
        ("import orders.csv --out x.json --date 2020-01-01", "the log runs from 2026-03-02"),
        ("import orders.csv --out x.json --encoding klingon", "unknown encoding 'klingon'; give --encoding"),
        ("init", "left as it is"),
        ("train --out x --algo dqn", "no --algo 'dqn'; choose from maskable-ppo"),
        ("train --out x --resume", "no training run"),
    ],
)
def test_bad_input(cli, tmp_path, command, message):
    cli("init")
    add_user_agents(tmp_path)
    Path("run.json").write_text(json.dumps(RECORD))
    os.link("orders.csv", "link.csv")
    before = {file: file.read_bytes() for file in Path().iterdir()}
    assert message in cli(*command.split(), status=2).err
    assert {file: file.read_bytes() for file in Path().iterdir() if file.name != "__pycache__"} == before


def test_init_import_evaluate_and_check(cli):
    cli("init")
    assert "138 used, 1 dropped" in cli("import", "orders.csv", "--scenario", "scenario.toml", "--out", "day.json").out
    metrics = json.loads(
        cli("evaluate", "--agent", "a2", "--instance", "day.json", "--record", "run.json", "--json").out
    )
    assert metrics == json.loads(Path("run.json").read_text())["metrics"]
    assert f"{metrics['delivered']} orders delivered" in cli("check", "run.json").out


def test_solve_reports_its_status_and_writes_a_legal_record(cli):
    answer = json.loads(cli("solve", "--orders", "6", "--docks", "2", "--record", "best.json", "--json").out)
    assert (answer["status"], answer["gap"], answer["objective"]) == (
        "optimal",
        0,
        pytest.approx(answer["metrics"]["total_cost"]),
    )
    cli("check", "best.json")


def test_a_hopeless_dock_is_announced_as_text(cli):
    Path("far.toml").write_text('docks = [{name = "Far\\u001b[2J", x = 900, y = 0}]')
    assert "warning: Far\\x1b[2J can never be reached" in cli("evaluate", "--scenario", "far.toml", "--orders", "9").err


def test_an_agent_that_raises_is_reported_with_its_seed(cli, tmp_path):
    add_user_agents(tmp_path)
    assert (
        "seed 1: RuntimeError: no luck"
        in cli("evaluate", "--agent", "user_agents:RaisesOnSeedOne", "--seed", "1", status=1).err
    )


def test_help_loads_nothing_heavy_and_playing_needs_no_torch():
    script = """
import sys, obenv.cli
print({"numba", "pydantic", "ortools", "matplotlib", "scipy"} & set(sys.modules))
sys.argv = ["obenv", "evaluate", "--agent", "learned", "--orders", "20", "--json"]
obenv.cli.app(standalone_mode=False)
import obenv.cli.studies
print("torch" in sys.modules)
"""
    lines = python("-c", script).stdout.splitlines()
    assert (lines[0], lines[-1]) == ("set()", "False")


def test_it_runs_where_no_cache_can_be_written(tmp_path):
    """A file stands where each cache folder would go, which stops even root."""
    shutil.copytree(ROOT / "obenv", tmp_path / "obenv", ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [each for each in tmp_path.rglob("*") if each.is_dir()]:
        (folder / "__pycache__").touch()
    blocked = str(tmp_path / "obenv" / "__pycache__")
    environment = {
        **os.environ,
        "HOME": blocked,
        "XDG_CACHE_HOME": blocked,
        "NUMBA_CACHE_DIR": "",
        "PYTHONPATH": str(tmp_path),
    }
    script = "import obenv.sim.results as r; print(r.__file__, len(r.seeded_instance(r.Scenario(), 0).orders) > 900)"
    done = python("-c", script, cwd=tmp_path, env=environment)
    assert done.stdout.split() == [str(tmp_path / "obenv" / "sim" / "results.py"), "True"], done.stderr
    assert "compiling" in done.stderr
