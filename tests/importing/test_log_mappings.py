"""A saved mapping reads the same export the same way, and the next one without options or guesses."""

import tomllib
from pathlib import Path

import pytest

from tests.importing.importing import CASES, EXPORTS, run_import, saved

SAMPLES = [
    *([file] for file in sorted(EXPORTS.iterdir()) if not file.name.startswith(("sap_v", "olist"))),
    [EXPORTS / "sap_vbak.csv", EXPORTS / "sap_vbap.csv"],
    [EXPORTS / "olist_items.csv", EXPORTS / "olist_orders.csv"],
    [CASES / "bin_code.csv"],
    [CASES / "overlap_1.csv", CASES / "overlap_2.csv"],
]
MONDAY = "Nr,Tag,Ware,Art,Stand\n1,16/03/2026,Tasse ä,Ware,5\n1,16/03/2026,DHL,Porto,5\n2,16/03/2026,Topf,Ware,6\n"
OPTIONS = "--column order=Nr --column date=Tag --column sku=Ware --column status=Stand --where Art=Ware --drop-status 6"


@pytest.mark.parametrize("files", SAMPLES, ids=lambda files: files[0].name)
def test_a_mapping_gives_the_same_instance_and_itself_again(cli, files):
    first = run_import(cli, *files, "--pick-units", "--timezone", "UTC", "--save-mapping", "first.toml")
    assert run_import(cli, *files, "--mapping", "first.toml", "--save-mapping", "again.toml").data == first.data
    assert Path("again.toml").read_text(encoding="utf-8") == Path("first.toml").read_text(encoding="utf-8")


@pytest.fixture
def mapping(cli):
    saved("sku,bin\nTasse ä,A-01-02\n", "bins.csv")
    options = [*OPTIONS.split(), "--locations", "bins.csv", "--save-mapping", "site/map.toml"]
    run_import(cli, saved(MONDAY.encode("cp1252")), *options)
    return Path("site/map.toml")


def test_the_next_export_needs_no_options_and_nothing_is_guessed(cli, mapping):
    assert tomllib.loads(mapping.read_text(encoding="utf-8"))["date_order"] == "dmy"
    april = MONDAY.replace("16/03", "01/04").replace("Stand\n", "Stand,qty\n").replace(",5\n", ",5,0\n")
    for encoding in ("cp1252", "utf-8"):
        shown = run_import(cli, saved(april.encode(encoding)), "--mapping", mapping)
        assert (shown.skus, shown.data["first_date"]) == ({"1": ["Tasse ä"]}, "2026-04-01")
        assert shown.data["labels"]["location"] == {"1": ["A-01-02"]}
        assert "Warning" not in shown.out


def test_corrections_and_options_win(cli, mapping):
    assert sorted(run_import(cli, "log.csv", "--mapping", mapping, "--keep-status", "6").orders) == ["1", "2"]
    mapping.write_text(mapping.read_text(encoding="utf-8").replace('["6"]', "[5]"), encoding="utf-8")
    assert list(run_import(cli, "log.csv", "--mapping", mapping).orders) == ["2"]


def test_a_new_status_is_warned_of_and_a_lost_column_refused(cli, mapping):
    assert "kept: 7;" in run_import(cli, saved(MONDAY.replace(",6", ",7")), "--mapping", mapping).out
    error = run_import(cli, saved(MONDAY.replace("Stand", "Lage")), "--mapping", mapping, status=2).err
    assert "no status column named 'Stand'" in error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("colums = {}", "did you mean 'columns'"),
        ('[columns]\nskus = "a"', "did you mean 'sku'"),
        ("", "is empty"),
        ("version = 2", "upgrade obenv"),
        ("seed = -1", "seed"),
        ("[columns", "not valid TOML"),
    ],
)
def test_a_faulty_mapping_is_refused(cli, text, message):
    error = run_import(cli, saved(MONDAY), "--mapping", saved(text, "map.toml"), status=2).err
    assert "map.toml: " in error
    assert message in error


@pytest.mark.parametrize("name", ["log.csv", "day.json"])
def test_a_mapping_overwrites_neither_the_log_nor_the_instance(cli, name):
    run_import(cli, saved(MONDAY), *OPTIONS.split(), "--save-mapping", name, status=2)
    assert Path("log.csv").read_text(encoding="utf-8") == MONDAY
    assert not Path("day.json").exists()
