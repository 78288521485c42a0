"""Settled episodes, the working week and real prices, on cases that can be worked out by hand."""

import math

import gymnasium
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obenv
from obenv.files.instances import instance_json, parse_instance
from obenv.sim.build import build_state
from obenv.sim.results import seeded_instance
from obenv.sim.shifts import earliest_batch_start, shift_end, working_minutes
from obenv.sim.state import State
from tests.strategies import scenarios
from tests.support import NIGHTS, checked_run, instance, order, ready

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")


class Idle:
    env_id = obenv.DIRECT_ENV

    def reset(self, scenario, seed=None):
        pass

    def act(self, observation, info):
        return {}


def test_a_night_shift_belongs_to_the_day_on_which_it_starts():
    scenario = obenv.make_scenario(days=5, settle=False, calendar={**NIGHTS, "closed": ["Saturday", "sun", 4]})
    calendar = scenario.calendar
    assert calendar.start(np.arange(5)).tolist() == [120, 540, 4440, 4860, 7320]
    assert calendar.cutoff(np.arange(4)).tolist() == [0, 300, 4320, 4620]
    assert calendar.first_interval_from(np.array([-1440, 540, 541, 2000, 4441])).tolist() == [-2, 1, 2, 2, 3]
    assert scenario.spells().tolist() == [[0, 240], [270, 480], [4320, 4560], [4590, 4800]]
    assert scenario.intervals == 4


@settings(max_examples=40)
@given(scenarios(most_orders=1), st.integers(0, 3000), st.integers(0, 3000), st.integers(1, 400))
def test_the_period_kernels_agree_with_counting_minutes(scenario, start, end, minutes):
    state = build_state(State, scenario)
    periods = scenario.spells().astype(int).tolist()
    open_minutes = {minute for first, last in periods for minute in range(first, last)}
    assert working_minutes(state, start, end) == len(open_minutes & set(range(start, end)))
    fitting = [time for first, last in periods for time in range(first, last - minutes + 1) if time >= start]
    assert earliest_batch_start(state, start, minutes) == min(fitting, default=math.inf)
    state.clock.now = start
    assert (shift_end(state) > start) == (start in open_minutes)


@pytest.mark.parametrize(
    ("due", "closed", "days"), [(0, [], 2), (3, [], 2), (4, [], 3), (0, ["tue", 2], 4), (4, ["tue"], 4)]
)
def test_a_settled_instance_runs_one_working_day_past_its_last_due(due, closed, days):
    day = instance([order(due=due)], settle=True, calendar={"closed": closed})
    assert day.scenario.episode_days == days
    metrics = checked_run(Idle(), day)["metrics"]
    assert (metrics["unshipped"], metrics["delay_cost"]) == (1, 4000 * (8 - due % 4))


def test_a_settled_instance_takes_its_last_night_and_no_later_order():
    day = instance([order(arrival=1439, due=4), order(arrival=1441, due=4)], settle=True)
    metrics = checked_run("a2", day)["metrics"]
    assert (metrics["delivered"], metrics["unshipped"], metrics["delay_cost"]) == (1, 0, 0)


def test_settling_changes_no_generated_order_and_its_length_reveals_none():
    cut = obenv.make_scenario(orders=2)
    settled = obenv.make_scenario(cut, settle=True)
    days = [seeded_instance(settled, seed) for seed in range(10)]
    assert len({day.orders.due.max(initial=0) // 4 for day in days}) > 1
    for seed, day in enumerate(days):
        assert instance_json(day)["orders"] == instance_json(seeded_instance(cut, seed))["orders"]
        assert parse_instance(instance_json(day)).scenario.end == day.scenario.end == 2 * 1440 + 660


def test_orders_arrive_on_closed_days_and_choose_among_real_intervals():
    usual = obenv.make_scenario(orders=200, days=4)
    scenario = obenv.make_scenario(usual, calendar={"first_weekday": "fri", "closed": ["sat", "sun"]})
    orders = seeded_instance(scenario, 0).orders
    assert orders.arrival.tolist() == seeded_instance(usual, 0).orders.arrival.tolist()
    assert set(orders.due[orders.arrival // 1440 == 1]) == {4, 5, 6, 7}


def test_closing_a_day_keeps_the_other_orders_due_on_theirs():
    day = instance([order(due=due) for due in (1, 6, 9)], days=3)
    closed = day.with_scenario(obenv.make_scenario(day.scenario, calendar={"closed": ["tue"]}))
    assert closed.scenario.calendar.start(closed.orders.due).tolist() == [300, 2880 + 120, 2880 + 300]


def test_part_of_the_opening_stock_can_be_picked_in_some_zones():
    def zones_done(share):
        orders = instance_json(seeded_instance(obenv.make_scenario(demand={"opening_part_picked": share}), 0))["orders"]
        stock = [each for each in orders if each["arrival"] < 660 - 1440]
        return np.array([len(each["picked_zones"]) / len({item[0] for item in each["items"]}) for each in stock])

    without = zones_done(0)
    with_some = zones_done(0.3)
    assert set(without) == {0, 1}
    assert ((with_some == 1) == (without == 1)).all()
    assert ((with_some > 0) & (with_some < 1)).mean() == pytest.approx(0.3, abs=0.01)


def test_standing_costs_are_reported_for_working_days_and_change_no_other_figure():
    week = {"days": 4, "settle": True, "calendar": NIGHTS}
    prices = {
        "trucks": {"count": 3, "cost_per_day": 100},
        "zones": {"count": 2, "pickers": 2, "cost_per_picker_day": 7},
    }
    priced = checked_run("a2", instance([ready(), ready()], **week, **prices))["metrics"]
    assert (priced["total_cost"], priced["standing_cost"]) == (6000, 2 * (300 + 28))
    assert priced["all_in_cost_per_order"] == (6000 + 656) / 2


@pytest.mark.parametrize("price", [{"cost_per_trip": 4000}, {"cost_per_km": 50}])
def test_the_menu_takes_the_truck_with_the_lowest_whole_price(price):
    day = instance([ready()], trucks=[{"cost_per_minute": 50, **price}, {}], delay_cost=10**5)
    assert checked_run("constant", day)["metrics"]["total_cost"] == 6000


def test_the_menu_rents_only_up_to_the_limit():
    day = instance([ready()] * 5, trucks=0, rental={"capacity": 1, "most": 2}, delay_cost=10**6)
    assert [trip["interval"] for trip in checked_run("constant", day)["trips"]] == [0, 0, 1, 1, 2]


def test_rendering_names_the_weekday_the_break_and_the_settling():
    day = instance([order(due=2)], settle=True, calendar={**NIGHTS, "lead_minutes": 290})
    env = gymnasium.make(obenv.DIRECT_ENV, instances=day, render_mode="ansi")
    env.reset(seed=0)
    moments = [env.render().partition(": ")[0]]
    while not env.step({})[2]:
        moments.append(env.render().partition(": ")[0])
    assert {"Day 0, Fri 22:00", "Day 0, Sat 02:10 (break)", "Day 3, Mon 22:00 (settling)"} <= set(moments)
    assert not any(moment.startswith(("Day 1", "Day 2")) for moment in moments)
