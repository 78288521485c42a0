"""A plan accounts for every order of its log, and reads and shows times by the site's clock."""

import datetime
import re
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obenv
from tests.site.test_plan import NOW, table, write_log

FATES = {
    "planned": ["open", "Payment complete", "Pick complete", "Label done", "wibble"],
    "held": ["On hold", "Awaiting payment", "Backorder"],
    "already shipped": ["shipped", "Delivered"],
    "cancelled": ["Cancelled"],
    "not yet placed": ["open"],
}
ORDER = st.tuples(st.sampled_from([(fate, word) for fate, words in FATES.items() for word in words]), st.integers(1, 3))


@pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")
@settings(max_examples=20)
@given(st.lists(ORDER, min_size=1, max_size=12))
def test_the_parts_add_up_and_each_order_can_be_found(cli, orders):
    write_log(
        f"N{number},{'13:00' if fate == 'not yet placed' else '08:00'},M{line},A-01-0{line + 1},North,18:00,{word}"
        for number, ((fate, word), lines) in enumerate(orders)
        for line in range(lines)
    )
    made = obenv.plan("open.csv", "site.toml", now=NOW, out="plan", fresh=True)
    expected = {f"N{number}": fate for number, ((fate, _), _) in enumerate(orders)}
    assert {row["order"]: row["fate"] for row in table("orders_in_log.csv")} == expected
    assert {row["order"] for row in table("truck_manifests.csv")} == expected.keys() - made.not_planned.keys()
    page = Path("plan/plan.html").read_text("utf-8")
    for shown in (str(made).splitlines()[0], page):
        total, parts = re.search(r"(\d+) orders? in the log: ([^.]*)\.", shown).groups()
        counts = {name: int(count) for count, name in re.findall(r"(\d+) (.*?)(?:, | and |$)", parts)}
        assert (
            counts == {fate: [*expected.values()].count(fate) for fate in FATES} == {f: made.counts[f] for f in FATES}
        )
        assert sum(counts.values()) == int(total)
    for number, ((fate, word), _) in enumerate(orders):
        if fate != "planned":
            cell = "2026-03-16 13:00" if fate == "not yet placed" else word
            assert made.not_planned[f"N{number}"].cell == cell
            assert all(re.search(rf"N{number}\b.*{cell}", shown) for shown in (str(made), page))


def test_the_sheets_name_products_and_have_a_row_for_each_order(cli):
    write_log()
    lines = [f"{number},2026-03-16 08:00,M{number},Green tea,A-01-01,North,2026-03-16 15:00" for number in ("N1", "N2")]
    Path("open.csv").write_text("\n".join(["order,time,sku,product name,bin,dock,due", *lines]))
    obenv.plan("open.csv", "site.toml", now=NOW, out="plan")
    page = Path("plan/plan.html").read_text("utf-8")
    rows = [re.sub(r"(<[^>]*>)+", "|", row) for row in re.findall(r'class="box">(.*)', page)]
    assert rows == ["|N1|1|15:00|", "|N2|1|15:00|", "|A-01-01|Green tea|MN1|1|N1|", "|A-01-01|Green tea|MN2|2|N2|"]


def test_now_is_read_by_the_sites_clock(cli):
    write_log()
    in_tokyo = datetime.datetime(2026, 3, 16, 19, tzinfo=ZoneInfo("Asia/Tokyo"))
    for now in (in_tokyo, "2026-03-16T10:00Z", "2026-03-16 11:00+01:00", "2026-03-16 11:00"):
        assert obenv.plan("open.csv", "site.toml", now=now, timezone="Europe/Berlin").record["start"]["time"] == 240


def test_now_is_the_present_by_default(cli):
    zone = ZoneInfo("Pacific/Kiritimati")
    before = datetime.datetime.now(zone).replace(tzinfo=None, microsecond=0)
    write_log()
    Path("open.csv").write_text(f"order,time,sku,dock\n1,{before - datetime.timedelta(hours=1)},M,North")
    made = obenv.plan("open.csv", "site.toml", timezone=zone.key)
    assert before <= made.briefing.clock.time(made.briefing.now) <= datetime.datetime.now(zone).replace(tzinfo=None)


NIGHT = {
    "timezone": "Europe/Berlin",
    "calendar": {
        "shift_start": "22:00",
        "shift_end": "06:00",
        "interval_starts": ["01:00", "02:00", "03:00", "04:00"],
        "breaks": [["02:10", "02:40"]],
        "lead_minutes": 300,
    },
    "docks": [{"name": "Far", "x": 156, "y": 0}],
    "zones": 1,
    "trucks": 1,
    "delivery": {"delay_cost": 1e6},
}


def moment(text):
    return datetime.datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp() / 60


@pytest.mark.parametrize(("evening", "morning"), [("2026-03-28", "2026-03-29"), ("2026-10-24", "2026-10-25")])
def test_a_truck_gets_its_real_minutes_when_the_clocks_change(cli, evening, morning):
    Path("log.csv").write_text(f"order,placed,due,dock,sku\n1,{evening} 21:00,{morning} 04:00,Far,S")
    obenv.plan("log.csv", NIGHT, now=f"{evening} 23:55", out="plan")
    (load,) = table("truck_manifests.csv")
    assert (load["due"], table("order_outcomes.csv")[0]["outcome"]) == (f"{morning} 04:00:00", "on time")
    assert moment(load["departure"]) + 120 <= moment(load["arrival"]) <= moment(load["interval"]) - 10
    obenv.plan("log.csv", NIGHT, now=f"{evening} 23:56", out="plan")
    assert table("truck_manifests.csv") == [load]


def test_an_interval_that_the_skipped_hour_puts_out_of_reach(cli):
    Path("log.csv").write_text("order,placed,due,dock,sku,status\n1,2026-03-28 21:00,2026-03-29 04:00,Far,S,picked")
    assert [order.due for order in obenv.plan("log.csv", NIGHT, now="2026-03-29 01:00").late] == ["04:00"]
