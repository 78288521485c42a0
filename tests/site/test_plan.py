"""A plan starts from a moment, keeps what an earlier one booked, and is legal wherever a run is cut."""

import copy
import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest

import obenv
from obenv.evaluation.checker.faults import BrokenRuleError
from obenv.evaluation.checker.rules import check_record
from obenv.files.instances import parse_instance
from obenv.files.names import SiteClock
from scripts import replanning
from tests.support import NIGHTS, checked_run

# The shift starts at 07:00, so 11:00 is minute 240. North is 30 minutes away, and East 50.
SITE = """
zones = [{ name = "A", pickers = 2 }, { name = "B" }]
docks = [{ name = "North", x = 39, y = 0 }, { name = "East", x = 39, y = 52 }]
trucks = 2
rental = { most = 0 }
delivery = { delay_cost = 1e6 }
"""
NOW = "2026-03-16 11:00"
LINES = [
    "1,07:10,M1,A-01-01,North,12:00,picked",
    "2,08:00,M2,A-02-02,East,15:00,open",
    "2,08:00,M3,A-03-03,East,15:00,picked",
    "3,10:55,M4,B-01-04,North,18:00,open",
    "4,07:00,M5,B-01-05,North,09:00,shipped",
]


def write_log(lines=LINES):
    rows = (re.sub(r"\d\d:\d\d", r"2026-03-16 \g<0>", line) for line in lines)
    Path("open.csv").write_text("\n".join(["order,time,sku,bin,dock,due,line status", *rows]))
    Path("site.toml").write_text(SITE)


def planned(cli, *options, now=NOW, out="plan", lines=LINES, status=0):
    write_log(lines)
    ran = cli("plan", "open.csv", "--scenario", "site.toml", "--now", now, "--out", out, *options, status=status)
    return ran if status else (ran.out, json.loads(Path(out, "run.json").read_text()))


def table(name):
    return list(csv.DictReader(Path("plan", name).read_text("utf-8-sig").splitlines()))


def bookings(record, interval):
    return [(t["truck"], t["departure"], t["route"]) for t in record["trips"] if t["interval"] == interval]


@pytest.mark.slow
@pytest.mark.parametrize("agent", ["learned", "a2"])
def test_nothing_is_done_twice_or_in_the_past(cli, agent):
    shown, record = planned(cli, "--agent", agent)
    assert sorted(row["sku"] for row in table("pick_lists.csv")) == ["M2", "M4"]
    assert min(batch["start"] for batch in record["batches"]) >= 240
    assert min(trip["departure"] for trip in record["trips"]) >= 250
    assert bookings(record, 1), "the cutoff of 12:00 was at 08:00"
    assert [row["outcome"] for row in table("order_outcomes.csv")] == ["on time"] * 3
    assert "3 open orders: 2 to pick, and 0 likely to be late" in shown
    assert all(text in shown for text in ("A #2", "Truck 1"))
    cli("check", "plan/run.json")
    cli("replay", "plan/run.json")
    assert "work under way" in cli("solve", "--instance", "plan/run.json", status=2).err


def test_trucks_that_are_out_and_pickers_who_are_not_in(cli):
    shown, record = planned(cli, "--truck-back", "1=23:00", "--truck-back", "2=13:30", "--pickers", "B=0")
    today = [trip for trip in record["trips"] if trip["interval"] < 4]
    assert {trip["truck"] for trip in today} == {1}
    assert min(trip["departure"] for trip in today) >= 400
    assert [row["cause"] for row in table("order_outcomes.csv")][::2] == ["no trip", "not picked in time"]
    assert "not picked in time" in shown


def test_orders_that_are_overdue_or_never_leave_are_plain(cli):
    lines = ["5,07:00,M1,A-01-01,North,09:00,open", "6,07:00,M1,A-01-01,East,18:00,open", "6,07:00,M2,B-01-01,,,open"]
    shown, _ = planned(cli, "--set", "docks.East.x=900", lines=lines)
    assert re.search(r"6 +East +18:00 +never shipped.*\n5 +North +09:00 .*already overdue", shown)
    assert "never shipped" in Path("plan/plan.html").read_text("utf-8")


