"""Small logs, each with one of the faults that real exports have."""

import csv
import gzip
from pathlib import Path

import pytest

import obenv
from tests.importing.importing import CASES, run_import, saved, zipped
from tests.support import checked_run


@pytest.fixture
def case(cli):
    def run(line, status=0):
        words = [CASES / word if (CASES / word).is_file() else word for word in line.split()]
        return run_import(cli, *words, status=status)

    return run


def test_only_an_orders_first_line_carries_its_status(case):
    assert case("shop_cancel.csv").skus == {"#1": ["K1"]}


def test_status_words(case):
    shown = case("status_words.csv")
    assert list(shown.orders) == ["A"]
    assert "Status kept, by 'status': completed (1)" in shown.out
    assert "Status dropped, by 'status': Annulée (1), Storniert (1), failed (1), wc-cancelled (1)" in shown.out


def test_a_heading_with_its_unit(case):
    shown = case("quantity_heading.csv --pick-units")
    assert shown.skus == {"A": ["K1"] * 5}
    assert "1 used, 1 dropped" in shown.out


def test_line_numbers_are_no_skus(case):
    shown = case("item_is_line.csv")
    assert shown.skus == {"A": ["K1", "K2"], "B": ["K3"], "C": ["K4"]}
    assert "'Item' numbers each order's lines" in shown.out


def test_line_numbers_are_no_depths(case):
    shown = case("line_position.csv")
    assert "Unused columns: position" in shown.out
    assert "the depth of 3 SKUs" in shown.out
    assert case("line_position.csv --column depth=position").orders["B"]["items"][0][2] == 10


def test_a_weekday_in_front(case):
    shown = case("weekday.csv")
    assert "2 days from 2024-05-06" in shown.out
    assert [order["arrival"] for order in shown.data["orders"]] == [150, 1620]


def test_a_workbooks_midnight(case):
    assert [order["arrival"] for order in case("midnight.xlsx").data["orders"]] == [-420, -419, 150]


def test_aisles_count_from_one_number_in_all_zones(case):
    orders = case("aisle_base.csv").orders
    assert orders["A"]["items"] == [[0, 0, 2], [0, 1, 2]]
    assert orders["B"]["items"] == [[1, 0, 2], [1, 7, 2]]


def test_aisles_that_run_on(case):
    shown = case("aisles_run_on.csv")
    assert [zone["aisles"] for zone in shown.data["scenario"]["zones"]] == [2, 2]
    assert shown.orders["B"]["items"] == [[1, 0, 2], [1, 1, 2]]


def test_bin_codes(case):
    shown = case("bin_code.csv")
    assert [zone["name"] for zone in shown.data["scenario"]["zones"]] == ["B", "C"]
    assert shown.orders["A"]["items"] == [[0, 3, 11], [0, 3, 12]]


def test_overlapping_exports(case):
    shown = case("overlap_1.csv overlap_2.csv")
    assert shown.skus == {"A": ["K1"], "B": ["K2"], "C": ["K3"]}
    assert "order B is in both" in shown.out


@pytest.mark.parametrize("files", ["join_head.csv join_lines.csv", "join_lines.csv join_head.csv"])
def test_an_order_table_and_a_line_table(case, files):
    shown = case(files)
    assert shown.skus == {"A": ["K1", "K2"]}
    assert shown.orders["A"]["arrival"] == 60


def test_rows_that_continue_an_order(case):
    assert case("continuation.csv").skus == {"A": ["K1", "K2", "K3"], "B": ["K1"]}


def test_a_placeholder_is_no_due_date(case):
    shown = case("due_placeholder.csv")
    assert "row 3) is a placeholder, and counts as no due date" in shown.out
    assert "the due interval of 1 order;" in shown.out
    assert shown.orders["A"]["due"] == 7


def test_an_unknown_header_is_named_with_all_that_it_lacks(case):
    error = case("wrong_header_row.csv", status=2).err
    assert "wrong_header_row.csv, row 1" in error
    assert "no order column, no time column, no sku column among 'so/name', 'so/placed', 'so/what', 'so/uom'" in error


@pytest.mark.parametrize("name", ["shop_cancel.csv", "bin_code.csv", "midnight.xlsx"])
def test_packed_files_read_as_the_plain_ones(case, name):
    content = (CASES / name).read_bytes()
    expected = case(name).data
    assert case(saved(gzip.compress(content), "log.gz")).data == expected
    assert case(saved(zipped({f"out/{name}": content, f"__MACOSX/._{name}": b"\0\5"}), "log.zip")).data == expected


@pytest.mark.parametrize("agent", ["a2", "rule"])
def test_nothing_is_picked_on_a_closed_weekend(case, agent):
    saved('[calendar]\nclosed = ["sat", "sun"]', "site.toml")
    shown = case("weekend.csv --days 4 --scenario site.toml")
    assert shown.data["scenario"]["calendar"]["first_weekday"] == "fri"
    assert [order["due"] for order in shown.data["orders"]] == [4, 4]
    record = checked_run(agent, obenv.load_instance("day.json"))
    assert record["metrics"]["delivered"] == 2
    assert {batch["start"] // 1440 for batch in record["batches"]} <= {0, 3, 4}


@pytest.mark.parametrize("options", ["", "--days 3"])
def test_every_agent_ships_a_single_order_at_its_real_cost(cli, case, options):
    case(f"one_order.csv {options}")
    agents = ["a1", "a2", "rule", "learned"]
    cli(
        "benchmark",
        "--instance",
        "day.json",
        "--agents",
        ",".join(agents),
        "--no-bound",
        "--workers",
        "1",
        "--out",
        "study",
    )
    rows = list(csv.DictReader(Path("study/episodes.csv").read_text().splitlines()))
    assert [row["agent"] for row in rows] == agents
    assert {(row["delivered"], row["trips"]) for row in rows} == {("1", "1")}
    assert all(float(row["cost_per_order"]) > 0 for row in rows)
