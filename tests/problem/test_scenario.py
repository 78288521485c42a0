"""Scenarios have the paper's defaults, take keywords, and refuse bad values by name."""

import math
import re

import numpy as np
import pytest

import obenv
from obenv.problem.calendar import WEEKDAYS
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.geography import map_points
from tests.support import instance, order, ready


def test_the_calendar_is_the_papers():
    calendar, intervals = obenv.make_scenario().calendar, np.arange(6)
    assert calendar.start(intervals).tolist() == [120, 300, 480, 660, 1560, 1740]
    assert calendar.cutoff(intervals).tolist() == [0, 60, 240, 420, 1440, 1500]
    assert calendar.first_interval_from(np.array([-781, -780, -779, 120, 121, 661])).tolist() == [-1, -1, 0, 0, 1, 4]


def test_keywords_reach_every_zone_and_truck():
    scenario = obenv.make_scenario(pickers=2, zones=7, trucks={"count": 5, "capacity": 90}, docks=3, delay_cost=1)
    assert [zone.pickers for zone in scenario.zones] == [2] * 7
    assert [truck.capacity for truck in scenario.trucks] == [90] * 5
    assert scenario.docks == obenv.make_scenario().docks[:3]
    assert (scenario.delivery.delay_cost, scenario.delivery.load_minutes) == (1, 10)


