"""Sizes, packing, shifts and docks' own intervals, on days small enough to work out by hand."""

import copy

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.errors import IllegalActionError
from obenv.evaluation.checker.faults import BrokenRuleError
from obenv.evaluation.checker.rules import check_decisions, check_record
from obenv.problem.demand import daily_arrivals
from obenv.sim.build import build_state
from obenv.sim.results import seeded_instance
from obenv.sim.shifts import earliest_start_in, staffed_minutes
from obenv.sim.state import Epoch, State
from tests.sim.test_rules import eager, run, trip
from tests.support import checked_run, instance, order, ready

# The calendar's intervals start at 120, 300, 480 and 660. Dock 0 has only the second.
NOON_DOCK = [{"x": 39, "y": 0, "intervals": ["12:00"]}, {"x": 39, "y": 52}]
PAPER_INTERVALS = {"interval_starts": ["09:00", "12:00", "15:00", "18:00"]}
SHIFTS = {
    "early": {"start": "07:00", "end": "08:00", "pickers": 2},
    "late": {"start": "12:00", "end": "13:00", "days": ["mon"]},
}


def noon_day(orders, **settings):
    return instance(orders, docks=NOON_DOCK, calendar=PAPER_INTERVALS, **settings)


def sized(size, units=1, **more):
    """An order of one item, whose tour is 12 metres."""
    return order([(0, 0, 6.0, units, size)], **more)


def broken_rule(record, **changes):
    """The rule that `record` breaks once its scenario's tables have the `changes`."""
    record = copy.deepcopy(record)
    for table, fields in changes.items():
        entry = record["scenario"][table]
        (entry[0] if isinstance(entry, list) else entry).update(fields)
    with pytest.raises(BrokenRuleError) as fault:
        check_decisions(record)
    return fault.value.rule


def test_a_part_larger_than_a_cart_takes_a_round_for_each_cartload():
    day = instance([sized(12.5, units=601)], **{"picking.unit_minutes": 0.01})
    record, _ = run(day, {1: [trip(departure=200)]}, eager)
    assert record["batches"][0]["end"] == pytest.approx(3 * (4 + 12 / 48) + 0.17 + 6)
    assert record["metrics"]["truck_fill"] == pytest.approx(13 / 150)
    assert broken_rule(record, zones={"batch_capacity": 7}) == "batch-time"
    assert broken_rule(record, trucks={"capacity": 12}) == "truck-capacity"


def test_carts_and_trucks_count_containers():
    day = instance([sized(4), sized(1.5), sized(0.2), sized(7)], truck_capacity=3)
    env = gymnasium.make(obenv.DIRECT_ENV, instances=day).unwrapped
    seen, info = env.reset(seed=0)
    assert (seen["orders"]["containers"].tolist(), info["size"]) == ([4, 2, 1, 7], [4, 1.5, 0.2, 7])
    env.step({})
    for batch in ([0, 1, 2], [2, 3], [3, 2]):
        with pytest.raises(IllegalActionError, match="batch-capacity"):
            env.step({"batch": batch})
    batches = [[3], [2], [0, 1]]
    record, _ = run(day, {1: [trip(departure=200)]}, lambda seen: batches.pop())
    assert record["trips"][0]["orders"] == [1, 2]
    assert broken_rule(record, zones={"batch_capacity": 5}) == "batch-capacity"


@pytest.mark.parametrize(("departure", "shipped"), [(44.42, [0, 1]), (44.4, [1])])
def test_an_order_is_packed_before_it_is_loaded_and_stock_is_packed_already(departure, shipped):
    day = instance([order(), ready()], **{"picking.packing_minutes": 30})
    record, _ = run(day, {0: [trip(departure=departure)]}, eager)
    assert record["trips"][0]["orders"] == shipped
    if 0 in shipped:
        assert broken_rule(record, picking={"packing_minutes": 31}) == "order-complete"


def test_pickers_are_asked_only_in_their_shifts_and_paid_by_the_shift():
    day = instance([order(due=3)], days=2, zones=[{"shifts": SHIFTS, "cost_per_picker_day": 10}])
    record, epochs = run(day)
    asked = {picker: [time for _, time, each in epochs if each == picker] for picker in range(3)}
    assert asked[0] == asked[1] == [*range(0, 60, 5), *range(1440, 1500, 5)]
    assert asked[2] == list(range(300, 360, 5))
    assert record["metrics"]["standing_cost"] == 10 * (3 + 2)


def test_no_batch_runs_past_its_pickers_end():
    day = instance([order(arrival=55.8, due=3)], zones=[{"shifts": SHIFTS}])
    with pytest.raises(IllegalActionError, match="within-shift"):
        run(day, choose=eager)
    record, _ = run(day, choose=lambda seen: eager(seen) if seen["picker"] == 2 else [])
    assert record["metrics"]["picker_use"] == pytest.approx(4.42 / 180)
    later = {**SHIFTS, "late": {"start": "12:01", "end": "13:00", "pickers": 1}}
    assert broken_rule(record, zones={"shifts": later}) == "within-shift"


