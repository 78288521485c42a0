"""A run becomes pick lists, manifests and outcomes that agree with it, in the user's own words."""

import csv
import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

import obenv
from obenv.files.spreadsheets import as_text, spreadsheet_csv
from tests.evaluation.test_checker import RECORD
from tests.importing.importing import run_import, saved
from tests.support import checked_run

FILES = ("pick_lists.csv", "truck_manifests.csv", "order_outcomes.csv")


def exported(cli, record, *options, separator=","):
    Path("run.json").write_text(json.dumps(record))
    shutil.rmtree("plan", ignore_errors=True)
    cli("export", "run.json", "--out", "plan", *options)
    texts = (Path("plan", name).read_text(encoding="utf-8-sig") for name in FILES)
    return [list(csv.DictReader(text.splitlines(), delimiter=separator)) for text in texts]


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def test_a_run_that_was_worked_out_by_hand(cli):
    record = {**RECORD, "trips": [RECORD["trips"][0], {**RECORD["trips"][1], "truck": None, "route": [1, 0]}]}
    record["trips"][1]["departure"] = 100
    costs = {"cost_per_order": 68000 / 3, "total_cost": 68000, "transport_cost": 60000, "rentals": 1}
    picks, manifests, outcomes = exported(cli, {**record, "metrics": RECORD["metrics"] | costs})
    assert columns(picks, "batch", "start", "end", "order", "aisle", "depth") == [
        ("0", "day 0 07:00:00", "day 0 07:04:25", "0", "0", "6"),
        ("1", "day 0 07:20:00", "day 0 07:24:25", "1", "0", "6"),
    ]
    assert columns(manifests, "truck", "loading", "stop", "dock", "arrival", "order", "containers", "back") == [
        ("truck 0", "day 0 07:20:00", "1", "dock 0", "day 0 08:00:00", "0", "1", "day 0 09:50:00"),
        ("truck 0", "day 0 07:20:00", "2", "dock 1", "day 0 08:50:00", "2", "2", "day 0 09:50:00"),
        ("rental", "day 0 08:30:00", "1", "dock 1", "day 0 09:30:00", "", "0", "day 0 11:00:00"),
        ("rental", "day 0 08:30:00", "2", "dock 0", "day 0 10:20:00", "1", "1", "day 0 11:00:00"),
    ]
    assert columns(outcomes, "outcome", "picked", "delivered", "intervals_late", "delay_cost") == [
        ("on time", "day 0 07:04:25", "day 0 08:10:00", "0", "0"),
        ("on time", "day 0 07:24:25", "day 0 10:30:00", "0", "0"),
        ("on time", "before the start", "day 0 09:00:00", "0", "0"),
        ("not shipped", "", "", "2", "8000"),
    ]


@pytest.mark.parametrize("settings", [{}, {"days": 2, "trucks": 1, "rental": {"most": 0}, "settle": True}])
def test_the_tables_add_up_to_the_runs_metrics(cli, settings):
    record = checked_run("a2", obenv.make_scenario(orders=80, **settings))
    metrics = record["metrics"]
    picks, manifests, outcomes = exported(cli, record)
    counts = Counter(row["outcome"] for row in outcomes)
    assert counts["on time"] + counts["late"] == metrics["delivered"] == sum(bool(row["order"]) for row in manifests)
    assert counts["late"] + counts["not shipped"] == metrics["delayed"]
    assert sum(float(row["delay_cost"]) for row in outcomes) == metrics["delay_cost"]
    assert sum(row["picked"].startswith("day") for row in outcomes) == metrics["picked"]
    assert len({row["trip"] for row in manifests}) == metrics["trips"]
    assert len({(row["batch"], row["order"]) for row in picks}) == sum(len(b["orders"]) for b in record["batches"])