def test_one_more_truck_is_like_the_last():
    scenario = obenv.make_scenario({"trucks": [{"capacity": 10}, {"capacity": 20}]}, trucks=3)
    assert [truck.capacity for truck in scenario.trucks] == [10, 20, 20]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dokcs": 3}, "did you mean 'docks'"),
        ({"rental.capacty": 3}, "did you mean 'capacity'"),
        ({"docks": 0}, "docks"),
        ({"docks": 10**9}, "limit of 200"),
        ({"zones": {"count": 10**12}}, "limit of 60"),
        ({"orders": -5}, "demand.orders"),
        ({"days": True}, "days"),
        ({"delay_cost": math.nan}, "finite"),
        ({"picking": {"metres_per_minute": 0}}, "picking.metres_per_minute"),
        ({"routing": "zigzag"}, "largest-gap"),
        ({"calendar": {"shift_start": "09:00"}}, "shift_start"),
        ({"calendar": {"interval_starts": ["12:00", "9:00"]}}, "rising"),
        ({"calendar": {"shift_start": "25:00"}}, "time of day"),
        ({"travel_minutes": [[0, 1], [1, 0]]}, "6 by 6"),
        ({"demand": {"dock_weights": [1]}}, "5 weights"),
        ({"docks": [{"name": "A"}]}, "needs x and y"),
        ({"calendar.breaks": ["12:00", "12:30"]}, "a start and an end"),
        ({"calendar.breaks": [["12:30", "12:00"]]}, "must end after it starts"),
        ({"calendar.breaks": [["17:30", "18:30"]]}, "within the shift"),
        ({"calendar.breaks": [["07:00", "12:00"], ["11:00", "18:00"]]}, "whole shift"),
        ({"calendar.closed": ["holiday"]}, "not a weekday"),
        ({"calendar.closed": [-1]}, "day number"),
        ({"calendar.closed": ["2024-12-25"]}, "day number"),
        ({"calendar.closed": ["mon"], "settle": False}, "every day of the episode"),
        ({"calendar.closed": WEEKDAYS, "settle": True}, "every weekday"),
        ({"rental.most": -1}, "rental.most"),
        ({"rental.cost_per_day": 1}, "unknown key"),
        ({"delivery.road_factor": 0.5}, "road_factor"),
        ({"docks": [{"lat": 52, "lon": 5}]}, "add warehouse"),
        ({"docks": [{"lat": 52}]}, "give both"),
        ({"warehouse": {"lat": 52, "lon": 5}}, "needs lat and lon"),
        ({"warehouse": {"lat": 95, "lon": 5}}, "warehouse.lat"),
        ({"demand.opening_part_picked": 0.7}, "more than 1"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(obenv.InputError, match=re.escape(message)):
        obenv.make_scenario(**settings)


@pytest.mark.parametrize(
    ("key", "offered"),
    [
        ("trucks.cost_per_minuet", "cost_per_minute"),
        ("trucks.cost_per_min", "cost_per_minute"),
        ("trucks.cost_per_kilometre", "cost_per_km"),
        ("trucks.cost_per_trp", "cost_per_trip"),
        ("zones.cost_per_piker_day", "cost_per_picker_day"),
        ("zones.aisle_length_m", "aisle_length"),
        ("picking.meters_per_minute", "metres_per_minute"),
        ("demand.min_item", "min_items"),
        ("day", "days"),
        ("trucks.cost_per_hour", None),
        ("trucks.cost_per_huor", None),
        ("trucks.costPerHour", None),
        ("trucks.cost_per_mile", None),
        ("trucks.cost_per_week", None),
        ("trucks.cost_per_stop", None),
        ("trucks.capacity_kg", None),
        ("rental.cost_per_day", None),
        ("rental.lead_hours", None),
        ("zones.cost_per_picker_hour", None),
        ("zones.aisle_length_ft", None),
        ("delivery.km_per_hour", None),
        ("delivery.miles_per_minute", None),
        ("delivery.load_seconds", None),
        ("picking.metres_per_second", None),
        ("calendar.lead_days", None),
        ("travel_seconds", None),
    ],
)
def test_a_suggestion_has_the_units_that_were_meant(key, offered):
    with pytest.raises(obenv.InputError) as raised:
        obenv.make_scenario(**{key: 1})
    assert re.findall(r"did you mean '(\w+)'", str(raised.value)) == ([offered] if offered else [])


def test_keys_at_their_defaults_leave_the_stored_form_alone():
    spelt_out = obenv.make_scenario(
        calendar={"breaks": [], "closed": [], "first_weekday": "Monday"},
        zones={"cost_per_picker_day": 0},
        trucks={"cost_per_trip": 0, "cost_per_km": 0, "cost_per_day": 0},
        delivery={"road_factor": 1},
    ).to_json()
    assert spelt_out["trucks"][0] == {"capacity": 150, "cost_per_minute": 100}
    assert list(spelt_out["calendar"]) == ["shift_start", "shift_end", "interval_starts", "lead_minutes"]
    assert spelt_out == obenv.make_scenario().to_json()


def test_a_degree_of_latitude_is_111_km_and_the_date_line_is_no_barrier():
    docks = [{"lat": 61, "lon": 179.5}, {"lat": 60, "lon": -179.5}]
    scenario = obenv.make_scenario(warehouse={"lat": 60, "lon": 179.5}, docks=docks, delivery={"road_factor": 2})
    assert scenario.distance()[0] == pytest.approx([0, 2 * 111.2, 2 * 55.6], abs=0.05)
    assert scenario.travel() == pytest.approx(scenario.distance() / 1.3)
    assert map_points(scenario) == pytest.approx(np.array([(0, 0), (0, 111.2), (55.6, 0.4)]), abs=0.05)


def test_hopeless_input_is_named():
    assert "no truck" in hopeless_parts(obenv.make_scenario(trucks=0, rental={"most": 0}))[0]
    assert "fits no truck" in hopeless_parts(instance([ready(2)], truck_capacity=1, rental={"most": 0}))[0]
    halved = {"breaks": [["12:00", "13:00"]]}
    assert "between its breaks" in hopeless_parts(instance([order([(0, 7, 9.0)] * 2000)], calendar=halved))[0]
    assert hopeless_parts(obenv.make_scenario(docks=200)) == []
    far = obenv.make_scenario(docks=[{"name": "Far", "x": 300, "y": 0}])
    assert "Far can never be reached" in hopeless_parts(far)[0]
    assert "fits no truck" in hopeless_parts(instance([ready(2)], truck_capacity=1, rental={"capacity": 1}))[0]
    assert hopeless_parts(instance([order([(0, 7, 9.0)] * 3850)])) == []
    assert "fits no shift" in hopeless_parts(instance([order([(0, 7, 9.0)] * 3855)]))[0]


def test_a_dock_reached_only_by_a_detour_is_not_hopeless():
    assert hopeless_parts(obenv.make_scenario(docks=2, travel_minutes=[[0, 10, 999], [10, 0, 10], [10, 10, 0]])) == []
