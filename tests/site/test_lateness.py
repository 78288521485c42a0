"""Each late order has its cause, and the shares on time add up to the run's."""

import pytest

import obenv
from obenv.files.instances import parse_instance
from obenv.files.outcomes import Cause, Outcomes
from obenv.site.lateness import Lateness, count_lateness, never_shipped_note
from tests.support import checked_run, instance, order, ready


def test_each_cause():
    """Interval 0 starts at 120. The truck loads at 20, is full, and unloads at its second stop too late."""
    docks = [{"x": 39, "y": 0}, {"x": 39, "y": 52}, {"x": 0, "y": 13}]
    orders = [ready(), ready(dock=1), ready(), order(), ready(dock=2), order(dock=2)]
    trip = {"interval": 0, "truck": 0, "departure": 30, "route": [0, 1], "orders": [0, 1]}
    record = {
        "batches": [{"zone": 0, "picker": 0, "start": 20, "end": 24.42, "orders": [3]}],
        "trips": [trip | {"planned_departure": 30, "unloaded": [70, 121], "back": 171}],
    }
    outcomes = Outcomes(instance(orders, docks=docks, truck_capacity=2), record)
    assert outcomes.causes() == {1: Cause.TRUCK, 2: Cause.ROOM, 3: Cause.PICKING, 4: Cause.TRIP, 5: Cause.PICKING}
    assert outcomes.intervals_late.tolist() == [0, 1, 4, 4, 4, 4]
    assert never_shipped_note(outcomes) == "4 due orders were never shipped: 2, 3, 4, 5"
    parts = Lateness([count_lateness(outcomes)]).parts
    assert [(part.name, part.due, part.late) for part in parts["Dock"]] == [
        ("dock 0", 3, 2),
        ("dock 1", 1, 1),
        ("dock 2", 2, 2),
    ]
    assert [part.name for part in parts["Weekday"] + parts["Interval"]] == ["Mon", "09:00"]


@pytest.mark.parametrize("seed", range(3))
def test_every_division_adds_up(seed):
    luck = {"driving": 0.4, "picking": 0.3, "breakdown": 0.3}
    scenario = obenv.make_scenario(days=3, orders=150, trucks=2, uncertainty=luck, rental={"most": 0}, settle=seed > 0)
    record = checked_run("rule", scenario, seed, margin=0)
    outcomes = Outcomes(parse_instance(record), record)
    metrics = record["metrics"]
    assert outcomes.intervals_late.sum() * 4000 == metrics["delay_cost"] > 0
    for parts in Lateness([count_lateness(outcomes)]).parts.values():
        assert sum(part.due for part in parts) == metrics["due_orders"]
        assert sum(part.late for part in parts) == metrics["delayed"]