def test_an_imported_night_keeps_its_numbers_names_and_dates(cli):
    saved('docks = 1\n[calendar]\nshift_start = "22:00"\nshift_end = "06:00"\ninterval_starts = ["05:00"]', "site.toml")
    rows = ["007,2026-12-31 23:30,=1+1,2.5,Kühl-01-04,Łódź", "007,,03-11,1,Kühl-02-01,", "007,,K3,1,Kühl-02-09,"]
    run_import(
        cli,
        saved("\n".join(["order,time,sku,qty,bin,dock", *rows])),
        "--scenario",
        "site.toml",
        "--set",
        "demand.interval_choices=1",
    )
    record = checked_run("a2", obenv.load_instance("day.json"))
    picks, manifests, outcomes = exported(cli, record)
    assert columns(picks, "zone", "order", "sku", "quantity", "location") == [
        ("Kühl", "'007", "'=1+1", "2.5", "Kühl-01-04"),
        ("Kühl", "'007", "K3", "1", "Kühl-02-09"),
        ("Kühl", "'007", "'03-11", "1", "Kühl-02-01"),
    ]
    assert columns(manifests, "dock", "interval") == [("Łódź", "2027-01-01 05:00:00")]
    assert columns(outcomes, "placed", "due") == [("2026-12-31 23:30:00", "2027-01-01 05:00:00")]
    assert Path("plan/pick_lists.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    picks, _, _ = exported(cli, record, "--verbatim", "--separator", ";", separator=";")
    assert columns(picks, "order", "sku", "quantity")[0] == ("007", "=1+1", "2,5")


def test_slack_and_causes(cli):
    _, manifests, outcomes = exported(cli, RECORD)
    assert columns(manifests, "truck", "truck_name", "slack_minutes", "planned_slack_minutes") == [
        ("truck 0", "Truck 1", "50", "50"),
        ("truck 0", "Truck 1", "0", "0"),
        ("truck 0", "Truck 1", "80", "80"),
    ]
    assert [row["cause"] for row in outcomes] == ["", "", "", "not picked in time"]
    assert "1 due order was never shipped: 3" in cli("export", "run.json").err
    assert not Path("plan/disruptions.csv").exists()


def test_a_run_with_luck(cli):
    luck = {"driving": 0.6, "picking": 0.2, "absence": 0.3, "breakdown": 0.3}
    scenario = obenv.make_scenario(orders=200, days=3, uncertainty=luck, delivery={"margin_minutes": 5})
    record = checked_run("rule", scenario, margin=0)
    picks, manifests, outcomes = exported(cli, record)
    assert any(row["end"] != row["planned_end"] for row in picks)
    assert min(float(row["planned_slack_minutes"]) for row in manifests) == 5
    overran = {row["order"] for row in manifests if row["slack_minutes"][0] == "-" and row["due"] == row["interval"]}
    assert overran == {row["order"] for row in outcomes if row["cause"] == "the truck was late"} != set()
    assert sum(float(row["delay_cost"]) for row in outcomes) == record["metrics"]["delay_cost"]
    events = Counter(row["event"] for row in csv.DictReader(Path("plan/disruptions.csv").read_text().splitlines()))
    assert events == {"absence": len(record["absences"]), "breakdown": len(record["breakdowns"])}


def test_a_place_in_several_columns_is_listed_whole(cli):
    run_import(cli, saved("order,time,sku,zone,aisle,depth\n1,2026-03-02 08:00,K,Cold,3,7"))
    picks, _, _ = exported(cli, checked_run("rule", obenv.load_instance("day.json")))
    assert columns(picks, "location", "picker", "picker_name") == [("Cold-3-7", "0", "Cold #1")]


def test_text_stays_text():
    changed = "=A1|+1|-5|@x| =1|007|123456789012|1E5|1.50|1,5|3-11|1/2|2024-05-06|8:30|MAR1|SEPT2|1 Dec|TRUE|50%|(3)|'a"
    assert [text for text in changed.split("|") if as_text(text) != f"'{text}"] == []
    left = "576080|0|#1001|SO-1001|302-0000000-0001001|B-03-11|Köln|Market 1|12A|東京"
    assert [text for text in left.split("|") if as_text(text) != text] == []
    assert spreadsheet_csv(["a"], [["\t=1\nx;=2"]]).decode("utf-8-sig") == "a\r\n\\t=1\\nx;'=2\r\n"


def test_no_file_of_the_users_is_lost(cli):
    saved(json.dumps(RECORD), "run.json")
    saved("mine", "order_outcomes.csv")
    assert "exists with other contents" in cli("export", "run.json", "--out", ".", status=2).err
    assert sorted(file.name for file in Path().iterdir()) == ["order_outcomes.csv", "run.json"]
    assert Path("order_outcomes.csv").read_text() == "mine"
    cli("export", "run.json", "--out", ".", "--replace")
    cli("export", "run.json", "--out", ".")
    assert "is a file" in cli("export", "run.json", "--out", "run.json", status=2).err
    shutil.copy("run.json", "pick_lists.csv")
    assert "also an input" in cli("export", "pick_lists.csv", "--out", ".", "--replace", status=2).err


def test_only_a_legal_run_is_exported(cli):
    saved(json.dumps({**RECORD, "batches": []}), "run.json")
    assert "only a legal run" in cli("export", "run.json", status=2).err
    assert not Path("plan").exists()
