"""What statuses, doubtful headings, several files and places are taken to mean."""

import random

import pytest

from tests.importing.importing import run_import, saved


@pytest.fixture
def log(cli):
    """Imports rows that are written with spaces between them, and @ for one time of day."""

    def run(*tables, options=(), status=0):
        texts = (table.replace(" ", "\n").replace("_", " ").replace("@", "2026-03-02 08:00") for table in tables)
        files = [saved(text, f"{at}.csv") for at, text in enumerate(texts)]
        return run_import(cli, *files, *options, status=status)

    return run


@pytest.mark.parametrize(
    ("rows", "left"),
    [
        ("status A,@,x,cancelled A,@,y, B,@,z,paid B,@,w,", {"B": ["w", "z"]}),
        ("status A,@,x,cancelled A,,y, B,@,z,", {"B": ["z"]}),
        ("status A,@,x,cancelled ,,y, B,@,z,", {"B": ["z"]}),
        ("status A,@,x,cancelled A,@,y,open", {"A": ["y"]}),
        ("status A,@,x, A,@,y,cancelled", {"A": ["x"]}),
        ("status A,@,x,cancelled A,@,y, B,@,z,", {"A": ["y"], "B": ["z"]}),
        ("order_status A,@,x, A,@,y,cancelled B,@,z,", {"B": ["z"]}),
        ("line_status A,@,x,cancelled A,@,y, B,@,z,open", {"A": ["y"], "B": ["z"]}),
        ("cancelled_at A,@,x,2026-03-03 A,@,y, B,@,z,", {"B": ["z"]}),
        ("cancelled_at A,@,x, A,@,y,2026-03-03", {"A": ["x"]}),
        (
            "Stornodatum A,@,x,03.03.2026 B,@,y,00.00.0000 C,@,z,NULL D,@,w,1900-01-01",
            {"B": ["y"], "C": ["z"], "D": ["w"]},
        ),
        ("cancelled A,@,x,TRUE B,@,y,FALSE C,@,z,0 D,@,w,ja E,@,v,nein", {"B": ["y"], "C": ["z"], "E": ["v"]}),
        ("cancel_date A,@,x,2026-04-01 B,@,y,2026-04-01", {"A": ["x"], "B": ["y"]}),
        ("state A,@,x,TX B,@,y,CA", {"A": ["x"], "B": ["y"]}),
        ("state A,@,x,done B,@,y,cancel", {"A": ["x"]}),
    ],
)
def test_cancellations_by_order_and_by_line(log, rows, left):
    assert log(f"order,time,sku,{rows}").skus == left


def test_the_user_has_the_last_word_on_a_status(log):
    table = "order,time,sku,status A,@,x,failed B,@,y,Refunded C,@,z,paid"
    shown = log(table, options=["--keep-status", "failed", "--drop-status", "refunded", "--drop-status", "payd"])
    assert list(shown.orders) == ["A", "C"]
    assert "no line has the status 'payd'; did you mean 'paid'?" in shown.out
    assert len(log(table, options=["--column", "status="]).orders) == 3


def test_an_orders_fields_outlive_its_dropped_first_line(log):
    shown = log("order,time,sku,qty,dock,due A,@,x,0,North,2026-03-03_12:00 A,,y,1,, B,@,z,1,East,")
    assert (shown.skus["A"], shown.orders["A"]["dock"], shown.orders["A"]["due"]) == (["y"], 1, 5)


def test_a_total_and_the_lines_of_an_unnumbered_order_continue_nothing(log):
    assert log("order,time,sku,qty A,@,x,1 ,@,y,1 ,,z,1 B,@,w,1 ,,Total,4").skus == {"A": ["x"], "B": ["w"]}


def test_doubtful_headings_that_are_what_they_say(log):
    shown = log("order,time,item,position,units A,@,10,7,2 A,@,4711,3,1 B,@,20,10,1")
    assert "sku=item, quantity=units, depth=position" in shown.out


def test_line_numbers_in_any_order_of_rows_are_asked_about(log):
    rows = [f"O{order},@,{line + 1:06}" for order in range(50) for line in range(1 + order % 4)]
    random.Random(0).shuffle(rows)
    error = log(" ".join(["order,time,Item", *rows]), status=2).err
    assert "'Item' numbers each order's lines" in error
    assert "--column sku=Item" in error


def test_columns_with_other_values_than_their_headings_suggest(log):
    shown = log("order,time,sku,units,location,position A,@,x,kg,London,B-03-11")
    assert "Unused columns: units, location" in shown.out
    assert "bin=position" in shown.out


