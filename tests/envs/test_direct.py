"""An illegal direct action names its rule and changes nothing; in lenient mode only its illegal parts are dropped."""

import math

import gymnasium
import pytest

import obenv
from tests.support import instance, order, ready

DAY = instance(
    [order(), order(), order(), order([(1, 0, 1.0)]), ready(2), ready(2), ready(dock=1), order(arrival=500, due=4)],
    batch_capacity=2,
    truck_capacity=3,
)


def trip(**changes):
    return {"truck": 0, "route": [0], "departure": 30, **changes}


def start(*actions, day=DAY, **options):
    env = gymnasium.make(obenv.DIRECT_ENV, instances=day, **options).unwrapped
    env.reset(seed=0)
    for action in actions:
        env.step(action)
    return env


def refused(env, action):
    before = env._state.buffer.copy()
    with pytest.raises(obenv.IllegalActionError) as caught:
        env.step(action)
    assert (env._state.buffer == before).all()
    assert caught.value.rule in str(caught.value)
    return caught.value.rule


@pytest.mark.parametrize(
    ("trips", "rule"),
    [
        ([trip(truck=1)], "truck-exists"),
        ([trip(), trip()], "one-trip-per-interval"),
        ([trip(route=[])], "route"),
        ([trip(route=[0, 0])], "route"),
        ([trip(route=[2])], "route"),
        ([trip(departure=9.9)], "loading-start"),
        ([trip(truck=None, departure=24.9)], "loading-start"),
        ([trip(departure=80.1)], "deadline"),
        ([trip(route=[0, 1], departure=30.1)], "deadline"),
        ([trip(orders=[7])], "order-arrived"),
        ([trip(orders=[6])], "order-dock"),
        ([trip(orders=[4, 5])], "truck-capacity"),
        ([trip(orders=[4]), trip(truck=None, orders=[4])], "shipped-once"),
        ([trip(truck=None)] * 100, "trip-limit"),
        ([trip(departure=math.nan)], "action-format"),
        ([trip(departure=10**400)], "action-format"),
        ([trip(route=[0.5])], "action-format"),
        ([trip(depature=3)], "action-format"),
        ("all", "action-format"),
    ],
)
def test_illegal_trips(trips, rule):
    assert refused(start(), {"trips": trips}) == rule


@pytest.mark.parametrize(
    ("batch", "rule"),
    [
        ([0, 1, 2], "batch-capacity"),
        ([0, 0], "picked-once"),
        ([4], "picked-once"),
        ([3], "batch-zone"),
        ([7], "order-arrived"),
        ([-1], "order-arrived"),
    ],
)
def test_illegal_batches(batch, rule):
    assert refused(start({}), {"batch": batch}) == rule


def test_each_epoch_takes_its_own_kind_of_action():
    assert refused(start(), {"batch": [0]}) == refused(start({}), {"trips": [trip()]}) == "epoch"


def test_a_batch_must_end_within_the_shift():
    assert refused(start({}, {}, {}, {}, day=instance([order(arrival=655.7, due=4)])), {"batch": [0]}) == "within-shift"


def test_a_truck_must_be_back_and_a_listed_order_complete():
    assert (
        refused(start({"trips": [trip()]}, day=instance([ready()])), {"trips": [trip(departure=109)]})
        == "loading-start"
    )
    slow = instance([order()], picking={"setup_minutes": 100})
    assert (
        refused(start({}, {"batch": [0]}, day=slow), {"trips": [trip(departure=105, orders=[0])]}) == "order-complete"
    )


def test_lenient_mode_drops_and_counts_the_illegal_parts():
    env = start({"trips": [trip(orders=[4, 5, 99]), trip()]}, {"batch": [3, 0, 0, 1]}, lenient=True)
    while not env.step({})[2]:
        pass
    record = env.run_record()
    assert ([each["orders"] for each in record["trips"] + record["batches"]], record["metrics"]["illegal_actions"]) == (
        [[4], [0, 1]],
        5,
    )


def test_rentals_are_limited_by_the_interval():
    day = instance([ready()], rental={"most": 1})
    assert refused(start(day=day), {"trips": [trip(truck=None)] * 2}) == "rental-limit"
    env = start({"trips": [trip(truck=None)]}, {"trips": [trip(truck=None, departure=150)]}, day=day)
    assert env.view().costs.rental == 2 * 60 * 400


def test_a_batch_may_not_run_into_a_break():
    day = instance([order()], calendar={"breaks": [["07:04", "08:00"]]})
    assert refused(start({}, day=day), {"batch": [0]}) == "within-shift"
