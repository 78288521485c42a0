"""Logs without dates, years or more than a weekday; the site's clock; and numbers that only their table explains."""

import datetime

import pytest

from tests.importing.importing import run_import, saved

MONDAY = "--date 2026-03-16"


@pytest.fixture
def log(cli):
    """Imports tables that are written with // between their rows. `placed` has each order's date and time."""

    def run(*tables, options="", status=0):
        files = (saved(table.replace(" // ", "\n"), f"{at}.csv") for at, table in enumerate(tables))
        shown = run_import(cli, *files, *options.split(), status=status)
        if not status:
            start = datetime.datetime.fromisoformat(f"{shown.data['first_date']} 07:00")
            moments = (start + datetime.timedelta(minutes=order["arrival"]) for order in shown.orders.values())
            shown.placed = [f"{moment:%Y-%m-%d %H:%M}" for moment in moments]
        return shown

    return run


def test_a_log_without_dates_lies_on_the_date_given(log):
    table = "Order Number,Part Number // 1,a // ,b // 2,c"
    shown = log(table, options=MONDAY)
    assert shown.skus == {"1": ["a", "b"], "2": ["c"]}
    assert {placed[:10] for placed in shown.placed} == {"2026-03-16"}
    assert "--date" in log(table, status=2).err


def test_a_column_of_dates_under_an_unknown_heading_is_not_passed_over(log):
    table = "order,sku,Zzyzx // 1,a,2026-03-16 // 2,b,2026-03-20"
    assert "--column time=HEADING" in log(table, options=MONDAY, status=2).err
    assert len(log(table, options=f"{MONDAY} --column date=").orders) == 2


@pytest.mark.parametrize(
    ("tables", "placed"),
    [
        (["order,sku,time // 1,a,08:10 // 2,b,9:45 AM"], ["03-16 08:10", "03-16 09:45"]),
        (["order,sku,time // 1,a,0810 // 2,b,0945"], ["03-16 08:10", "03-16 09:45"]),
        (["order,sku,hour // 1,a,8 // 2,b,14"], ["03-16 08:00", "03-16 14:00"]),
        (["order,sku,order_dow,order_hour_of_day // 1,a,1,9 // 2,b,2,14"], ["03-16 09:00", "03-17 14:00"]),
        (["order,sku,Day of week,Time // 1,a,Wed,9:30 // 2,b,Sunday,10:00"], ["03-18 09:30", "03-22 10:00"]),
        (["order,sku,Wochentag,Stunde // 1,a,Di,9 // 2,b,Do,10"], ["03-17 09:00", "03-19 10:00"]),
        (["order,sku,time // 1,a,Mon 09:15 // 2,b,Tue 10:00"], ["03-16 09:15", "03-17 10:00"]),
        (["order,weekday,hour // 1,00,09 // 2,06,10", "order,sku // 1,a // 2,b"], ["03-16 09:00", "03-22 10:00"]),
        (["order,sku,order_time // 1,a,03-16 08:10:00 // 2,b,03-16 09:45:00"], ["03-16 08:10", "03-16 09:45"]),
        (["order,sku,Sale Date,Time // 1,a,16 Mar,8:10 // 2,b,16. März,9:00"], ["03-16 08:10", "03-16 09:00"]),
    ],
)
def test_what_a_log_lacks_of_its_dates_comes_from_the_date_given(log, tables, placed):
    assert log(*tables, options=f"{MONDAY} --save-mapping map.toml").placed == [f"2026-{each}" for each in placed]
    assert log(*tables, options=f"{MONDAY} --mapping map.toml").placed == [f"2026-{each}" for each in placed]
    assert "--date" in log(*tables, status=2).err


def test_dates_without_a_year_cross_into_the_next_and_may_be_ambiguous(log):
    table = "order,sku,time,due // 1,a,31.12. 08:00,02.01. // 2,b,01.01. 09:00,"
    shown = log(table, options="--date 2026-12-31 --days 2")
    assert shown.placed == ["2026-12-31 08:00", "2027-01-01 09:00"]
    assert shown.orders["1"]["due"] == 11
    assert "has no year" in log(table, status=2).err
    assert "--date-order" in log("order,sku,time // 1,a,03/04 08:00", options=MONDAY, status=2).err


def test_digits_in_a_date_column_are_no_clock_time(log):
    assert "unreadable date" in log("order,sku,date // 1,a,0316 // 2,b,0317", options=MONDAY, status=2).err


def test_a_weekday_and_an_hour_add_only_what_is_missing(log):
    assert log("order,sku,date,weekday,hour // 1,a,2026-03-17 09:20,5,9").placed == ["2026-03-17 09:20"]
    assert log("order,sku,date,weekday,hour // 1,a,2026-03-17,5,9").placed == ["2026-03-17 09:00"]


@pytest.mark.parametrize(
    "table",
    [
        "order,sku,time // 1,a,2026-03-17T14:10:00Z",
        "order,sku,time // 1,a,2026-03-17 14:10:00+00:00",
        "order,sku,time // 1,a,20260317T141000Z",
        "order,sku,time // 1,a,1773756600",
        "order,sku,Order Date (UTC) // 1,a,2026-03-17 14:10",
        "order,sku,date,time // 1,a,2026-03-17,14:10 GMT",
        "order,sku,time // 1,a,2026-03-17 15:10 +0100 // 1,b,2026-03-17 10:10 -0400",
    ],
)
def test_times_of_another_clock_need_the_sites(log, table):
    assert "set the site's timezone" in log(table, status=2).err
    saved('timezone = "America/Chicago"', "site.toml")
    for options in ("--timezone America/Chicago", "--scenario site.toml", "--scenario site.toml --set days=1"):
        shown = log(table, options=options)
        assert (shown.placed, shown.data["scenario"]["timezone"]) == (["2026-03-17 09:10"], "America/Chicago")
    assert log(table, options="--scenario site.toml --timezone UTC").placed == ["2026-03-17 14:10"]


def test_a_shops_own_offsets_dates_alone_and_placeholders_need_no_timezone(log):
    table = "order,sku,time,due // 1,a,2026-03-28 09:00 +0100,0001-01-01T05:00:00Z // 2,a,2026-03-29 09:00 +0200,"
    assert log(table).placed == ["2026-03-28 09:00", "2026-03-29 09:00"]
    for options in ("", "--timezone America/Chicago"):
        assert log("order,sku,date // 1,a,2026-03-17T00:00:00Z", options=options).data["first_date"] == "2026-03-17"


@pytest.mark.parametrize(
    ("quantity", "other", "picks"),
    [("1,200", "0.01", 1200), ("1.200", "12,50 €", 1200), ("1,200", "1.234,5", 2), ("2.125", "0.750", 3)],
)
def test_another_column_shows_the_decimal_mark(log, quantity, other, picks):
    table = f"order;sku;time;qty;price // 1;a;2026-03-17 09:00;{quantity};{other}"
    assert len(log(table, options="--pick-units").orders["1"]["items"]) == picks


@pytest.mark.parametrize("others", ["3;4", "1,50;2.50", "16.03.2026;1.000"])
def test_without_one_decimal_mark_a_thousand_is_asked_about(log, others):
    table = f"order;sku;time;qty;x;y // 1;a;2026-03-17 09:00;1,200;{others}"
    assert "could be thousands or a fraction" in log(table, options="--pick-units", status=2).err
