"""The replay page's data: a run record, turned into what happens when."""

from pathlib import Path
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.evaluation.checker.rules import BrokenRuleError, check_record
from obenv.evaluation.pages.rendering import render_page
from obenv.files.records import Record, load_record
from obenv.problem.calendar import minute_of_day
from obenv.problem.geography import map_points, waypoints
from obenv.problem.overrides import parse_scenario
from obenv.problem.scenario import Scenario


def replay_page(paths: list[Path]) -> str:
    records = [load_record(path) for path in paths]
    for path, record in zip(paths, records, strict=True):
        try:
            check_record(record)
        except BrokenRuleError as error:
            raise InputError(f"{path}: {error}; only a legal run can be replayed") from None
    title = " against ".join(record["agent"] for record in records)
    same_day = all(record["orders"] == records[0]["orders"] for record in records)
    return render_page(
        "replay.html", title=f"obenv replay: {title}", runs=list(map(_timeline, records)), same_day=same_day
    )


def _timeline(record: Record) -> dict[str, Any]:
    scenario, orders = parse_scenario(record["scenario"]), record["orders"]
    zones = [{zone for zone, _, _ in order["items"]} for order in orders]
    unpicked = [len(each - set(order["picked_zones"])) for each, order in zip(zones, orders, strict=True)]
    picked_at, first_picker = (
        [order["arrival"] for order in orders],
        np.cumsum([0, *(z.pickers for z in scenario.zones)]),
    )
    for batch in record["batches"]:
        for order in batch["orders"]:
            picked_at[order], unpicked[order] = max(picked_at[order], batch["end"]), unpicked[order] - 1
    trips = _trips(scenario, record, [len(each) for each in zones])
    shipped = {order: trip for trip, raw in zip(trips, record["trips"], strict=True) for order in raw["orders"]}
    starts = scenario.calendar.start(np.arange(scenario.intervals)).tolist()
    due, late = np.array([order["due"] for order in orders], int), np.zeros(len(starts) + 1, int)
    until = np.array([shipped[at]["interval"] if at in shipped else len(starts) for at in range(len(orders))], int)
    np.add.at(late, due[due < until], 1)
    np.add.at(late, until[due < until], -1)
    return {
        "agent": record["agent"],
        "end": scenario.end,
        "opens": minute_of_day(scenario.calendar.shift_start),
        "shift": scenario.calendar.shift_minutes,
        "offsets": scenario.calendar.offsets,
        "starts": starts,
        "delays": (late.cumsum()[:-1] * scenario.delivery.delay_cost).tolist(),
        "newlyLate": np.bincount(due[due < until], minlength=len(starts)).tolist(),
        "places": map_points(scenario).tolist(),
        "docks": [scenario.dock_name(dock) for dock in range(len(scenario.docks))],
        "pickers": [
            scenario.zone_name(at) + (f" #{picker}" if zone.pickers > 1 else "")
            for at, zone in enumerate(scenario.zones)
            for picker in range(zone.pickers)
        ],
        "trucks": len(scenario.trucks),
        "batches": [
            [
                int(first_picker[b["zone"]]) + b["picker"],
                round(b["start"], 2),
                round(b["end"], 2),
                len(b["orders"]),
                min(orders[at]["due"] for at in b["orders"]),
            ]
            for b in record["batches"]
        ],
        "trips": trips,
        "orders": [
            [
                round(order["arrival"], 2),
                order["due"],
                None if unpicked[at] else round(picked_at[at], 2),
                shipped[at]["loading"] if at in shipped else None,
            ]
            for at, order in enumerate(orders)
        ],
        "costPerOrder": record["metrics"]["cost_per_order"],
    }


def _trips(scenario: Scenario, record: Record, sizes: list[int]) -> list[dict[str, Any]]:
    travel, delivery, trips = scenario.travel(), scenario.delivery, []
    for trip in record["trips"]:
        truck = scenario.rental if trip["truck"] is None else scenario.trucks[trip["truck"]]
        times, places = waypoints(travel, delivery.unload_minutes, trip["route"], trip["departure"])
        driving = times[-1] - times[0] - delivery.unload_minutes * len(trip["route"])
        trips.append(
            {
                "interval": trip["interval"],
                "truck": trip["truck"],
                "booked": float(scenario.calendar.cutoff(trip["interval"])),
                "loading": trip["departure"] - delivery.load_minutes,
                "times": times,
                "places": places,
                "drops": [
                    sum(sizes[at] for at in trip["orders"] if record["orders"][at]["dock"] == dock)
                    for dock in trip["route"]
                ],
                "capacity": truck.capacity,
                "cost": driving * truck.cost_per_minute,
            }
        )
    return trips
