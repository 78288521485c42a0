"""A log as it stood at some moment: the backlog before `--date`, and the fate of every order at `now`."""

import datetime
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import obenv
from obenv.importing.fates import Fate
from obenv.importing.importer import ImportOptions, open_orders
from obenv.importing.mapping import with_mapping
from tests.importing.importing import run_import, saved
from tests.support import checked_run

NOW = datetime.datetime(2026, 3, 16, 11)
WEEKEND = """order,time,sku,due,picked at
done,2026-03-13 08:00,a,2026-03-13 15:00,
sat,2026-03-14 19:00,a,2026-03-16 12:00,2026-03-15 09:00
sun,2026-03-15 10:00,a,2026-03-16 12:00,2026-03-16 09:00
mon,2026-03-16 07:30,b,2026-03-16 15:00,
"""
TWO_DOCKS = {"docks": [{"name": "Near", "x": 13, "y": 0}, {"name": "Far", "x": 130, "y": 0}]}


def written(table):
    """A table that has // between its rows, @ for this morning and ~ for last Friday."""
    return table.replace(" // ", "\n").replace("@", "2026-03-16 08:00").replace("~", "2026-03-13 08:00")


@pytest.fixture
def at_eleven(tmp_path):
    def read(*tables, **options):
        files = [saved(written(table), tmp_path / f"{at}.csv") for at, table in enumerate(tables)]
        return open_orders(files, ImportOptions(**options), NOW)

    return read


def picked(found):
    orders = found.instance.orders
    return {name: found.picked[orders.pick_order == at].sum() for at, name in enumerate(orders.ids)}


def fates(found):
    return ", ".join(each.fate for each in found.fates.values())


def test_the_backlog_is_opening_stock_unless_it_is_turned_off(cli):
    assert list(run_import(cli, saved(WEEKEND), "--date", "2026-03-16", "--no-backlog").orders) == ["mon"]
    shown = run_import(cli, "log.csv", "--date", "2026-03-16")
    assert [(name, order["due"], len(order["picked_zones"])) for name, order in shown.orders.items()] == [
        ("sat", 1, 1),
        ("sun", 1, 0),
        ("mon", 2, 0),
    ]
    assert "Warning" not in shown.out
    assert checked_run("a2", obenv.load_instance("day.json"))["metrics"]["delivered"] == 3


def test_a_backlog_keeps_the_due_intervals_that_the_whole_log_draws(cli):
    rows = [f"o{at},2026-03-{12 + at % 5} {8 + at % 13:02}:00,s{at}" for at in range(200)]
    arguments = [saved("\n".join(["order,time,sku", *rows])), "--set", 'calendar.closed=["sat","sun"]']
    whole = run_import(cli, *arguments).orders
    monday = run_import(cli, *arguments, "--date", "2026-03-16", "--backlog").orders
    expected = {name: order["due"] - 8 for name, order in whole.items() if order["due"] >= 8}
    assert {name: order["due"] for name, order in monday.items()} == expected


@pytest.mark.parametrize(
    ("rows", "carried"),
    [
        ("shipped at // A,~,a,2026-03-20,2026-03-14 // B,~,a,2026-03-13,2026-03-16 // C,~,a,2026-03-13,", "BC"),
        ("status // A,~,a,2026-03-13,open // B,~,a,2026-03-13,on hold // C,~,a,2026-03-17,shipped", "A"),
        ("status // A,~,a,2026-03-13,shipped // B,~,a,2026-03-17,shipped // Y,2026-03-18,a,,open", "B"),
        ("Payment status // A,~,a,2026-03-13,paid // B,~,a,2026-03-17,paid", "B"),
    ],
)
def test_what_the_log_shows_as_open_is_carried_however_overdue(cli, rows, carried):
    shown = run_import(cli, saved(written(f"order,date,sku,due,{rows} // Z,@,a,,")), "--date", "2026-03-16")
    assert "".join(shown.orders) == carried + "Z"
    assert "due before it is placed" not in shown.out