def test_a_zones_hours_follow_its_shifts_and_the_breaks():
    scenario = obenv.make_scenario(days=2, zones=[{"shifts": SHIFTS}], calendar={"breaks": [["12:10", "12:20"]]})
    state = build_state(State, scenario)
    assert staffed_minutes(state, 0, 30, 1440 + 660) == 2 * 30 + 50 + 2 * 60
    starts = [earliest_start_in(state, 0, 50, minutes) for minutes in (10, 11, 41, 61)]
    assert starts == [50, 320, 1440, np.inf]


def test_an_order_pays_for_each_of_its_docks_intervals_that_it_misses():
    day = noon_day([ready(due=1), ready(due=1, dock=1)], days=3)
    assert run(day)[0]["metrics"]["delay_cost"] == 4000 * (3 + 11)
    record, _ = run(day, {4: [trip(departure=1470)]})
    assert record["metrics"]["delay_cost"] == 4000 * (1 + 11)


def test_a_late_perishable_order_ages_until_its_docks_next_interval():
    day = noon_day([{**ready(due=1), "perishable": True}], days=2, perishable={"cost_per_hour": 60})
    assert run(day, {4: [trip(departure=1470)]})[0]["metrics"]["spoilage_cost"] == 1440 + 300


def test_no_trip_stops_at_a_dock_after_its_last_interval():
    with pytest.raises(IllegalActionError, match="dock-closed"):
        run(noon_day([ready(due=1)]), {2: [trip(departure=300)]})
    record, _ = run(instance([ready(due=1)]), {2: [trip(departure=300)]})
    assert broken_rule(record, docks={"intervals": ["12:00"]}) == "dock-closed"


def test_generated_orders_choose_among_their_docks_intervals_at_the_stated_rate():
    settings = {"docks": NOON_DOCK, "calendar": PAPER_INTERVALS, "demand.interval_choices": 2, "orders": 4000}
    scenario = obenv.make_scenario(**settings)
    orders = seeded_instance(scenario, 0).orders
    morning = (orders.dock == 0) & (orders.arrival > 0) & (orders.arrival < 60)
    assert set(orders.due[morning]) == {1, 5}
    assert len(orders) == pytest.approx(4000, abs=4 * 4000**0.5)
    assert daily_arrivals(scenario) != daily_arrivals(obenv.make_scenario(**settings | {"docks": 2}))
    assert orders.due.max() == scenario.last_due == 9


def test_item_size_changes_nothing_else_about_the_orders():
    plain = seeded_instance(obenv.make_scenario(), 5).orders
    large = seeded_instance(obenv.make_scenario(**{"demand.item_size": 1.5}), 5).orders
    for column in ("arrival", "due", "dock", "pick_aisle", "pick_done"):
        assert (getattr(plain, column) == getattr(large, column)).all()
    assert large.pick_size.mean() == pytest.approx(1.5, abs=0.05)
    assert large.containers.sum() > 2 * plain.containers.sum()


def test_a_fork_of_fixed_orders_copies_their_sizes_and_keeps_to_their_docks_intervals():
    orders = [sized(2.5, units=9, arrival=arrival, due=1 + 4 * (arrival > 60)) for arrival in range(0, 300, 10)]
    env = gymnasium.make(obenv.DIRECT_ENV, instances=noon_day(orders, days=2)).unwrapped
    seen, _ = env.reset(seed=0)
    while seen["time"] < 200:
        seen, *_ = env.step({})
    fork = env.fork(1)
    while seen["epoch"] != Epoch.END:
        seen, *_ = fork.step({})
    record = fork.run_record()
    check_record(record)
    assert len(record["orders"]) > 40
    assert {(each["due"] % 4, *each["items"][0][3:]) for each in record["orders"]} == {(1, 9, 2.5)}


@pytest.mark.parametrize("agent", ["a1", "a2"])
def test_the_papers_algorithms_ship_a_bulky_day_on_time(agent):
    orders = [sized(size, due=1) for size in (20, 5, 4, 3, 2, 1, 1)] + [order(arrival=100, due=2, dock=1)]
    day = noon_day(orders, trucks=2, zones=[{"shifts": SHIFTS}], **{"picking.packing_minutes": 20})
    metrics = checked_run(agent, day)["metrics"]
    assert (metrics["delivered"], metrics["delayed"], metrics["rentals"]) == (8, 0, 0)


@pytest.mark.parametrize("spread", [1e-9, 1e-7, 1e-200])
@pytest.mark.parametrize("unload_minutes", [0, 10])
def test_the_checker_agrees_on_a_truck_that_is_late_by_next_to_nothing(spread, unload_minutes):
    day = instance([ready()], uncertainty={"driving": spread}, delivery={"unload_minutes": unload_minutes})
    delayed = 0
    for seed in range(12):
        env = gymnasium.make(obenv.DIRECT_ENV, instances=day).unwrapped
        env.reset(seed=seed)
        ended = env.step({"trips": [trip(departure=90 - unload_minutes)]})[2]
        while not ended:
            ended = env.step({})[2]
        delayed += check_record(env.run_record())["delayed"]
    assert delayed > 0 or spread < 1e-8
