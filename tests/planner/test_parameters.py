"""The planner's tuned numbers are checked, and reach its kernels."""

import gymnasium
import pytest
from pydantic import ValidationError

import obenv  # noqa: F401
from obenv.planner.parameters import ChangeParams, ForecastParams, PickingParams, RoutingParams


@pytest.mark.parametrize(
    ("group", "values", "named"),
    [
        (RoutingParams, {"ahead_chance": 1.5}, "ahead_chance"),
        (RoutingParams, {"least_round": 2}, "least_rounds"),
        (PickingParams, {"many_spare": 500}, "many_spare"),
        (PickingParams, {"easy_load": 2}, "below hard_load"),
        (ForecastParams, {"always_renting": 0.4}, "below always_renting"),
        (ChangeParams, {"docks_a_try": 0}, "docks_a_try"),
    ],
)
def test_a_senseless_number_is_refused_by_name(group, values, named):
    with pytest.raises(ValidationError, match=named):
        group(**values)


def test_a_state_plans_by_the_numbers_that_it_is_given():
    def minutes_a_container(*groups):
        env = gymnasium.make("obenv/Warehouse-v1", orders=600).unwrapped
        env.reset(seed=0)
        env._state.set_params(*groups)
        while not env.step(0)[2]:
            pass
        return env._state.ledger.picking_minutes / env._state.zones["containers_picked"].sum()

    assert minutes_a_container(PickingParams()) == minutes_a_container()
    assert minutes_a_container(PickingParams(many_spare=0, high_load=100)) > minutes_a_container()