def test_statuses_say_what_is_picked_and_what_has_left(at_eleven):
    statuses = ["picked", "open", "Shipped", "Label done", "cancelled", "Ready to ship", "On hold", "Zzyzx"]
    rows = [f"{status},2026-03-16 07:1{at},a,{status}" for at, status in enumerate(statuses)]
    found = at_eleven("\n".join(["order,time,sku,Status", *rows, "later,2026-03-16 11:01,a,open"]))
    assert picked(found) == {"picked": 1, "open": 0, "Label done": 0, "Ready to ship": 1, "Zzyzx": 0}
    assert (found.now, found.fates["Shipped"].fate) == (240, Fate.SHIPPED)
    assert "not known, and their lines are kept: Zzyzx" in found.account.warnings[0]
    assert found.fates["On hold"].evidence.startswith("Status is 'On hold' (")
    assert found.fates["On hold"].evidence.endswith("0.csv, row 8)")
    assert (found.fates["later"].fate, found.fates["later"].cell) == (Fate.NOT_PLACED, "2026-03-16 11:01")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("Ship Date // A,~,a,2026-03-16 // B,~,a,2026-03-15 // C,~,a,2026-03-17", "open, already shipped, open"),
        ("Ship Date // A,~,a,2026-03-16 00:00:00 // B,~,a,2026-03-16 10:00", "open, already shipped"),
        ("Ship Date,status // A,~,a,2026-03-16,shipped // B,~,a,2026-03-15,open", "already shipped, open"),
        (
            "Payment status,Shipped at // A,@,a,Completed, // B,@,a,Pending, // C,~,a,Pending,~",
            "open, held, already shipped",
        ),
        (
            "Status,Payment status // A,@,a,open,Unpaid // B,@,a,open,Refunded // C,@,a,Shipped,Refunded",
            "held, cancelled, already shipped",
        ),
        ("Status,Fulfilment status // A,@,a,Complete,Unfulfilled // B,@,a,Complete,", "open, already shipped"),
        ("Status,Delivery status // A,@,a,Shipped,Pending // B,@,a,open,Delivered", "already shipped, already shipped"),
        ("Status,Pick status // A,@,a,,Complete // B,@,a,Completed,Complete", "open, already shipped"),
        ("qty,Delivered // A,@,a,5,1 // B,@,a,2,2", "open, already shipped"),
        ("qty,Shipped // A,@,a,5,1 // B,@,a,2,0", "already shipped, open"),
        ("Ordered,Shipped // A,@,a,5,1 // B,@,a,1,1", "open, already shipped"),
        ("State // A,@,a,BO // B,@,a,MI // C,@,a,RM", "open, open, open"),
        ("Is paid // A,@,a,0 // B,@,a,1 // C,@,a,N", "held, open, held"),
        ("Payment // A,@,a,Pending // B,@,a,Completed", "held, open"),
        ("Fulfilment // A,@,a,Shipped // B,@,a,Unfulfilled", "already shipped, open"),
        ("Status,Stock status // A,@,a,open,Backorder // B,@,a,open,In stock", "held, open"),
        ("Credit status // A,@,a,Hold // B,@,a,Done // C,@,a,Released", "held, open, open"),
        ("Label status // A,@,a,Failed // B,@,a,Voided", "open, open"),
        ("Invoice status // A,@,a,Draft // B,@,a,Closed", "open, open"),
        ("qty,Qty backordered // A,@,a,2,2 // B,@,a,2,1", "held, open"),
        ("Qty Shipped,Status // A,@,a,5,open // B,@,a,5,", "open, already shipped"),
        ("On hold // A,@,a,yes // B,@,a,no", "held, open"),
        ("Delivered on // A,~,a,2026-03-14 // B,~,a,", "already shipped, open"),
        ("Qty Shipped // A,@,a,2 // B,@,a,0", "already shipped, open"),
        ("Shipped at // A,~,a,~ // A,~,b,", "open"),
        ("Shipped at // A,~,a,~ // A,~,b, // B,~,a,~ // B,~,b,", "already shipped, already shipped"),
        ("status // A,@,a,on hold // A,@,b,", "held"),
        ("qty // A,@,a,0 // B,@,a,-1 // C,soon,a,1 // D,@,a,1 // Total,,,1", "left out, cancelled, left out, open"),
    ],
)
def test_only_clear_evidence_takes_an_order_out_of_the_plan(at_eleven, table, expected):
    assert fates(at_eleven(f"order,time,sku,{table}")) == expected


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (
            "Name,Financial Status,Fulfillment Status,Fulfilled at,Created at,Lineitem sku,Lineitem fulfillment status"
            " // 1,paid,fulfilled,2026-03-16 15:00,~,a,fulfilled // 1,,,,~,b,fulfilled"
            " // 2,paid,fulfilled,~,~,a,fulfilled // 2,,,,~,b,fulfilled // 3,expired,unfulfilled,,@,a,pending"
            " // 3,,,,@,b,pending // 4,paid,partial,~,~,a,fulfilled // 4,,,,~,b,pending // 5,pending,,,@,a,pending",
            {"1": ["a", "b"], "4": ["b"]},
        ),
        (
            "Order Number,Order Status,Order Date,First Name (Billing),SKU // 1,Processing,@,x,a // 2,pending,@,x,a"
            " // 3,On hold,@,x,a // 4,Completed,@,x,a // 5,Refunded,@,x,a",
            {"1": ["a"]},
        ),
        (
            "amazon-order-id,purchase-date,order-status,sku,fulfillment-channel,is-buyer-requested-cancellation"
            " // 1,@,Pending,a,MFN,false // 2,@,Unshipped,a,MFN,false // 3,@,Unshipped,a,AFN,false"
            " // 4,@,Unshipped,a,MFN,true",
            {"2": ["a"]},
        ),
        (
            "name,date_order,state,order_line/product_id,order_line/product_uom_qty,order_line/qty_delivered"
            " // 1,@,done,[a] A,2,0 // 2,~,sale,[b] B,2,2 // 3,@,sent,[c] C,2,0",
            {"1": ["a"]},
        ),
        (
            "name,date_order,state,delivery_status,order_line/product_id // 1,~,sale,full,[a] A // ,,,,[b] B"
            " // 2,@,sale,started,[c] C",
            {"2": ["c"]},
        ),
        (
            "Order Reference,Order Date,Effective Date,Order Lines/Product,Order Lines/Quantity,"
            "Order Lines/Delivery Quantity // 1,~,~,[a] A,2,2 // ,,,[b] B,2,0",
            {"1": ["b"]},
        ),
        (
            "Reference,Creation Date,Status,Operations/Product // 1,@,Done,[a] A // 2,@,Ready,[b] B"
            " // 3,@,Waiting,[c] C",
            {"2": ["b"]},
        ),
        ("VBELN,ERDAT,MATNR,LIFSK,WBSTA // 1,20260316,a,01,A // 2,20260316,b,,C // 3,20260316,c,,A", {"3": ["c"]}),
    ],
    ids=["Shopify", "WooCommerce", "Amazon", "Odoo", "Odoo status", "Odoo labels", "Odoo transfers", "SAP"],
)
def test_each_system_has_its_own_words(at_eleven, table, expected):
    assert {name: sorted(skus) for name, skus in at_eleven(table).instance.labels["sku"].items()} == expected


