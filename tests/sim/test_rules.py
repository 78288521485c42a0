"""The simulator follows the model on days small enough to work out by hand."""

import json

import gymnasium
import pytest

import obenv
from obenv.evaluation.checker.rules import check_record
from obenv.sim.state import Epoch
from tests.support import SHARED, instance, needs_shared, order, ready


def run(day, trips=None, choose=lambda seen: []):
    """Plays trips by interval and batches from `choose`. Returns the record, and each epoch's kind, time and picker."""
    env = gymnasium.make(obenv.DIRECT_ENV, instances=day).unwrapped
    (seen, _), ended, epochs = env.reset(seed=0), False, []
    while not ended:
        epochs.append((Epoch(seen["epoch"]).name, float(seen["time"]), int(seen["picker"])))
        action = (
            {"trips": (trips or {}).get(int(seen["interval"]))}
            if seen["epoch"] == Epoch.CUTOFF
            else {"batch": choose(seen)}
        )
        seen, _, ended, _, _ = env.step(action)
    check_record(env.run_record())
    return env.run_record(), epochs


def eager(seen):
    zone = seen["pickers"]["zone"][seen["picker"]]
    return sorted(set(seen["picks"]["order"][seen["picks"]["zone"] == zone]))[:6]


def trip(route=(0,), departure=30, truck=0, **more):
    return {"truck": truck, "route": list(route), "departure": departure, **more}


@needs_shared
def test_the_worked_example_is_played_exactly():
    path = SHARED / "examples" / "tiny-run.json"
    trips = {0: [trip([0, 1], orders=[1, 2])], 1: [trip([0], 85, None)]}  # numbered by arrival: C, A, B, D, E
    record, _ = run(obenv.load_instance(path), trips, lambda seen: eager(seen) if seen["time"] < 100 else [])
    expected = json.loads(path.read_text())
    assert (record["orders"], record["trips"]) == (expected["orders"], expected["trips"])
    assert record["batches"] == [{**batch, "end": pytest.approx(batch["end"])} for batch in expected["batches"]]
    assert {key: record["metrics"][key] for key in expected["metrics"]} == pytest.approx(expected["metrics"])


def test_the_cutoff_comes_first_and_a_waiting_picker_is_asked_again():
    day = instance([order([(0, 0, 1.0), (1, 0, 1.0)]), order([(1, 0, 1.0)], arrival=2, due=1)])
    _, epochs = run(day)
    assert epochs[:6] == [
        ("CUTOFF", 0, -1),
        ("PICKER", 0, 0),
        ("PICKER", 0, 1),
        ("PICKER", 2, 1),
        ("PICKER", 5, 0),
        ("PICKER", 7, 1),
    ]
    at = epochs.index(("CUTOFF", 60, -1))
    assert epochs[at + 1 : at + 3] == [("PICKER", 60, 0), ("PICKER", 60, 1)]


def test_nobody_picks_at_night_and_orders_carry_over():
    day = instance([order(arrival=700, due=4), ready(due=3)], days=2)
    record, _ = run(day, {4: [trip(departure=1500)]}, eager)
    assert [(batch["start"], batch["end"]) for batch in record["batches"]] == [(1440, pytest.approx(1444.42))]
    assert [record["metrics"][key] for key in ("delivered", "delayed", "delay_cost", "picked")] == [2, 1, 4000, 1]


def test_an_unshipped_order_pays_for_each_missed_interval_and_an_empty_trip_is_paid():
    record, _ = run(instance([order(due=1), order(due=4)]), {0: [trip()]})
    assert record["metrics"]["cost_per_order"] == 3 * 4000 + 60 * 100


@pytest.mark.parametrize(("departure", "shipped"), [(14.42, [0]), (14.41, [])])
def test_only_orders_complete_when_loading_starts_go(departure, shipped):
    record, _ = run(instance([order()]), {0: [trip(departure=departure)]}, eager)
    assert record["trips"][0]["orders"] == shipped


def test_the_loading_rule_leaves_the_fewest_late_and_then_takes_the_soonest_due():
    orders = [ready(3), ready(1), ready(2), ready(1, due=2), ready(1, due=1), ready(1, dock=1)]
    record, _ = run(instance(orders, zones=3, truck_capacity=4), {0: [trip()]})
    assert record["trips"][0]["orders"] == [1, 2, 4]


def test_a_two_stop_truck_first_takes_what_no_other_truck_can():
    orders = [ready(), ready(), ready(dock=1), ready(dock=1)]
    record, _ = run(instance(orders, trucks=2, truck_capacity=2), {0: [trip([0, 1]), trip([0], 80, truck=1)]})
    assert [each["orders"] for each in record["trips"]] == [[2, 3], [0, 1]]


def test_an_order_on_a_manifest_that_is_not_picked_stays_behind():
    record, _ = run(instance([order(), ready()]), {0: [trip(orders=[0])]})
    assert (record["trips"][0]["orders"], record["metrics"]["left_behind"]) == ([], 1)
