"""In A1 deliveries outweigh transport, unless its weights are given in delay costs."""

import pytest

import obenv
from obenv.errors import InputError
from tests.support import checked_run, instance, ready

SMALL_TRUCKS = {"truck_capacity": 5, "rental": {"capacity": 5}}


@pytest.mark.parametrize("delay_cost", [0, 1, 4000])
@pytest.mark.parametrize("prices", [{}, {"trucks.cost_per_minute": 0, "rental.cost_per_minute": 0}])
def test_a_ready_due_order_is_worth_any_trip(delay_cost, prices):
    day = instance([ready(dock=1)] * 6, trucks=1, delay_cost=delay_cost, **SMALL_TRUCKS, **prices)
    metrics = checked_run("a1", day)["metrics"]
    assert (metrics["delivered"], metrics["delayed"]) == (6, 0)


def test_a_ready_due_order_is_worth_a_price_for_each_trip():
    day = instance([ready()], trucks=0, rental={"capacity": 5, "cost_per_trip": 1e6})
    assert checked_run("a1", day)["metrics"]["delayed"] == 0


def test_later_orders_get_a_trip_of_their_own_once_they_reach_the_minimum_fill():
    runs = [checked_run("a1", instance([ready(due=1)] * count)) for count in (74, 75)]
    assert [[trip["interval"] for trip in run["trips"]] for run in runs] == [[1], [0]]


@pytest.mark.parametrize(
    ("options", "delayed"),
    [({}, 0), ({"min_fill": 0.2}, 1), ({"min_fill": 0.2, "waive_fill": True}, 0), ({"waive_fill": False}, 1)],
)
def test_only_a_strict_minimum_fill_strands_a_lone_order(options, delayed):
    assert checked_run("a1", instance([ready()]), **options)["metrics"]["delayed"] == delayed


def test_space_goes_to_the_higher_priority():
    day = instance([ready(due=2), ready(due=1), ready()], trucks=1, truck_capacity=1, rental={"most": 0})
    assert [trip["orders"] for trip in checked_run("a1", day)["trips"]] == [[2], [1], [0]]


def test_given_weights_are_in_delay_costs_unless_the_unit_says_otherwise():
    day = instance([ready()], delay_cost=1, **SMALL_TRUCKS)
    runs = [checked_run("a1", day, weights=[2, 1], **unit) for unit in ({}, {"unit": "trip"})]
    assert [run["metrics"]["delivered"] for run in runs] == [0, 1]


@pytest.mark.parametrize("options", [{"unit": "euro"}, {"weights": []}, {"weights": [-1]}, {"min_fill": 2}])
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        obenv.make_agent("a1", **options)
