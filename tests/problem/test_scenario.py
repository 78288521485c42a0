"""Scenarios have the paper's defaults, take keywords, and refuse bad values by name."""

import math
import re

import numpy as np
import pytest

import obenv
from obenv.problem.feasibility import hopeless_parts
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
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(obenv.InputError, match=re.escape(message)):
        obenv.make_scenario(**settings)


def test_hopeless_input_is_named():
    assert hopeless_parts(obenv.make_scenario(docks=200)) == []
    far = obenv.make_scenario(docks=[{"name": "Far", "x": 300, "y": 0}])
    assert "Far can never be reached" in hopeless_parts(far)[0]
    assert "fits no truck" in hopeless_parts(instance([ready(2)], truck_capacity=1, rental={"capacity": 1}))[0]
    assert hopeless_parts(instance([order([(0, 7, 9.0)] * 3850)])) == []
    assert "fits no shift" in hopeless_parts(instance([order([(0, 7, 9.0)] * 3855)]))[0]


def test_a_dock_reached_only_by_a_detour_is_not_hopeless():
    assert hopeless_parts(obenv.make_scenario(docks=2, travel_minutes=[[0, 10, 999], [10, 0, 10], [10, 10, 0]])) == []
