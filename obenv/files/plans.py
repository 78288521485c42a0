"""A run as the tables that a warehouse works from: pick lists, truck manifests and each order's outcome."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from obenv.files.instances import parse_instance
from obenv.files.names import SiteClock, picker_name, truck_name
from obenv.files.outcomes import NO_TRIP, Outcomes
from obenv.files.records import Record
from obenv.files.spreadsheets import Cell
from obenv.problem.calendar import DAY

Row = Sequence[Cell]

PICK_HEADINGS = (
    "batch", "zone", "picker", "start", "end", "step", "order", "sku", "quantity", "location", "aisle", "depth", "dock",
    "picker_name", "planned_end",
)  # fmt: skip
MANIFEST_HEADINGS = (
    "trip", "truck", "loading", "departure", "stop", "dock", "arrival", "interval", "order", "containers", "due",
    "back", "truck_name", "slack_minutes", "planned_departure", "planned_arrival", "planned_slack_minutes",
)  # fmt: skip
OUTCOME_HEADINGS = (
    "order", "outcome", "dock", "placed", "due", "picks", "containers", "picked", "trip", "truck", "departure",
    "delivered", "intervals_late", "delay_cost", "cause",
)  # fmt: skip
DISRUPTION_HEADINGS = ("shift", "event", "name")


class Plan:
    """The rows of the tables, for a run `record` that obeys the rules. `fates` says what became of its orders."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self._orders = record["orders"]
        self._instance = parse_instance(record)
        self._scenario = self._instance.scenario
        self.fates = Outcomes(self._instance, record)
        self._containers = self._instance.orders.containers.tolist()
        self._due_times = self._scenario.calendar.start(self._instance.orders.due).tolist()
        self._clock = SiteClock(self._instance).stamp

    def _labels(self, name: str, order: dict[str, Any]) -> Sequence[str | None]:
        """They no longer count once the order's items have been edited to another number."""
        labels = self._instance.labels.get(name, {}).get(order["id"], [])
        return labels if len(labels) == len(order["items"]) else [None] * len(order["items"])

    def picks(self) -> Iterator[Row]:
        """A row under `PICK_HEADINGS` for each pick, batch by batch in order of their starts."""
        batches = sorted(enumerate(self.record["batches"]), key=lambda pair: pair[1]["start"])
        for number, batch in batches:
            zone = self._scenario.zone_name(batch["zone"])
            head = (number, zone, batch["picker"], self._clock(batch["start"]), self._clock(batch["end"]))
            name = picker_name(self._scenario, batch["zone"], batch["picker"])
            tail = (name, self._clock(batch.get("planned_end", batch["end"])))
            for step, (order, sku, quantity, location, aisle, depth) in enumerate(self.walk(batch), 1):
                dock = self._scenario.dock_name(order["dock"])
                yield (*head, step, order["id"], sku, quantity, location, aisle, float(depth), dock, *tail)

    def walk(self, batch: dict[str, Any]) -> list[tuple[Any, ...]]:
        """The order, SKU, quantity, location, aisle and depth of each pick of `batch`.

        They go up one aisle and down the next, unless the picker returns from each.
        """
        picks = []
        for number in batch["orders"]:
            order = self._orders[number]
            labels = (self._labels(name, order) for name in ("sku", "quantity", "location"))
            for (zone, aisle, depth), sku, quantity, location in zip(order["items"], *labels, strict=True):
                if zone == batch["zone"]:
                    picks.append((order, sku, _amount(quantity), location, aisle, depth))
        aisles = sorted({aisle for *_, aisle, _ in picks})
        downwards = set() if self._scenario.picking.routing == "return" else set(aisles[1::2])
        return sorted(picks, key=lambda pick: (pick[-2], -pick[-1] if pick[-2] in downwards else pick[-1]))

    def manifests(self) -> Iterator[Row]:
        """A row under `MANIFEST_HEADINGS` for each order on each trip, and one for a stop where nothing is left."""
        scenario = self._scenario
        clock = self._clock
        for number, trip in sorted(enumerate(self.record["trips"]), key=lambda pair: pair[1]["departure"]):
            times = self.fates.times[number]
            planned = self.fates.planned[number]
            head = (number, _truck(trip), clock(times.loading), clock(times.departure))
            start = float(scenario.calendar.start(trip["interval"]))
            for stop, dock in enumerate(trip["route"]):
                place = (stop + 1, scenario.dock_name(dock), clock(times.arrives[stop]), clock(start))
                tail = (clock(times.back), truck_name(trip["truck"]), _minutes(start - times.unloaded[stop]))
                booked = (
                    clock(planned.departure),
                    clock(planned.arrives[stop]),
                    _minutes(start - planned.unloaded[stop]),
                )
                left_here = sorted(at for at in trip["orders"] if self._orders[at]["dock"] == dock)
                loads: list[Row] = [
                    (self._orders[at]["id"], self._containers[at], clock(self._due_times[at])) for at in left_here
                ]
                for load in loads or [(None, 0, None)]:
                    yield (*head, *place, *load, *tail, *booked)

    def outcomes(self) -> Iterator[Row]:
        """A row under `OUTCOME_HEADINGS` for each order."""
        scenario = self._scenario
        fates = self.fates
        causes = fates.causes()
        for at, order in enumerate(self._orders):
            number = int(fates.trip[at])
            shipping: Row = (None,) * 4
            if not fates.played[at]:
                outcome = "placed after the end"
            elif number == NO_TRIP:
                outcome = "not shipped" if at in causes else "not yet due"
            else:
                trip = self.record["trips"][number]
                outcome = "late" if at in causes else "on time"
                shipping = (number, _truck(trip), self._clock(trip["departure"]), self._clock(fates.delivered_at[at]))
            times = (self._clock(order["arrival"]), self._clock(self._due_times[at]))
            size = (len(order["items"]), self._containers[at], self._picked(fates.picked_at[at]))
            late = int(fates.intervals_late[at])
            delay = (late, float(late * scenario.delivery.delay_cost), causes.get(at))
            yield (order["id"], outcome, scenario.dock_name(order["dock"]), *times, *size, *shipping, *delay)

    def _picked(self, time: float) -> Cell:
        if math.isinf(time):
            return "before the start" if time < 0 else None
        return self._clock(time)

    def disruptions(self) -> Iterator[Row]:
        """A row under `DISRUPTION_HEADINGS` for each absence and breakdown, day by day."""
        events = [(each["day"], "breakdown", truck_name(each["truck"])) for each in self.record.get("breakdowns", ())]
        for each in self.record.get("absences", ()):
            events.append((each["day"], "absence", picker_name(self._scenario, each["zone"], each["picker"])))
        for day, event, name in sorted(events):
            yield (self._clock(day * DAY), event, name)


def _minutes(minutes: float) -> float:
    """To a tenth, and never minus zero."""
    return round(minutes, 1) + 0.0


def _truck(trip: dict[str, Any]) -> str:
    return "rental" if trip["truck"] is None else f"truck {trip['truck']}"


def _amount(quantity: str | None) -> Cell:
    """A number, where the log's spelling leaves no doubt about it."""
    whole, _, fraction = (quantity or "").partition(".")
    sure = (whole + fraction).isdecimal() and len(fraction) < 3 and len(whole) < 12
    return float(f"{whole}.{fraction}") if sure else quantity
