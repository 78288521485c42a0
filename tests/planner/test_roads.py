"""A dock that is best reached through others."""

import pytest

import obenv
from obenv.planner.trips.detours import find_detours
from tests.support import checked_run, instance, ready

NONE = 9999
THROUGH_A_AND_C = [[0, 15, NONE, 20], [15, 0, 10, 20], [NONE, 10, 0, 10], [20, 20, 10, 0]]
ONE_WAY_RING = [
    [0 if end == start else 10 if end == (start + 1) % 5 else NONE for end in range(5)] for start in range(5)
]


def roads(minutes):
    return {"travel_minutes": minutes, "docks": [{"name": f"d{dock}"} for dock in range(len(minutes) - 1)]}


def detours(minutes, **settings):
    found = find_detours(obenv.make_scenario(**roads(minutes), **settings))
    return {dock: (route.docks, route.driving) for dock, route in found.items()}


def test_a_detour_passes_no_dock_twice():
    assert detours(THROUGH_A_AND_C) == {1: ((0, 1, 2), 55)}
    assert detours(ONE_WAY_RING) == dict.fromkeys(range(4), ((0, 1, 2, 3), 50))


def test_a_detour_must_fit_between_cutoff_and_interval():
    """Three stops take 80 minutes with the loading, and two take 55."""
    assert detours(THROUGH_A_AND_C, calendar={"lead_minutes": 60}) == {1: ((0, 1), 25 + NONE)}


@pytest.mark.parametrize("agent", ["constant", "rule", "learned"])
@pytest.mark.parametrize(("minutes", "driving"), [(THROUGH_A_AND_C, 55), (ONE_WAY_RING, 50)])
def test_a_lone_order_goes_by_way_of_docks_that_have_none(agent, minutes, driving):
    metrics = checked_run(agent, instance([ready(dock=1)], delay_cost=10_000, **roads(minutes)))["metrics"]
    assert (metrics["delivered"], metrics["total_cost"]) == (1, 100 * driving)


@pytest.mark.parametrize("agent", ["rule", "learned"])
@pytest.mark.parametrize("luck", [{}, {"driving": 0.2}])
def test_no_truck_takes_a_road_that_is_not_there(agent, luck):
    scenario = obenv.make_scenario(orders=600, uncertainty=luck, **roads(THROUGH_A_AND_C))
    for seed in range(3):
        metrics = checked_run(agent, scenario, seed)["metrics"]
        assert metrics["unshipped"] == 0
        assert metrics["transport_cost"] < 100 * 100 * metrics["trips"]
