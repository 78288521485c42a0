"""Scenario, instance and record files survive hand editing, refuse nonsense clearly, and are written whole."""

import contextlib
import copy
import json
import os
from importlib import resources
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obenv
from obenv.evaluation.checker.faults import BrokenRuleError
from obenv.evaluation.checker.rules import check_record
from obenv.files.instances import instance_json, save_instance
from obenv.files.records import load_record
from obenv.files.spreadsheets import csv_text
from obenv.files.text import write_whole
from obenv.files.wording import printable, safe_file_name
from obenv.importing.importer import ImportOptions, import_logs
from tests.evaluation.test_checker import RECORD
from tests.importing.test_logs import text
from tests.strategies import instances
from tests.support import checked_run

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")
STARTER = (resources.files("obenv.files") / "starter" / "scenario.toml").read_text()


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "file"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("seven", ['"7:00"', '"07:00:00"', "07:00:00", '"7:00 AM"', "7:00"])
def test_a_hand_edited_scenario(file, encoding, seven):
    file.write_bytes(
        f"trucks = 2\r\n[calendar]\r\nshift_start = {seven}\r\n[zones]\r\ncount = 3\r\naisles = 9".encode(encoding)
    )
    assert obenv.make_scenario(file) == obenv.make_scenario(trucks=2, zones={"count": 3, "aisles": 9})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[picking]\nsetup_minuts = 3", "picking: unknown key 'setup_minuts'; did you mean 'setup_minutes'"),
        ("[[zones]]\n[[zones]]\naisles = -1", r"zones\[1\].aisles"),
        ("days = nan", "days"),
        ("days = ", "not valid TOML"),
        ("settle\xa0= true", "line 1, column 7.*no-break space"),
        ("[calendar]\nshift_start = \u201c7:00\u201d", "line 2.*left double quotation mark"),
        ("version = 3", "upgrade obenv"),
        ("#" * 3_000_000, "limit of 2 MB"),
    ],
    ids=range(8),
)
def test_a_bad_scenario_names_the_file_and_key(file, content, message):
    file.write_text(content)
    with pytest.raises(obenv.InputError, match=f"file: .*{message}"):
        obenv.make_scenario(file)


@settings(max_examples=30)
@given(instances())
def test_an_instance_opens_as_it_was_saved(file, day):
    save_instance(file, day)
    assert instance_json(obenv.load_instance(file)) == instance_json(day)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dock": 2}, "dock 2 is not from 0 to 1"),
        ({"due": -1}, "due"),
        ({"due": 10**8}, "due 100000000 is not an interval"),
        ({"arrival": float("nan")}, "finite"),
        ({"arrival": 500}, "after its due interval"),
        ({"items": []}, "at least one"),
        ({"items": [[2, 0, 1]]}, "zone 2"),
        ({"items": [[0, 8, 1]]}, "aisle 8"),
        ({"items": [[0, 0, 10.5]]}, "depth 10.5"),
        ({"picked_zones": [5]}, "picked_zones"),
        ({"arrival": 5, "picked_zones": [0]}, "picked_zones must be"),
        ({"dok": 1}, "dok"),
    ],
)
def test_a_bad_order_is_named(file, change, message):
    file.write_text(json.dumps({**RECORD, "orders": [RECORD["orders"][0], {**RECORD["orders"][0], **change}]}))
    with pytest.raises(obenv.InputError, match=rf"orders\[1\].*{message}"):
        obenv.load_instance(file)


ODD_VALUES = st.sampled_from(
    [
        None,
        True,
        -1,
        0,
        1,
        3,
        0.5,
        1e-6,
        1e9,
        1e300,
        10**30,
        float("nan"),
        "",
        "x",
        "\ud800",
        [],
        [[]],
        [0],
        {},
        {"a": 1},
    ]
)


def share_played(inputs, play, examples):
    """Of so many `inputs`, the share that `play` takes. It must refuse the others with a message."""
    outcomes = []

    @settings(max_examples=examples)
    @given(inputs)
    def attempt(value):
        outcomes.append(False)
        with contextlib.suppress(obenv.InputError, BrokenRuleError):
            play(value)
            outcomes[-1] = True

    attempt()
    return sum(outcomes) / len(outcomes)


@st.composite
def odd_records(draw):
    record = parent = copy.deepcopy(RECORD)
    key = draw(st.sampled_from(["scenario", "scenario", "scenario", "orders", "orders", *record]))
    while isinstance(parent[key], dict | list) and parent[key] and draw(st.integers(0, 9)):
        parent = parent[key]
        key = draw(st.sampled_from(list(parent) if isinstance(parent, dict) else range(len(parent))))
    parent[key] = draw(ODD_VALUES)
    return json.dumps(record)


def test_fuzzed_records_are_refused_or_played(file):
    def check(content):
        file.write_text(content)
        assert check_record(load_record(file))["delivered"] == 3

    def play(content):
        file.write_text(content)
        assert checked_run("random", obenv.load_instance(file))["metrics"]["total_cost"] >= 0

    assert 0.05 < share_played(odd_records(), check, 600) < 0.9
    assert 0.1 < share_played(odd_records(), play, 600) < 0.9


def mangled(content):
    pieces = st.sampled_from(
        [b"", b"-", b"9999", b'"', b"\n", b",", b";", b"\x00", b"\xff", b"nan", b"[", b".", b"0", b" ", b"\xc2\xb2"]
    )
    edits = st.lists(st.tuples(st.integers(0, len(content)), st.integers(0, 6), pieces), min_size=1, max_size=3)

    def apply(changes):
        data = content
        for at, removed, inserted in changes:
            data = data[:at] + inserted + data[at + removed :]
        return data

    return edits.map(apply)


def test_fuzzed_logs_are_refused_or_played(file):
    def play(content):
        file.write_bytes(content)
        imported = import_logs([file], ImportOptions(days=2))
        assert sum(len(each["items"]) for each in checked_run("rule", imported.instance)["orders"]) == imported.used

    assert 0.1 < share_played(mangled(text().encode()), play, 400) < 0.9
    assert share_played(st.binary(max_size=60), play, 200) == 0


def test_fuzzed_scenarios_are_refused_or_played(file):
    def play(content):
        file.write_bytes(content)
        assert checked_run("rule", obenv.make_scenario(file, orders=20, days=1))["metrics"]["total_cost"] >= 0

    bare = "\n".join(line.partition("#")[0].strip() for line in STARTER.splitlines())
    assert 0.02 < share_played(mangled(bare.encode()), play, 300) < 0.9


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def disk_full(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    write_whole(tmp_path / "out", "old")
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(obenv.InputError, match="no space left"):
        write_whole(tmp_path / "out", "new")
    assert (os.listdir(tmp_path), (tmp_path / "out").read_text()) == (["out"], "old")


def test_names_stay_text():
    assert csv_text([{"a": "=1+1", "b": " @x", "c": -1.5, "d": "\tx"}]) == "a,b,c,d\n'=1+1,' @x,-1.5,\\tx\n"
    assert csv_text([{"=a": "x;=1", "b": "\uff1d1", "c": 1 / 3}]) == f"'=a,b,c\nx;'=1,'\uff1d1,{1 / 3}\n"
    assert printable("Köln\x1b[2J\u202e") == "Köln\\x1b[2J\\u202e"
    assert "/" not in safe_file_name("../../a")
    assert len({safe_file_name(name) for name in ("a/b", "a:b", "A-b", "a-b", "a b", "a=b")}) == 6