def test_overlap_keeps_repeated_items_and_the_rest_of_a_split_order(log):
    first = "order,time,sku,status A,@,x,paid A,@,x,paid B,@,y,paid C,@,z,paid D,@,v,cancelled"
    second = "order,time,sku,status A,@,x,paid A,@,x,paid B,@,y,cancelled C,@,w,paid D,@,v,paid"
    assert log(first, second).skus == log(second, first).skus == {"A": ["x", "x"], "C": ["w", "z"]}


def test_a_join_accounts_for_what_has_no_partner(log):
    shown = log(
        "order,time,status,dock A,@,paid,N B,@,cancelled,N C,@,paid,N", "order,sku A,x B,y D,z", "order,sku A,x"
    )
    assert shown.skus == {"A": ["x"]}
    assert "an order without lines is left out (1 order)" in shown.out
    assert "1 not in the table of orders (first at 1.csv, row 4)" in shown.out


def test_a_join_by_other_headings(log):
    assert log("id,created_at 7,@", "id,order_id,sku 1,7,x 2,7,y").skus == {"7": ["x", "y"]}
    assert log("Beleg,time 7,@", "order,Ref 7,x", options=["--column", "order=Beleg", "--column", "sku=Ref"]).skus


def test_tables_that_do_not_belong_together_are_refused(log):
    assert (
        "0.csv, row 1: the header has no sku column"
        in log("order,time,what A,@,x", "order,time,sku B,@,y", status=2).err
    )
    assert "0.csv, row 1: the header has no time column" in log("order,sku A,x", "order,sku B,y", status=2).err


@pytest.mark.parametrize(
    ("code", "pattern", "place"),
    [
        ("B.03.11.2", None, [0, 3, 11]),
        ("B/03/11", None, [0, 3, 11]),
        ("WH/Stock/B-03-11", None, [0, 3, 11]),
        ("03-11", None, [0, 3, 11]),
        ("B0311", "{zone}{aisle:2}{position:2}", [0, 3, 11]),
        ("B0311204", "{zone:1}{aisle:2}{position:2}*", [0, 3, 11]),
        ("11-B-03", "{position}-{zone}-{aisle}", [0, 3, 11]),
    ],
)
def test_bin_patterns(log, code, pattern, place):
    shown = log(f"order,time,sku,bin A,@,x,{code}", options=["--bin-pattern", pattern] if pattern else [])
    assert shown.orders["A"]["items"] == [place]
    assert shown.data["labels"]["location"] == {"A": [code]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--column", "bin=bin"], "row 2: bin 'B0311' fits no usual pattern; give --bin-pattern"),
        (["--bin-pattern", "{zone}-{aisle}"], "row 2: bin 'B0311' does not fit"),
        (["--bin-pattern", "{zone}{aisel}"], "did you mean 'aisle'"),
        (["--bin-pattern", "ZAAPP"], "name each part once"),
    ],
)
def test_bins_that_cannot_be_read(log, options, message):
    assert message in log("order,time,sku,bin A,@,x,B0311", options=options, status=2).err


def test_bins_from_a_locations_file_fit_a_sites_own_aisles(log):
    saved('zones = [{name = "A", aisles = 4}, {name = "B", aisles = 4}]', "site.toml")
    saved("SKU,Bin\nx,A-01-20\ny,B-04-05\nz,A-02-40\nw,FLOOR\n", "bins.csv")
    shown = log("order,time,sku A,@,x A,@,y A,@,z", options=["--scenario", "site.toml", "--locations", "bins.csv"])
    assert shown.orders["A"]["items"] == [[0, 0, 5], [0, 1, 10], [1, 3, 5]]
    assert "'FLOOR' (bins.csv, row 5) fit no pattern" in shown.out


@pytest.mark.parametrize(
    ("places", "aisles"),
    [
        ("N,A02 N,A05 S,A01 S,A05", [1, 4, 0, 4]),
        ("N,B N,C S,A S,C", [1, 2, 0, 2]),
        ("N,A N,B S,C S,D", [0, 1, 0, 1]),
        ("N,1 N,2 S,3 S,4", [0, 1, 0, 1]),
        ("N,2 N,3 S,1 S,12", [1, 2, 0, 11]),
        ("N,101 N,103 S,201 S,202", [0, 2, 0, 1]),
    ],
)
def test_aisles_are_numbered_by_one_rule(log, places, aisles):
    rows = [f"A,@,k{at},{place}" for at, place in enumerate(places.split())]
    assert [item[1] for item in log(" ".join(["order,time,sku,zone,aisle", *rows])).orders["A"]["items"]] == aisles


def test_a_dataframes_order_numbers_join_the_plain_ones(log):
    assert log("order,time,line_items 7.0,@,2", "order,sku 7,x 7,y").skus == {"7": ["x", "y"]}