@pytest.mark.parametrize(("heading", "cells"), [("quantity-shipped", "305"), ("Outstanding Quantity", "250")])
def test_a_partly_shipped_line_is_picked_for_what_is_left(at_eleven, heading, cells):
    rows = [f"{name},@,a,Mug,5,{cell}" for name, cell in zip("ABC", cells, strict=True)]
    labels = at_eleven(" // ".join([f"order,time,sku,item name,qty,{heading}", *rows])).instance.labels
    assert labels["quantity"] == {"A": ["2"], "B": ["5"]}
    assert labels["product"] == {"A": ["Mug"], "B": ["Mug"]}


def test_what_is_back_ordered_of_a_line_is_not_picked(at_eleven):
    found = at_eleven("order,time,sku,qty,qty shipped,qty on backorder // A,@,a,9,2,3 // B,@,a,9,0,0")
    assert found.instance.labels["quantity"] == {"A": ["4"], "B": ["9"]}


@pytest.mark.parametrize(
    "columns", ["qty shipped,qty to ship // A,@,a,3,2", "qty,qty shipped,qty to ship // A,@,a,,3,2"]
)
def test_what_is_left_is_picked_though_the_log_does_not_say_what_was_ordered(at_eleven, columns):
    assert at_eleven(f"order,time,sku,{columns}").instance.labels["quantity"] == {"A": ["2"]}


def test_a_partly_picked_line_lists_the_rest_and_keeps_its_size(at_eleven):
    found = at_eleven("order,time,sku,qty,qty picked // A,@,a,5,3", settings={"picking.container_units": 1})
    assert (found.instance.labels["quantity"], found.instance.orders.containers.tolist()) == ({"A": ["2"]}, [5])


def test_a_void_invoice_is_no_order_in_a_log_of_invoices(at_eleven):
    assert fates(at_eleven("Invoice no,time,sku,Invoice status // A,@,a,Void // B,@,a,Closed")) == "cancelled, open"


def test_a_row_that_cannot_be_read_is_never_dropped_in_silence(at_eleven):
    first, second = at_eleven("order,time,sku,qty // A,@,a,1 // A,@,b,two // ,@,c,1").account.warnings
    assert first.startswith("1 row cannot be planned: no order number")
    assert second.startswith("1 row cannot be planned: unreadable quantity")


def test_a_table_of_orders_holds_all_of_their_lines(at_eleven):
    found = at_eleven(
        "order,time,Order status // A,@,On hold // B,@,open // C,@,open",
        "order,sku,status // A,a,open // B,a,open // B,b,backordered",
    )
    assert (fates(found), found.fates["B"].reason) == ("held, open, left out", "1 line held")
    assert found.fates["A"].where.endswith("0.csv")


