"""The route list loses no useful route with few docks, and stays short with many."""

from itertools import permutations

from hypothesis import given, settings

import obenv
from obenv.problem.routes import make_route, useful_routes
from tests.strategies import scenarios


@settings(max_examples=30)
@given(scenarios())
def test_every_route_is_matched_by_a_listed_one(scenario):
    listed, travel = useful_routes(scenario, 150.0), scenario.travel().tolist()
    for length in range(1, 5):
        for docks in permutations(range(len(scenario.docks)), length):
            route = make_route(docks, travel, scenario.delivery.unload_minutes)
            matches = (
                set(each.docks) == set(docks)
                and each.driving <= route.driving + 1e-6
                and each.delivering <= route.delivering + 1e-6
                for each in listed
            )
            assert route.delivering > 150 or any(matches)


def test_many_close_docks_are_not_enumerated():
    scenario = obenv.make_scenario(docks=[{"x": 20 + at % 5, "y": at // 5} for at in range(20)])
    routes = useful_routes(scenario, 230.0)
    assert len(routes) < 1000
    assert max(len(route.docks) for route in routes) > 10
    assert {route.docks for route in routes} >= {(dock,) for dock in range(20)}
