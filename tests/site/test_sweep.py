"""A sweep names the cheapest choice that meets a target, over luck and over what a log lacked."""

import json
import shutil
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

import obenv
from obenv.files.instances import save_instance
from obenv.importing.resampling import refilled, resampled
from obenv.problem.overrides import override
from tests.evaluation.studies import episodes
from tests.support import ROOT, instance, order, ready

pytestmark = pytest.mark.usefixtures("played")

# One order at each dock. A van holds one, a day of it costs 100, and the trips cost 60 and 100.
VANS = {
    "settle": True,
    "trucks": {"count": 1, "capacity": 1, "cost_per_minute": 1, "cost_per_day": 100},
    "rental.most": 0,
    "delay_cost": 500,
}


def two_orders(**settings):
    return instance([ready(dock=0), ready(dock=1)], **VANS | settings)


def imported(cli, seed=0, name="week.json"):
    shutil.copy(ROOT / "obenv/files/starter/site.toml", "site.toml")
    rows = [f"{at // 2},2026-03-{12 + at // 40} {'09:30' * (at % 6 < 2)},S{at % 17}" for at in range(80)]
    Path("log.csv").write_text("\n".join(["order,time,sku", *rows]))
    cli("import", "log.csv", "--scenario", "site.toml", "--seed", seed, "--out", name)
    return obenv.load_instance(name)


def test_a_choice_that_can_be_worked_out_by_hand(tmp_path):
    result = obenv.sweep(vary={"trucks": [1, 2, 3]}, on_time=98, agents="rule", instances=two_orders(), out=tmp_path)
    choice = json.loads((tmp_path / "choice.json").read_text())
    assert choice == result.choice
    assert (choice["values"], choice["on_time"], choice["all_in_cost_per_order"]) == ({"trucks": 2}, 1, 180)
    assert [each["values"] for each in choice["runners_up"]] == [{"trucks": 3}]
    assert choice["with_higher_delay_price"] is None
    assert "Cheapest with 98% on time: 2 trucks." in str(result)
    assert "cannot say how sure" in result.answer


def test_nothing_meets_the_target():
    result = obenv.sweep("trucks", [1], "rule", on_time=98, instances=two_orders())
    assert result.choice["values"] is None
    assert "The nearest is 1 truck" in result.answer
    assert "because there were too few trucks. Next, vary trucks over higher values." in result.answer
    assert "Dock: dock 1" in result.table


def test_a_higher_delay_price_is_found_and_costed_at_the_sites_own():
    """Holding the first order back for the second costs 20, and saves a trip of 100. The third is late anyhow."""
    orders = [ready(dock=1), order(dock=1, due=1), order([(1, 0, 6.0)], dock=1)]
    day = instance(orders, **VANS | {"delay_cost": 20, "picking.setup_minutes": 100, "truck_capacity": 3})
    result = obenv.sweep("trucks", [2], "rule", on_time=60, instances=day)
    better = result.choice["with_higher_delay_price"]
    assert result.choice["values"] is None
    assert better["values"]["delay_cost"] in (80, 320)
    assert better["on_time"] == pytest.approx(2 / 3)
    assert better["all_in_cost_per_order"] == pytest.approx((2 * 100 + 2 * 100 + 20) / 3)
    assert "A higher delay price meets the target" in result.answer


def test_orders_that_never_leave_are_named():
    day = instance([ready(), ready(containers=2)], **VANS)
    with pytest.warns(obenv.ScenarioWarning, match="fits no truck"):
        result = obenv.sweep("trucks", [1], "rule", on_time=50, instances=day)
    assert result.choice["never_shipped"] == 1
    assert "never shipped: 1.0 a run" in result.answer