def test_an_order_that_is_held_back_leaves_the_next_day(cli):
    """At 50 an interval against a trip of 10,000, the agent would wait for company that never comes."""
    planned(cli, "--set", "delay_cost=50", lines=LINES[1:3])
    assert [(row["cause"], row["delivered"][:10]) for row in table("order_outcomes.csv")] == [("no trip", "2026-03-17")]


def test_a_tight_trip_is_flagged_and_planned_without_luck(cli):
    shown, record = planned(
        cli, "--set", "uncertainty.driving=0.3", "--set", "uncertainty.breakdown=0.9", "--agent", "a2[margin=0]"
    )
    assert record["metrics"]["delayed"] == 0
    assert re.search(r"the truck may be late \(4\d%\)", shown)  # a lognormal of mean 1 exceeds it 44% of the time


def test_a_later_plan_keeps_trips_and_batches(cli):
    _, first = planned(cli)
    rush = "7,11:01,M7,B-01-01,North,15:00,open"
    shown, second = planned(cli, now="2026-03-16 11:02", lines=[*LINES, rush])
    assert all(set(map(str, bookings(first, at))) <= set(map(str, bookings(second, at))) for at in (1, 2))
    assert second["batches"][0]["end"] == first["batches"][0]["end"]
    assert second["metrics"]["delayed"] == 0
    assert all(text in shown for text in ("booked", "under way", "continues the plan for 11:00"))


def with_status(lines, status):
    return [f"{line.rpartition(',')[0]},{status}" for line in lines]


def clock(minutes):
    return f"2026-03-16 {7 + int(minutes // 60):02}:{int(minutes % 60):02}"


NORTH = [f"{number},07:10,M1,A-01-01,North,12:00,picked" for number in "abc"]


def test_a_truck_that_has_left_is_out_and_what_it_left_behind_is_planned_again(cli):
    _, first = planned(cli, lines=NORTH)
    ((truck, departure, _),) = bookings(first, 1)
    shown, second = planned(cli, now="2026-03-16 11:45", lines=[*with_status(NORTH[:2], "shipped"), NORTH[2]])
    assert second["start"]["trucks_back"] == [[truck, pytest.approx(departure + 70)]]
    assert "should have left, but 1 of its 3 orders" in shown


@pytest.mark.parametrize("status", ["picked", "open"])
def test_a_late_truck_keeps_its_orders(cli, status):
    rentals = ("--set", "rental.most=5")
    _, first = planned(cli, *rentals, lines=NORTH)
    ((truck, departure, _),) = bookings(first, 1)
    for late in (3, 3, 20):
        now = int(departure) + late
        shown, record = planned(cli, *rentals, now=clock(now), lines=with_status(NORTH, status))
        assert [(t["truck"], t["departure"], t["orders"]) for t in record["trips"]] == [(truck, now, [0, 1, 2])]
    assert ("Check that these are picked: a, b, c" in shown) == (status == "open")
    assert [row["cause"] for row in table("order_outcomes.csv")] == ["the truck was late"] * 3
    cli("check", "plan/run.json")


def test_pickers_hold_for_the_rest_of_the_day_and_no_other(cli):
    def roster(*options, now):
        return parse_instance(planned(cli, *options, now=now)[1]).scenario.roster()[:, 0].tolist()

    assert roster("--pickers", "A=1", now=NOW) == roster(now="2026-03-16 13:00") == [1] + [2] * 27
    assert roster(now="2026-03-17 08:00") == [2] * 28


