"""The keys of a real site: sizes, shifts, docks' own intervals and the time zone."""

import numpy as np
import pytest

import obenv
from obenv.errors import InputError
from obenv.files.instances import instance_json, parse_instance
from obenv.problem.overrides import parse_scenario

SHIFTS = {
    "early": {"start": "07:00", "end": "12:00", "pickers": 2},
    "late": {"start": "11:00", "end": "18:00", "days": ["Monday", "tue"]},
}
SITE = {
    "days": 3,
    "settle": False,
    "calendar": {"breaks": [["11:30", "12:30"]]},
    "zones": [{"name": "A", "shifts": SHIFTS, "cost_per_picker_day": 100}, {"name": "B"}],
    "docks": [
        {"name": "Export", "x": 9, "y": 0, "intervals": "3:00 pm"},
        {"name": "Post", "x": 0, "y": 9, "intervals": ["18:00", "12:00"]},
        {"name": "Any", "x": 9, "y": 9},
    ],
}


def site(**settings):
    return obenv.make_scenario(SITE, **settings)


def instance(*items, **order):
    return parse_instance({"scenario": SITE, "orders": [{"arrival": 0, "due": 1, "dock": 0, "items": items, **order}]})


def test_a_site_survives_its_json_and_can_be_a_key():
    scenario = site(timezone="europe/berlin")
    assert scenario.timezone == "Europe/Berlin"
    assert {scenario: 1}[parse_scenario(scenario.to_json())] == 1


def test_shifts_give_each_picker_hours_days_and_a_price():
    scenario = site()
    assert [(each.zone, each.number, each.shift, each.periods) for each in scenario.staff()] == [
        (0, 0, "early", ((0, 270),)),
        (0, 1, "early", ((0, 270),)),
        (0, 2, "late", ((240, 270), (330, 660))),
        (1, 0, None, ((0, 270), (330, 660))),
    ]
    assert scenario.on_duty()[:, 2].tolist() == [True, True, False]
    assert scenario.standing_cost == 100 * (3 + 3 + 2)


def test_one_shift_or_dock_is_changed_by_name():
    scenario = site(**{"zones.A.shifts.early.pickers": 4, "docks.export.intervals": ["18:00"]})
    assert [shift.pickers for shift in scenario.zones[0].shifts.values()] == [4, 1]
    assert scenario.docks[0].intervals == ("18:00",)
    assert scenario.calendar.interval_starts == ("12:00", "15:00", "18:00")


def test_docks_name_the_calendars_intervals_unless_it_states_them():
    docks = [{"x": 1, "y": 1, "intervals": ["02:00", "23:30"]}]
    night = {"shift_start": "22:00", "shift_end": "06:00"}
    assert parse_scenario({"calendar": night, "docks": docks}).calendar.interval_starts == ("23:30", "02:00")
    assert obenv.make_scenario(docks=docks).calendar.interval_starts == ("23:30", "02:00")


def test_a_dock_counts_only_its_own_intervals():
    scenario = site()
    intervals = np.arange(6)
    assert scenario.dock_hours.next_own(0, intervals).tolist() == [1, 1, 4, 4, 4, 7]
    assert scenario.dock_hours.may_stop(0, intervals).tolist() == [True, True, False] * 2
    assert scenario.dock_hours.may_stop(1, intervals).all()
    assert scenario.dock_hours.missed(0, 1, intervals).tolist() == [0, 0, 1, 1, 1, 2]
    assert scenario.dock_hours.missed(1, 0, intervals).tolist() == [0, 1, 1, 2, 3, 3]


def test_a_part_fills_its_sizes_rounded_up():
    sized = instance([0, 0, 1, 600, 2.5], [0, 1, 1, 3, 0.6], *[[1, 0, 1, 1, 0.1]] * 30)
    assert sized.orders.parts.containers.tolist() == [4, 3]
    assert sized.orders.parts.extra_units.tolist() == [601, 0]
    assert parse_instance(instance_json(sized)).orders.containers.tolist() == [7]
    assert instance_json(instance([0, 0, 1, 1, 0]))["orders"][0]["items"] == [[0, 0, 1]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"timezone": "Berlin"}, "timezone: 'Berlin' is not a time zone"),
        ({"zones.A.shifts.early.start": "06:00"}, r"zones\[0\].shifts.early: 06:00 to 12:00 must lie within"),
        ({"zones.A.shifts.late.end": "10:00"}, r"zones\[0\].shifts.late: 11:00 to 10:00"),
        ({"zones.A.shifts.erly.pickers": 1}, "there is no shift 'erly'; did you mean 'early'"),
        ({"zones.A.shifts.early.pickers": 500}, "shifts need 1 to 500 pickers in all, not 501"),
        ({"zones.A.shifts.early.days": []}, r"zones\[0\].shifts.early.days"),
        ({"zones.A.pickers_by_weekday.mon": 1}, "pickers_by_weekday does not go with shifts"),
        ({"pickers": 3}, "as in zones.A.shifts.early.pickers"),
        ({"docks.Export.intervals": ["16:00"]}, r"docks\[0\].intervals: 16:00 is not among calendar.interval_starts"),
        ({"docks.Export.intervals": []}, r"docks\[0\].intervals"),
        ({"docks.Export.x": 900}, r"docks\[0\].intervals: Export can never be reached"),
        ({"demand.item_size": 1e9}, "demand.item_size"),
        ({"picking.packing_minutes": 1e9}, "picking.packing_minutes"),
        ({"picking.container_kg": 0}, "picking.container_kg"),
    ],
)
def test_a_contradiction_names_its_key(settings, message):
    with pytest.raises(InputError, match=message):
        site(**settings)


@pytest.mark.parametrize(
    ("item", "due", "message"),
    [
        ([0, 0, 1], 2, "due 2 is not one of its dock's intervals"),
        ([0, 0, 1, 0, 1], 1, "units 0"),
        ([0, 0, 1, 1, -1], 1, "size -1"),
        ([0, 0, 1, 1, 1e30], 1, "above the limit"),
        ([0, 0, 1, 1, 1, 1], 1, r"orders\[0\].items\[0\]"),
    ],
)
def test_a_bad_order_is_named(item, due, message):
    with pytest.raises(InputError, match=message):
        instance(item, due=due)