def test_the_answer_follows_from_the_episodes(cli):
    imported(cli)
    command = [
        "sweep",
        "--instance",
        "week.json",
        "--vary",
        "trucks=1-2",
        "--vary",
        "zones.A.shifts.late.pickers=1,2",
    ]
    shown = cli(*command, "--vary", "volume=1,2", "--on-time", "80", "--seeds", "0-2", "--out", "out").out
    rows = [row for row in episodes("out") if "delay_cost" not in row["case"]]
    assert len(rows) == 8 * 3
    assert {row["orders"] for row in rows if "volume=2" in row["case"]} == {"80"}
    meeting = {}
    for case in {row["case"] for row in rows if "volume=2" in row["case"]}:
        runs = [row for row in rows if row["case"] == case]
        if sum(int(row["delayed"]) for row in runs) <= 0.2 * sum(int(row["due_orders"]) for row in runs):
            meeting[case] = fmean(float(row["all_in_cost_per_order"]) for row in runs)
    choice = json.loads(Path("out/choice.json").read_text())
    assert min(meeting, key=meeting.get) == "week, " + ", ".join(f"{k}={v}" for k, v in choice["values"].items())
    assert [each["volume"] for each in choice["by_volume"]] == [1, 2]
    assert "late picker" in shown
    assert "which differ in luck and in the values that the log lacked" in shown


# The order is on time unless the zone's only picker is absent, which makes one run in ten collapse.
def fragile(**settings):
    zones = [{"name": "A", "cost_per_picker_day": 10}]
    return instance([order()], **VANS | {"zones": zones, "uncertainty.absence": 0.1} | settings)


def test_finalists_play_until_the_answer_is_sure(played, tmp_path):
    request = {"vary": {"zones.A.pickers": [1, 2, 3, 4, 5]}, "on_time": 92, "instances": fragile(), "out": tmp_path}
    result = obenv.sweep(agents="rule", **request)
    assert (result.choice["values"], result.choice["sure"]) == ({"zones.A.pickers": 2}, True)
    assert "over 99% sure" in result.answer
    assert sum(row["case"].endswith("pickers=5") for row in result) == 8
    played.clear()
    assert obenv.sweep(agents="rule", **request).choice == result.choice
    assert played == []


@pytest.mark.parametrize(("limit", "remedy"), [({"minutes": 1e-9}, "--minutes"), ({"seeds": "0-7"}, "out --seeds")])
def test_a_few_good_runs_settle_nothing(limit, remedy):
    result = obenv.sweep(vary={"pickers": [3]}, on_time=92, agents="rule", instances=fragile(), **limit)
    assert (result.choice["runs"], result.choice["on_time"], result.choice["sure"]) == (8, 1, False)
    assert "3 pickers in each zone (not settled)." in result.answer
    assert remedy in result.answer
    assert "% sure" not in result.answer


def test_the_bad_week_and_what_holds_a_choice_back_are_named():
    answer = obenv.sweep(vary={"trucks": [1]}, on_time=99.5, agents="rule", instances=fragile(), seeds="0-59").answer
    cause = "were late because the only picker in zone A was absent."
    assert f"What holds it back: 100% of its late orders {cause} Next, vary zones.A.pickers." in answer
    assert (
        f"one run in 20, 0.0% or fewer are on time, and in the worst 0.0%. Of the late orders then, 100% {cause}"
        in answer
    )


def test_a_month_that_misses_does_not_hide_in_the_mean(tmp_path):
    save_instance(tmp_path / "march.json", instance([ready()] * 8, **VANS | {"truck_capacity": 8}))
    save_instance(tmp_path / "april.json", two_orders())
    months = [tmp_path / "march.json", tmp_path / "april.json"]
    result = obenv.sweep(vary={"trucks": [1, 2]}, on_time=85, agents="rule", instances=months)
    assert result.choice["values"] == {"trucks": 2}
    assert "On time in each log: march 100.0%, april 100.0%." in result.answer
    assert result.tables[0].only("On time", "On time in the worst log").rows[0] == ["90.0%", "50.0%"]


