"""What the third release stored still opens. Its run `interrupted` was stopped after the first of two rounds."""

import json
from pathlib import Path

import numpy as np
import pytest

import obenv

RELEASE = "afd6b8e"
DEARER = 1.25  # how much more a figure that rests on the planner may be


def cost(cli, options):
    return json.loads(cli("evaluate", *options.split(), "--json").out)["cost_per_order"]


def test_a_stored_scenario_and_instance_keep_their_costs(cli, expected):
    assert cost(cli, "--agent a2 --scenario site.toml --orders 80") == expected["a2"]
    assert cost(cli, "--agent rule --instance days.json --seed 3") < DEARER * expected["stored instance"].expected


def test_a_saved_model_that_does_not_know_its_task_takes_it_as_an_option(cli, expected):
    pytest.importorskip("sb3_contrib")
    assert cost(cli, "--agent state.zip[control=trips] --scenario tiny") < DEARER * expected["saved raw model"].expected
    assert "[control=both]" in cli("evaluate", "--agent", "state.zip", "--scenario", "tiny").err


@pytest.mark.usefixtures("expected")
def test_stored_records_and_a_mapping_open(cli):
    for record in ("run.json", "plan/run.json"):
        delivered = json.loads(Path(record).read_text())["metrics"]["delivered"]
        assert f"{delivered} orders delivered" in cli("check", record).out
    cli("replay", "run.json", "--out", "replay.html")
    cli("export", "run.json", "--out", "tables")
    options = "--scenario site.toml --mapping shop.toml --date 2026-03-13 --days 2 --backlog --out again.json"
    cli("import", "orders_export.csv", *options.split())
    assert set(obenv.load_instance("days.json").orders.ids) <= set(obenv.load_instance("again.json").orders.ids)


@pytest.mark.usefixtures("expected")
def test_a_stored_plan_is_continued(cli):
    site = {"scenario": "site.toml", "locations": "bins.csv"}
    later, fresh = (obenv.plan("open_orders.csv", now="2026-03-17 14:00", after=old, **site) for old in ("plan", None))
    assert str(later) != str(fresh)


@pytest.mark.usefixtures("expected", "played")
def test_a_sweep_folder_resumes(cli):
    options = "--instance days.json --vary trucks=2-3 --on-time 90 --agents rule --seeds 0-1 --workers 1 --out sweep"
    cli("sweep", *options.split())
    assert {"values", "on_time", "runners_up"} <= json.loads(Path("sweep/choice.json").read_text()).keys()


@pytest.mark.usefixtures("expected")
def test_a_pickled_checkpoint_resumes_without_torchs_loader(cli, monkeypatch):
    torch = pytest.importorskip("torch")
    from obenv.agents.training.checkpoint import Checkpoint, under

    folder = Path("interrupted")
    stored = torch.load(folder / "checkpoint.pt")
    monkeypatch.delattr(torch, "load")
    before = Checkpoint.read(folder)
    weights = {name: np.asarray(tensor) for name, tensor in stored["best"]["picking"].items()}
    np.testing.assert_equal(under("best/picking/", before.state), weights)
    assert obenv.evaluate(folder, "tiny")["unshipped"] == 0

    cli("train", "--out", folder, "--resume")
    after = Checkpoint.read(folder)
    assert after.curve[0] == (8192, stored["rounds"][0]["seconds"], stored["scores"]["picking"])
    assert [point.steps for point in after.curve] == [8192, 16384]
    assert not (folder / "checkpoint.pt").exists()


@pytest.mark.usefixtures("expected")
@pytest.mark.parametrize("is_beaten", [False, True])
def test_a_resumed_run_keeps_its_picker_until_a_new_one_beats_it(cli, monkeypatch, is_beaten):
    pytest.importorskip("torch")
    from obenv.agents.neural.picker import Picker
    from obenv.agents.neural.stored import kind_of, load_networks
    from obenv.agents.training.neural.judge import Judge

    earlier = load_networks("interrupted")
    monkeypatch.setattr(Judge, "score", lambda _, weights: 1 if (kind_of(weights) is Picker) == is_beaten else 2)
    cli("train", "--out", "interrupted", "--resume")
    assert (load_networks("interrupted").digest != earlier.digest) == is_beaten
    assert obenv.evaluate("interrupted", "tiny")["unshipped"] == 0


@pytest.mark.usefixtures("expected")
def test_a_pickled_checkpoint_runs_no_code(cli):
    torch = pytest.importorskip("torch")

    class LeavesAFile:
        def __reduce__(self):
            return open, ("ran", "w")

    torch.save(LeavesAFile(), "interrupted/checkpoint.pt")
    assert "it would run" in cli("train", "--out", "interrupted", "--resume", status=2).err
    assert not Path("ran").exists()
