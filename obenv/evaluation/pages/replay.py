"""The replay page's data: a run record, turned into what happens when."""

from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.evaluation.checker.faults import BrokenRuleError
from obenv.evaluation.checker.rules import check_decisions, check_record
from obenv.evaluation.pages.rendering import render_page
from obenv.files.instances import parse_instance
from obenv.files.names import picker_name, truck_name
from obenv.files.outcomes import NO_TRIP, Outcomes
from obenv.files.records import Record, load_record
from obenv.problem.calendar import minute_of_day
from obenv.problem.geography import map_points
from obenv.problem.instance import Instance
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
    instance = parse_instance(record)
    scenario = instance.scenario  # a settled episode's length follows its orders
    orders = instance.orders
    fates = Outcomes(instance, record)
    first_picker = np.cumsum([0, *(zone.most_pickers for zone in scenario.zones)]).tolist()
    intervals = scenario.intervals
    missed = np.flatnonzero(fates.intervals_late)
    newly_late = np.bincount(orders.due[missed], minlength=intervals + 1)
    waiting = np.zeros((intervals + 1, len(scenario.docks)), int)  # how each dock's late orders change in number
    np.add.at(waiting, (orders.due[missed], orders.dock[missed]), 1)
    np.add.at(waiting, (fates.served[missed], orders.dock[missed]), -1)
    own = np.resize(scenario.dock_hours.own.T, waiting.shape)
    metrics = check_decisions(record)
    return {
        "agent": record["agent"],
        **_timetable(instance),
        "delays": ((waiting.cumsum(axis=0) * own).sum(axis=1)[:-1] * scenario.delivery.delay_cost).tolist(),
        "newlyLate": newly_late[:-1].tolist(),
        "spoilage": metrics["spoilage_cost"],
        "places": map_points(scenario).tolist(),
        "docks": [scenario.dock_name(dock) for dock in range(len(scenario.docks))],
        "pickers": [
            picker_name(scenario, at, picker) if zone.most_pickers > 1 else scenario.zone_name(at)
            for at, zone in enumerate(scenario.zones)
            for picker in range(zone.most_pickers)
        ],
        "trucks": [truck_name(truck) for truck in range(len(scenario.trucks))],
        "away": _away(scenario, record, first_picker),
        "hours": [(picker.start, picker.end) for picker in scenario.staff()],
        "broken": [[each["day"], each["truck"]] for each in record.get("breakdowns", ())],
        "uncertain": any("unloaded" in trip for trip in record["trips"]),
        "batches": [
            [
                first_picker[batch["zone"]] + batch["picker"],
                round(batch["start"], 2),
                round(batch["end"], 2),
                len(batch["orders"]),
                int(orders.due[batch["orders"]].min()),
                round(batch.get("planned_end", batch["end"]), 2),
            ]
            for batch in record["batches"]
        ],
        "until": scenario.end if instance.start is None else _last_event(record, fates),
        "trips": _trips(record, fates),
        "orders": [
            [
                round(float(orders.arrival[at]), 2),
                int(orders.due[at]),
                None if fates.ready_at[at] == np.inf else round(float(fates.ready_at[at]), 2),
                None if fates.trip[at] == NO_TRIP else fates.times[fates.trip[at]].loading,
            ]
            for at in np.flatnonzero(fates.played)
        ],
        "costPerOrder": metrics["cost_per_order"],
        "allInPerOrder": metrics["all_in_cost_per_order"] if metrics["standing_cost"] else None,
        "unshipped": metrics["unshipped"],
    }


def _last_event(record: Record, fates: Outcomes) -> float:
    """A plan covers weeks, and is usually done in a day or two."""
    ends = [*(batch["end"] for batch in record["batches"]), *(times.back for times in fates.times)]
    return min(float(np.ceil(max(ends, default=np.inf))), fates.instance.scenario.end)


def _away(scenario: Scenario, record: Record, first_picker: list[int]) -> list[tuple[int, int, str]]:
    """The day, the picker's lane and the reason, for each picker who misses a working day."""
    away = [(each["day"], first_picker[each["zone"]] + each["picker"], "absent") for each in record.get("absences", ())]
    off = np.argwhere(~scenario.on_duty()).tolist()
    return away + [(day, lane, "off") for day, lane in off if scenario.calendar.is_open(day)]


def _timetable(instance: Instance) -> dict[str, Any]:
    scenario = instance.scenario
    calendar = scenario.calendar
    edges = [0, *chain.from_iterable(calendar.periods), calendar.shift_minutes]
    named = instance.first_date or calendar.closed or calendar.first_weekday != "mon"
    starts = calendar.start(np.arange(scenario.intervals + INTERVALS_AHEAD)).tolist()
    return {
        "begins": 0 if instance.start is None else max(instance.start.time, 0),
        "end": scenario.end,
        "arrivalsEnd": scenario.arrivals_end,
        "opens": minute_of_day(calendar.shift_start),
        "shift": calendar.shift_minutes,
        "breaks": [(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True) if start < end],
        "closed": [day for day in range(scenario.episode_days) if not calendar.is_open(day)],
        "weekdays": [calendar.weekday(day).title() for day in range(7)] if named else None,
        "firstDate": instance.first_date and instance.first_date.isoformat(),
        "offsets": calendar.offsets,
        "starts": starts[:-INTERVALS_AHEAD],
        "laterStarts": starts[-INTERVALS_AHEAD:],
    }


def _trips(record: Record, fates: Outcomes) -> list[dict[str, Any]]:
    scenario = fates.instance.scenario
    orders = fates.instance.orders
    travel = scenario.travel()
    distance = scenario.distance()
    trips = []
    for trip, planned, times in zip(record["trips"], fates.planned, fates.times, strict=True):
        truck = scenario.vehicle(trip["truck"])
        stops = [dock + 1 for dock in trip["route"]]
        legs = ([0, *stops], [*stops, 0])
        load = np.bincount(orders.dock[trip["orders"]], orders.containers[trip["orders"]], len(scenario.docks))
        start = float(scenario.calendar.start(trip["interval"]))
        trips.append(
            {
                "truck": trip["truck"],
                "booked": float(scenario.calendar.cutoff(trip["interval"])),
                "loading": times.loading,
                "times": [times.departure, *chain(*zip(times.arrives, times.unloaded, strict=True)), times.back],
                "places": [0, *chain(*zip(stops, stops, strict=True)), 0],
                "planned": [planned.loading, planned.departure, planned.back],
                "slack": [round(start - end, 2) for end in times.unloaded],
                "drops": load[trip["route"]].astype(int).tolist(),
                "capacity": truck.capacity,
                "cost": truck.trip_cost(float(travel[legs].sum()), float(distance[legs].sum())),
            }
        )
    return trips