def test_only_the_user_releases_a_hold_and_a_mapping_remembers_it(cli, at_eleven):
    table = "order,time,sku,status // A,@,a,On hold // B,@,b,Unpaid"
    run_import(cli, saved(written(table)), "--keep-status", "unpaid", "--save-mapping", "map.toml")
    assert "On hold" in Path("map.toml").read_text()
    assert fates(open_orders(["log.csv"], with_mapping(ImportOptions(), "map.toml"), NOW)) == "held, open"


def test_times_overrule_a_later_status(at_eleven):
    found = at_eleven(
        "order,time,sku,status,picked at,shipped at,due"
        " // A,~,a,shipped,2026-03-16 10:00,2026-03-16 14:00,2026-03-13 15:00"
        " // A,~,b,shipped,2026-03-16 12:00,2026-03-16 14:00,2026-03-13 15:00 // B,~,a,shipped,2026-03-13 10:00,@,"
    )
    assert (picked(found), fates(found), found.picked_at.tolist()) == ({"A": 1}, "open, already shipped", [180])
    assert found.due_time.tolist() == [480 - 3 * 1440]


def test_a_line_is_picked_when_its_whole_quantity_is(at_eleven):
    log = "order,date,sku,qty,qty picked\n" + "".join(f"{at},2026-03-16,a,2,{at % 2}\n" for at in range(20))
    found = at_eleven(log + "whole,2026-03-16,a,1,1\n")
    assert (len(picked(found)), sum(picked(found).values()), picked(found)["whole"]) == (21, 1, 1)
    assert found.instance.orders.arrival.max() <= found.now


def test_no_dock_is_made_up(at_eleven):
    with pytest.raises(obenv.InputError, match="the site has 2 docks, and the log names none"):
        at_eleven("order,time,sku // A,@,a", settings=TWO_DOCKS)
    found = at_eleven("order,time,sku,dock // A,@,a,Far // B,@,a,", settings=TWO_DOCKS)
    assert (fates(found), found.fates["B"].reason) == ("open, held", "no dock")


def test_without_a_due_time_an_order_is_due_in_the_first_interval_that_it_can_make(at_eleven):
    found = at_eleven("order,time,sku,dock // A,@,a,Near // B,@,a,Far", settings=TWO_DOCKS)
    assert found.instance.orders.due.tolist() == [1, 2]
    assert "no due time for 2 orders" in found.assumptions[0]
    late_shift = {"zones": [{"shifts": {"late": {"start": "15:00", "end": "18:00", "pickers": 1}}}]}
    found = at_eleven("order,time,sku,dock,status // A,@,a,Near, // B,@,a,Near,picked", settings=TWO_DOCKS | late_shift)
    assert found.instance.orders.due.tolist() == [3, 1]


STATUSES = {
    Fate.OPEN: ["open", "Payment complete", "Pick complete", "Zzyzx"],
    Fate.HELD: ["On hold", "Awaiting payment"],
    Fate.SHIPPED: ["Shipped", "Versendet"],
    Fate.NOT_PLACED: ["Draft"],
    Fate.CANCELLED: ["Cancelled", "Refunded"],
}
LINE = st.sampled_from([(fate, word) for fate, words in STATUSES.items() for word in words])


@given(st.lists(st.lists(LINE, min_size=1, max_size=3), min_size=1, max_size=8), st.randoms())
def test_the_fates_add_up_to_the_orders_of_the_log(tmp_path_factory, orders, random):
    rows = [f"o{at},@,s{line},{word}" for at, lines in enumerate(orders) for line, (_, word) in enumerate(lines)]
    random.shuffle(rows)
    log = saved(written(" // ".join(["order,time,sku,line status", *rows])), tmp_path_factory.getbasetemp() / "log.csv")
    found = open_orders([log], ImportOptions(), NOW)
    expected = {f"o{at}": min((fate for fate, _ in lines), key=list(Fate).index) for at, lines in enumerate(orders)}
    assert {name: each.fate for name, each in found.fates.items()} == expected
    open_lines = Counter(f"o{at}" for at, lines in enumerate(orders) for fate, _ in lines if fate == Fate.OPEN)
    assert Counter(found.numbers[at] for at in found.instance.orders.pick_order) == open_lines
    for name, each in found.fates.items():
        if each.fate != Fate.OPEN:
            row = rows[int(each.where.rpartition(" ")[2]) - 2]
            assert (row.split(",")[0], row.split(",")[3]) == (name, each.cell)
            assert each.cell in STATUSES[each.fate]