def test_a_cart_under_way_keeps_its_slots(cli):
    lines = [f"{number},07:10,M{number},B-01-0{number},North,15:00,open" for number in "123"]
    planned(cli, lines=lines)
    assert {row["order"]: row["slot"] for row in table("pick_lists.csv")} == {"1": "1", "2": "2", "3": "3"}
    planned(cli, now="2026-03-16 11:02", lines=[*with_status(lines[:1], "picked"), *lines[1:]])
    assert {row["order"]: row["slot"] for row in table("pick_lists.csv")} == {"2": "2", "3": "3"}


def test_a_log_that_cannot_say_what_is_picked_has_nothing_picked_twice(cli):
    def picked_at(now, heading):
        write_log()
        Path("open.csv").write_text(f"order,time,sku,bin,dock,due,{heading}\n1,{clock(10)},M1,A-01-01,North,15:00,\n")
        shown = cli("plan", "open.csv", "--scenario", "site.toml", "--now", clock(now)).out
        assert [row["outcome"] for row in table("order_outcomes.csv")] == ["on time"]
        return len(table("pick_lists.csv")), "taken as made" in shown

    assert picked_at(240, "shipped at") == (1, False)
    assert picked_at(360, "shipped at") == picked_at(365, "shipped at") == (0, True)
    assert picked_at(370, "picked at") == (1, False)


SHIFTS = '{early = {start = "07:00", end = "11:30", pickers = 2}, late = {start = "13:00", end = "18:00"}}'


def test_a_site_with_shifts_sizes_packing_and_a_dock_that_closes_early(cli):
    keys = [f"zones.B.shifts={SHIFTS}", "picking.packing_minutes=30", "picking.container_units=200"]
    site = [word for key in (*keys, 'docks.East.intervals=["15:00"]') for word in ("--set", key)]
    write_log()
    Path("open.csv").write_text(
        "order,time,sku,quantity,bin,dock,due\n"
        "big,2026-03-16 08:00,M1,600,B-01-01,North,2026-03-16 18:00\n"
        "east,2026-03-16 08:00,M2,1,B-01-02,East,2026-03-16 18:00\n"
    )
    cli("plan", "open.csv", "--scenario", "site.toml", *site, "--agent", "a2", "--now", NOW, "--pickers", "B.early=0")
    picks = {row["order"]: row for row in table("pick_lists.csv")}
    assert {row["picker_name"] for row in picks.values()} == {"B late #1"}
    assert (picks["big"]["quantity"], picks["big"]["slot"]) in [("600", "1 to 3"), ("600", "2 to 4")]
    loads = {row["order"]: row for row in table("truck_manifests.csv")}
    assert (loads["big"]["containers"], loads["east"]["interval"]) == ("3", "2026-03-16 15:00:00")
    assert loads["east"]["loading"] >= "2026-03-16 13:34"
    cli("replay", "plan/run.json")
    cli("export", "plan/run.json", "--out", "again")
    assert Path("again/order_outcomes.csv").read_bytes() == Path("plan/order_outcomes.csv").read_bytes()


def test_a_booked_trip_whose_truck_is_lost_is_cancelled(cli):
    _, first = planned(cli)
    ((truck, _, _),) = bookings(first, 2)
    shown, second = planned(cli, "--after", "plan", "--truck-back", f"{truck + 1}=2026-03-17 08:00", out="later")
    assert "cancel it" in shown
    assert [other for other, _, _ in bookings(second, 2)] == [1 - truck]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--now", "11:00"], "is not a date and time"),
        (["--truck-back", "3=13:30"], "there is no truck 3"),
        (["--truck-back", "1=soon"], "such as 13:30"),
        (["--pickers", "C=1"], "there is no zone or shift 'C'"),
        (["--after", "plan", "--now", "2026-03-16 10:58"], "later than --now"),
        (["--after", "missing"], "missing"),
        (["--after", "plan", "--fresh"], "leave out --after"),
        (["--ship", "9"], "the log has no order '9'"),
        (["--now", "2026-03-16T11:00Z"], "the site has no timezone"),
    ],
)
def test_a_bad_request_loses_nothing(cli, options, message):
    _, record = planned(cli)
    assert message in planned(cli, *options, status=2).err
    assert json.loads(Path("plan/run.json").read_text()) == record


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"time": 245}, "after-start"),
        ({"trucks_back": [[0, 900], [1, 900]]}, "truck-back"),
        ({"gone": [[1, 0], [1, 1]]}, "one-trip-per-interval"),
        ({"trips": [{"interval": 3, "truck": 1, "departure": 500, "route": [1]}]}, "booked-trip"),
        ({"batches": [{"zone": 1, "picker": 0, "end": 241, "orders": [2]}]}, "running-batch"),
    ],
)
def test_the_checker_knows_the_start(cli, change, rule):
    _, record = planned(cli)
    record["start"] |= change
    with pytest.raises(BrokenRuleError, match=rule):
        check_record(record)


