"""No order waits for ever, whatever the prices and whoever plans; and the plan says what it chose."""

import datetime
import re
from pathlib import Path

import numpy as np
import pytest

import obenv
from obenv.evaluation.checker.rules import check_record
from obenv.files.names import SiteClock
from scripts import replanning
from tests.site.test_plan import planned, table, write_log

CHEAP_DELAY = ("--set", "delay_cost=50")
FAR = ["far,08:00,M1,A-01-01,East,15:00,picked"]


def intervals():
    return {row["order"]: row["interval"][8:16] for row in table("truck_manifests.csv")}


@pytest.mark.parametrize("status", ["picked", "open"])
@pytest.mark.parametrize("agent", ["learned", "a1", "random", pytest.param("neural", marks=pytest.mark.slow)])
def test_an_order_is_at_most_one_working_day_late(cli, agent, status):
    lines = [FAR[0].replace("picked", status)]
    for now in ("2026-03-16 11:00", "2026-03-16 17:00", "2026-03-17 07:00", "2026-03-17 10:00"):
        planned(cli, *CHEAP_DELAY, "--fresh", "--agent", agent, now=now, lines=lines)
        assert intervals()["far"] <= "17 15:00"
    planned(cli, *CHEAP_DELAY, "--fresh", "--agent", agent, now="2026-03-25 10:00", lines=lines)
    assert intervals() == {"far": "25 12:00"}


def test_the_plan_prices_its_choice_and_ship_overrules_it(cli):
    shown, _ = planned(cli, *CHEAP_DELAY, lines=FAR)
    assert [(row["cause"], row["on_time_cost"]) for row in table("order_outcomes.csv")] == [("no trip", "10000")]
    page = Path("plan/plan.html").read_text("utf-8")
    assert all(text in where for text in ("chose to let 1 order", "10,000.00", "--ship far") for where in (shown, page))
    shown, record = planned(cli, *CHEAP_DELAY, "--ship", "far", lines=FAR)
    assert (intervals(), record["metrics"]["total_cost"]) == ({"far": "16 15:00"}, 10000)
    assert "As asked, Truck 1 leaves" in shown


def test_ship_holds_until_the_order_has_left(cli):
    lines = ["#7,08:00,M1,A-01-01,East,18:00,open"]
    planned(cli, *CHEAP_DELAY, "--ship", "7", now="2026-03-16 10:55", lines=lines)
    assert intervals() == {"#7": "16 15:00"}
    planned(cli, *CHEAP_DELAY, now="2026-03-16 10:57", lines=lines)
    assert intervals() == {"#7": "16 15:00"}
    assert "is held" in planned(cli, "--ship", "7", lines=[lines[0].replace("open", "on hold")], status=2).err


def test_an_order_that_is_asked_for_is_picked_first(cli):
    crowd = [f"{number},07:00,M{number},B-0{number % 8 + 1}-09,North,15:00,open" for number in range(300)]
    planned(cli, "--ship", "last", lines=[*crowd, "last,10:00,X,B-01-01,North,18:00,open"])
    assert table("pick_lists.csv")[0]["order"] == "last"
    assert intervals()["last"] == "16 12:00"


def test_the_only_truck_gives_up_a_trip_for_an_order_that_cannot_wait(cli):
    write_log()
    lines = [f"{number},2026-03-16 07:00,M{number},North,2026-03-16 18:00,picked" for number in range(20)]
    lines.append("old,2026-03-15 07:00,M,East,2026-03-15 18:00,picked")
    Path("open.csv").write_text("\n".join(["order,time,sku,dock,due,status", *lines]))
    obenv.plan("open.csv", "site.toml", now="2026-03-16 16:30", trucks=1, out="plan")
    assert intervals() == {"old": "16 18:00"} | {str(number): "17 09:00" for number in range(20)}


def test_a_dock_that_is_reached_through_another(cli):
    write_log(FAR)
    roads = [[0, 20, 900], [20, 0, 20], [40, 20, 0]]
    made = obenv.plan("open.csv", "site.toml", now="2026-03-20 10:00", travel_minutes=roads, delay_cost=1)
    assert [(trip["interval"], trip["route"]) for trip in made.record["trips"]] == [(1, [0, 1])]


def test_a_late_order_keeps_its_reason_and_shows_its_own_due_date(cli):
    write_log(FAR)
    for now, due in [
        ("16 11:00", "15:00"),
        ("16 14:30", "15:00"),
        ("16 17:00", "15:00"),
        ("17 07:00", "Mon 16 Mar, 15:00"),
    ]:
        made = obenv.plan("open.csv", "site.toml", now=f"2026-03-{now}", delay_cost=50, out="plan")
        assert [(order.due, order.reason) for order in made.late] == [(due, "no trip")]
    dues = [row["due"] for name in ("order_outcomes.csv", "truck_manifests.csv") for row in table(name)]
    assert dues == ["2026-03-16 15:00:00"] * 2


def test_an_order_that_is_due_before_the_next_interval_is_not_called_overdue(cli):
    shown, _ = planned(cli, now="2026-03-16 12:30", lines=[FAR[0].replace("15:00", "14:30")])
    assert re.search("far +East +14:30 .* no interval is left before 14:30", shown)
    assert "overdue" not in shown


@pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")
@pytest.mark.parametrize("number", [0, 1, *(pytest.param(each, marks=pytest.mark.slow) for each in range(2, 12))])
def test_any_warehouse_ships_its_backlog_legally(tmp_path, number):
    """Days after the orders came, nothing has been done. Delay costs nothing, and rentals are unlimited."""
    site = obenv.make_scenario(obenv.random_scenario(number), orders=60, days=1, delay_cost=0, rental={"most": None})
    instance = replanning.dated(site, number)
    replanning.write_log(tmp_path / "log.csv", instance, {"batches": [], "trips": []})
    random = np.random.default_rng(number)
    now = SiteClock(instance).time(0) + datetime.timedelta(minutes=int(random.integers(1440, 4 * 1440)))
    asked = instance.orders.ids[0]
    made = obenv.plan(
        tmp_path / "log.csv", instance.scenario, now=now, ship=asked, agent=["rule", "random"][number % 2]
    )
    assert check_record(made.record)["unshipped"] == 0
    per_day = len(site.calendar.interval_starts)
    orders = made.record["orders"]
    coming = made.briefing.instance.start.coming_interval(made.briefing.scenario)
    late = [trip["interval"] - max(orders[at]["due"], coming) for trip in made.record["trips"] for at in trip["orders"]]
    assert max(late) <= per_day
