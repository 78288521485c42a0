"""The checker accepts a legal run, names the rule that each alteration breaks, and stands alone."""

import copy
import json
import re
from pathlib import Path

import pytest

from obenv.evaluation.checker import rules as checker
from obenv.evaluation.checker.faults import BrokenRuleError
from obenv.files.instances import instance_json
from tests.support import SHARED, instance, needs_shared, order, ready

RECORD = {
    "format": "obenv-run",
    "version": 1,
    **instance_json(
        instance(
            [order(), order(arrival=20, due=1), ready(2, dock=1), order(due=2)], batch_capacity=2, truck_capacity=3
        )
    ),
    "batches": [
        {"zone": 0, "picker": 0, "start": 0, "end": 4.42, "orders": [0]},
        {"zone": 0, "picker": 0, "start": 20, "end": 24.42, "orders": [1]},
    ],
    "trips": [
        {"interval": 0, "truck": 0, "departure": 30, "route": [0, 1], "orders": [0, 2]},
        {"interval": 1, "truck": 0, "departure": 180, "route": [0], "orders": [1]},
    ],
    "metrics": {
        "cost_per_order": 26000 / 3,
        "total_cost": 26000,
        "transport_cost": 18000,
        "delay_cost": 8000,
        "delivered": 3,
        "delayed": 1,
        "picked": 2,
        "rentals": 0,
    },
}


def altered(path, changes):
    record = target = copy.deepcopy(RECORD)
    for step in path.split():
        target = target[int(step) if step.isdigit() else step]
    target.update(changes)
    return record


@pytest.mark.parametrize(
    ("calendar", "rule"),
    [
        ({"breaks": [["07:24", "07:30"]]}, "break"),
        ({"breaks": [["07:21", "07:22"]]}, "break"),
        ({"closed": ["mon"]}, "closed-day"),
        ({"closed": [0]}, "closed-day"),
        ({"closed": ["sat"], "first_weekday": "sat"}, "closed-day"),
    ],
)
def test_a_batch_outside_working_hours_is_refused(calendar, rule):
    with pytest.raises(BrokenRuleError, match=f"'{rule}'"):
        checker.check_record(altered("scenario calendar", calendar))


def test_rentals_beyond_the_limit_are_refused():
    record = altered("trips 1", {"truck": None})
    record["scenario"]["rental"]["most"] = 1
    assert checker.check_decisions(record)["rentals"] == 1
    record["scenario"]["rental"]["most"] = 0
    with pytest.raises(BrokenRuleError, match="'rental-limit'"):
        checker.check_decisions(record)


def test_every_price_is_counted():
    record = altered("scenario trucks 0", {"cost_per_trip": 500, "cost_per_km": 10, "cost_per_day": 900})
    metrics = checker.check_decisions(record)
    assert metrics["transport_cost"] == pytest.approx(18000 + 2 * 500 + 10 * (39 + 52 + 65 + 2 * 39))
    assert metrics["all_in_cost_per_order"] == pytest.approx(metrics["cost_per_order"] + 900 / 3)


def test_a_legal_run_passes(cli, tmp_path):
    (tmp_path / "run.json").write_text(json.dumps(RECORD))
    assert "3 orders delivered at 8666.67" in cli("check", "run.json").out


@needs_shared
def test_the_worked_example_passes(cli):
    assert "4 orders delivered at 12000.00" in cli("check", SHARED / "examples" / "tiny-run.json").out


@pytest.mark.parametrize(
    ("path", "changes", "rule"),
    [
        ("batches 0", {"zone": 2}, "zone-exists"),
        ("batches 0", {"zone": 1}, "batch-zone"),
        ("batches 0", {"picker": 1}, "picker-exists"),
        ("batches 0", {"orders": [0, 1, 3]}, "batch-capacity"),
        ("batches 0", {"orders": [-1]}, "order-exists"),
        ("batches 0", {"orders": [2]}, "picked-once"),
        ("batches 1", {"orders": [0]}, "picked-once"),
        ("batches 1", {"start": 19, "end": 23.42}, "order-arrived"),
        ("batches 1", {"end": 24.41}, "batch-time"),
        ("batches 0", {"start": -1, "end": 3.42}, "within-shift"),
        ("batches 1", {"start": 656, "end": 660.42}, "within-shift"),
        ("batches 1", {"start": 1440, "end": 1444.42}, "within-shift"),
        ("batches 0", {"start": 16, "end": 20.42}, "picker-overlap"),
        ("trips 1", {"interval": 4}, "interval-exists"),
        ("trips 1", {"truck": -1}, "truck-exists"),
        ("trips 1", {"route": [0, 0]}, "route"),
        ("trips 1", {"route": []}, "route"),
        ("trips 0", {"departure": 9}, "loading-start"),
        ("trips 1", {"truck": None, "departure": 84}, "loading-start"),
        ("trips 0", {"departure": 31}, "deadline"),
        ("trips 1", {"interval": 0, "departure": 50}, "one-trip-per-interval"),
        ("trips 1", {"departure": 179}, "truck-back"),
        ("trips 1", {"orders": [0]}, "shipped-once"),
        ("trips 0", {"route": [0]}, "order-dock"),
        ("trips 1", {"orders": [3]}, "order-complete"),
        ("trips 0", {"departure": 14}, "order-complete"),
        ("scenario trucks 0", {"capacity": 2}, "truck-capacity"),
        *(("metrics", {name: value + 1}, "metrics") for name, value in RECORD["metrics"].items()),
        ("metrics", {"truck_fill": 0.5}, "metrics"),
    ],
)
def test_each_broken_rule_is_named(cli, tmp_path, path, changes, rule):
    (tmp_path / "run.json").write_text(json.dumps(altered(path, changes)))
    assert f"rule '{rule}' is broken" in cli("check", "run.json", status=1).err


@pytest.mark.parametrize("path", sorted(Path(checker.__file__).parent.glob("*.py")), ids=lambda path: path.name)
def test_it_imports_nothing_of_the_simulator(path):
    imported = set(re.findall(r"^\s*(?:from|import) ([\w.]+)", path.read_text(encoding="utf-8"), re.MULTILINE))
    outside = {name for name in imported if not name.startswith("obenv.evaluation.checker.")}
    assert outside <= {"bisect", "math", "itertools", "typing", "collections", "collections.abc"}