def test_shifts_are_sized_paid_and_named(played):
    """One order needs a picker by mid-morning, and the other comes after the early shift has left."""
    shifts = {"early": {"start": "07:00", "end": "10:00"}, "late": {"start": "10:00", "end": "15:00"}}
    zones = [{"name": "A", "shifts": shifts, "cost_per_picker_day": 50}]
    calendar = {"shift_start": "07:00", "shift_end": "15:00", "interval_starts": ["10:00", "15:00"]}
    day = instance([order(), order(arrival=200, due=1)], **VANS | {"zones": zones, "calendar": calendar})
    early, late = (f"zones.A.shifts.{name}.pickers" for name in shifts)
    with pytest.warns(obenv.ComparisonWarning, match=f"{early}=0, {late}=0 is left out"):
        result = obenv.sweep(vary={early: [0, 1, 2], late: [0, 1]}, on_time=100, agents="rule", instances=day)
    assert "on time: one early and one late picker in A." in result.answer
    assert "Runner-up: two early and one late picker in A" in result.answer
    standing = {row["case"].split(", ", 1)[1]: row["standing_cost"] for row in result}
    assert standing[f"{early}=2, {late}=1"] == 100 + 3 * 50
    answer = obenv.sweep(vary={late: [0]}, on_time=100, agents="rule", instances=day).answer
    assert f"Next, vary {late} over higher values." in answer


def test_one_weekday_is_sized_and_named():
    answer = obenv.sweep(
        "zones.A.pickers_by_weekday.mon", [2], "rule", on_time=5, instances=fragile(), seeds=[0]
    ).answer
    assert "2 pickers in A on Mondays" in answer


def test_cut_episodes_get_a_warning():
    with pytest.warns(obenv.ComparisonWarning, match="episodes are cut"):
        obenv.sweep(vary={"trucks": [2]}, agents="rule", instances=two_orders(settle=False))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "say what to vary"),
        ("--vary trucks=1 --minutes 0", "above 0"),
        ("--vary trucks=1 --vary trucks.count=2", "varied twice"),
        ("--vary trucks=1,1", "each once"),
        ("--vary volume=0", "volume is a multiple"),
        ("--vary zones.Smal.pickers=1", "there is no zone 'Smal'"),
        ("--vary trucks=1 --on-time 980", "at most 100"),
        ("--vary trucks=0-999 --vary pickers=1-99", "10,000 combinations"),
    ],
)
def test_a_bad_request(cli, options, message):
    assert message in cli("sweep", *options.split(), status=2).err


def test_one_zone_and_one_weekday_win_over_all():
    named = obenv.make_scenario(zones=[{"name": "Small"}, {"name": "St. Paul"}])
    changes = {"zones.St. Paul.pickers": 3, "pickers": 2, "zones.0.pickers_by_weekday.tue": 5}
    zones = override(named, changes | {"zones.pickers_by_weekday.mon": 4}).zones
    assert [[zone.pickers_on(day) for day in ("mon", "tue", "wed")] for zone in zones] == [[4, 5, 2], [4, 3, 3]]


def test_filling_again_is_importing_with_another_seed(cli):
    def contents(log):
        orders = log.orders
        picks = list(zip(orders.pick_order, orders.pick_zone, orders.pick_aisle, orders.pick_depth, strict=True))
        return {
            name: (orders.arrival[at], orders.due[at], orders.dock[at], sorted(p[1:] for p in picks if p[0] == at))
            for at, name in enumerate(orders.ids)
        }

    first = imported(cli, seed=3)
    assert contents(refilled(first, 2)) == contents(imported(cli, seed=5)) != contents(first)


@pytest.mark.parametrize("volume", [0.5, 1.3, 3])
def test_resampling_keeps_each_days_share(cli, volume):
    log = imported(cli)
    scaled = resampled(log, volume, seed=1).orders
    days = [np.bincount((orders.arrival // 1440).astype(int)) for orders in (log.orders, scaled)]
    assert len(set(scaled.ids)) == round(40 * volume)
    assert days[1] == pytest.approx(volume * days[0], abs=1)
    assert (set(log.orders.ids) <= set(scaled.ids)) == (volume > 1)
