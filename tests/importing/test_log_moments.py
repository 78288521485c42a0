"""A log as it stood at some moment: the backlog before `--date`, and the open orders at `now`."""

import datetime

import pytest

import obenv
from obenv.importing.importer import ImportOptions, open_orders
from tests.importing.importing import run_import, saved
from tests.support import checked_run

NOW = datetime.datetime(2026, 3, 16, 11)
WEEKEND = """order,time,sku,due,picked at
done,2026-03-13 08:00,a,2026-03-13 15:00,
sat,2026-03-14 19:00,a,2026-03-16 12:00,2026-03-15 09:00
sun,2026-03-15 10:00,a,2026-03-16 12:00,2026-03-16 09:00
mon,2026-03-16 07:30,b,2026-03-16 15:00,
"""


@pytest.fixture
def at_eleven(tmp_path):
    def read(text):
        found = open_orders([saved(text, tmp_path / "log.csv")], ImportOptions(), NOW)
        orders = found.instance.orders
        return found, {name: found.picked[orders.pick_order == at].sum() for at, name in enumerate(orders.ids)}

    return read


def test_open_orders_from_before_the_date_are_counted_in_a_warning(cli):
    shown = run_import(cli, saved(WEEKEND), "--date", "2026-03-16")
    assert list(shown.orders) == ["mon"]
    assert shown.out.startswith("Warning: left out: 2 open orders from before 2026-03-16")
    assert "--backlog" in shown.out


def test_the_backlog_is_opening_stock(cli):
    shown = run_import(cli, saved(WEEKEND), "--date", "2026-03-16", "--backlog")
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


def test_a_shipping_date_settles_what_was_open(cli):
    log = "order,date,sku,due,shipped at\nearly,2026-03-13,a,2026-03-20,2026-03-14\n"
    log += "late,2026-03-12,a,2026-03-13,2026-03-17\nmon,2026-03-16,a,2026-03-17,\n"
    assert list(run_import(cli, saved(log), "--date", "2026-03-16", "--backlog").orders) == ["late", "mon"]


def test_statuses_say_what_is_picked_and_what_has_left(at_eleven):
    statuses = ["picked", "open", "Shipped", "not shipped", "cancelled", "Ready to ship", "partially picked"]
    rows = [f"{status},2026-03-16 07:1{at},a,{status}" for at, status in enumerate(statuses)]
    found, picked = at_eleven("\n".join(["order,time,sku,status", *rows, "later,2026-03-16 11:01,a,open"]))
    assert picked == {"picked": 1, "open": 0, "not shipped": 0, "Ready to ship": 1, "partially picked": 0}
    assert (found.now, found.shipped) == (240, ["Shipped"])


def test_times_overrule_a_later_status(at_eleven):
    found, picked = at_eleven(
        "order,time,sku,status,picked at,shipped at,due\n"
        "A,2026-03-13 08:00,a,shipped,2026-03-16 10:00,2026-03-16 14:00,2026-03-13 15:00\n"
        "A,2026-03-13 08:00,b,shipped,2026-03-16 12:00,2026-03-16 14:00,2026-03-13 15:00\n"
        "B,2026-03-13 08:00,a,shipped,2026-03-13 10:00,2026-03-16 08:00,\n"
    )
    assert (picked, found.shipped) == ({"A": 1}, ["B"])
    assert found.due_time.tolist() == [480 - 3 * 1440]


def test_a_line_is_picked_when_its_whole_quantity_is(at_eleven):
    log = "order,date,sku,qty,qty picked\n" + "".join(f"{at},2026-03-16,a,2,{at % 2}\n" for at in range(20))
    found, picked = at_eleven(log + "whole,2026-03-16,a,1,1\n")
    assert (len(picked), sum(picked.values()), picked["whole"]) == (21, 1, 1)
    assert found.instance.orders.arrival.max() <= found.now