@pytest.mark.parametrize(
    "change",
    [
        {"time": 2000},
        {"trucks_back": [[2, 900]]},
        {"gone": [[0, None]]},
        {"trips": [{"interval": 3, "truck": 1, "departure": 500, "route": [2]}]},
        {"trips": [{"interval": 3, "truck": 1, "departure": 500, "route": [1], "orders": [9]}]},
        {"batches": [{"zone": 0, "picker": 0, "end": 241, "orders": [0]}]},
    ],
)
def test_an_impossible_start_never_reaches_the_simulator(cli, change):
    _, record = planned(cli)
    with pytest.raises(obenv.InputError, match=r"start\."):
        parse_instance(copy.deepcopy(record) | {"start": record["start"] | change})


def cut_and_plan(scenario, seed, agent, folder):
    """Cuts a recorded run at a random moment, and plans on from there. `obenv.plan` runs the checker."""
    instance = replanning.dated(scenario, seed)
    run = checked_run("rule", instance)
    (folder / "run.json").write_text(json.dumps(run))
    replanning.write_log(folder / "log.csv", instance, run)
    busy = run["batches"][np.random.default_rng(seed).integers(len(run["batches"]))]
    now = np.ceil(busy["start"] * 60 + 1) / 60
    site = replanning.site_on(instance, int(now // 1440))
    made = obenv.plan(folder / "log.csv", site, now=SiteClock(instance).stamp(now), agent=agent, after=folder)
    load = scenario.delivery.load_minutes
    left = {at for trip in run["trips"] if trip["departure"] - load < now for at in trip["orders"]}
    waiting = {order["id"] for at, order in enumerate(run["orders"]) if order["arrival"] <= now and at not in left}
    assert {order["id"] for order in made.record["orders"]} == waiting
    assert made.record["start"]["batches"]
    return made


@pytest.mark.parametrize("seed", range(4))
def test_a_run_can_be_cut_at_any_moment(tmp_path, seed):
    calendar = NIGHTS if seed % 2 else {}
    scenario = obenv.make_scenario(orders=150, days=2, docks=3, calendar=calendar, rental={"most": 1})
    cut_and_plan(scenario, seed, "learned", tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("agent", ["a1", "a2", "rule", "random", "rollout"])
def test_any_agent_can_plan(tmp_path, agent):
    cut_and_plan(obenv.make_scenario(orders=60, docks=2, zones=2, trucks=1), 1, agent, tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")
@pytest.mark.parametrize("number", range(8))
def test_any_warehouse_can_be_cut(tmp_path, number):
    cut_and_plan(obenv.make_scenario(obenv.random_scenario(number), orders=200), number, "learned", tmp_path)


@pytest.mark.slow
def test_planning_every_hour_costs_little_more():
    """`costs` checks all the hours' work as one run."""
    scenario = obenv.make_scenario()
    runs = [replanning.costs(replanning.dated(scenario, seed)) for seed in range(5)]
    hourly, uncut, told_on_the_hour = np.sum(runs, axis=0)
    assert hourly <= 1.05 * told_on_the_hour  # one seed's ratio varies by about 4%
    assert hourly <= 1.06 * uncut
