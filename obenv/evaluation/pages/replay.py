"""The replay page's data: a run record, turned into what happens when."""

from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.evaluation.checker.rules import BrokenRuleError, check_decisions, check_record
from obenv.evaluation.pages.rendering import render_page
from obenv.files.instances import parse_instance
from obenv.files.records import Record, load_record
from obenv.problem.calendar import minute_of_day
from obenv.problem.geography import map_points, waypoints
from obenv.problem.scenario import Scenario

INTERVALS_AHEAD = 4  # the backlog chart names this many


def replay_page(paths: list[Path]) -> str:
    """The page that replays the run records at `paths` side by side, as HTML."""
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
    scenario = parse_instance(record).scenario  # a settled episode's length follows its orders
    orders = record["orders"]
    zones = [{zone for zone, _, _ in order["items"]} for order in orders]
    unpicked = [len(each - set(order["picked_zones"])) for each, order in zip(zones, orders, strict=True)]
    picked_at = [order["arrival"] for order in orders]
    first_picker = np.cumsum([0, *(zone.pickers for zone in scenario.zones)])
    for batch in record["batches"]:
        for order in batch["orders"]:
            picked_at[order] = max(picked_at[order], batch["end"])
            unpicked[order] -= 1
    trips = _trips(scenario, record, [len(each) for each in zones])
    shipped = {order: trip for trip, raw in zip(trips, record["trips"], strict=True) for order in raw["orders"]}
    arriving = [at for at, order in enumerate(orders) if order["arrival"] <= scenario.arrivals_end]
    intervals = scenario.intervals
    due = np.array([orders[at]["due"] for at in arriving], int)
    until = np.array([shipped[at]["interval"] if at in shipped else intervals for at in arriving], int)
    late = np.zeros(intervals + 1, int)
    np.add.at(late, due[due < until], 1)
    np.add.at(late, until[due < until], -1)
    metrics = check_decisions(record)
    return {
        "agent": record["agent"],
        **_timetable(scenario, dated="first_date" in record),
        "delays": (late.cumsum()[:-1] * scenario.delivery.delay_cost).tolist(),
        "newlyLate": np.bincount(due[due < until], minlength=intervals).tolist(),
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
                round(orders[at]["arrival"], 2),
                orders[at]["due"],
                None if unpicked[at] else round(picked_at[at], 2),
                shipped[at]["loading"] if at in shipped else None,
            ]
            for at in arriving
        ],
        "costPerOrder": metrics["cost_per_order"],
        "allInPerOrder": metrics["all_in_cost_per_order"] if metrics["standing_cost"] else None,
        "unshipped": metrics["unshipped"],
    }


def _timetable(scenario: Scenario, dated: bool) -> dict[str, Any]:
    calendar = scenario.calendar
    edges = [0, *chain.from_iterable(calendar.spells), calendar.shift_minutes]
    named = dated or calendar.closed or calendar.first_weekday != "mon"
    starts = calendar.start(np.arange(scenario.intervals + INTERVALS_AHEAD)).tolist()
    return {
        "end": scenario.end,
        "arrivalsEnd": scenario.arrivals_end,
        "opens": minute_of_day(calendar.shift_start),
        "shift": calendar.shift_minutes,
        "breaks": [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end],
        "closed": [day for day in range(scenario.episode_days) if not calendar.is_open(day)],
        "weekdays": [calendar.weekday(day).title() for day in range(7)] if named else None,
        "offsets": calendar.offsets,
        "starts": starts[:-INTERVALS_AHEAD],
        "laterStarts": starts[-INTERVALS_AHEAD:],
    }


def _trips(scenario: Scenario, record: Record, sizes: list[int]) -> list[dict[str, Any]]:
    travel = scenario.travel()
    delivery = scenario.delivery
    trips = []
    distance = scenario.distance()
    for trip in record["trips"]:
        truck = scenario.vehicle(trip["truck"])
        times, places = waypoints(travel, delivery.unload_minutes, trip["route"], trip["departure"])
        driving = times[-1] - times[0] - delivery.unload_minutes * len(trip["route"])
        stops = [0, *(dock + 1 for dock in trip["route"]), 0]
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
                "cost": truck.trip_cost(driving, sum(float(distance[leg]) for leg in pairwise(stops))),
            }
        )
    return trips
