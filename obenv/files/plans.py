"""A run as the tables that a warehouse works from: pick lists, truck manifests and each order's outcome."""

import datetime
from collections.abc import Iterator, Sequence
from typing import Any

from obenv.errors import InputError
from obenv.files.instances import parse_instance
from obenv.files.records import Record
from obenv.files.spreadsheets import Cell, Moment
from obenv.problem.calendar import DAY, minute_of_day
from obenv.problem.geography import waypoints

Row = Sequence[Cell]

PICK_HEADINGS = (
    "batch", "zone", "picker", "start", "end", "step", "order", "sku", "quantity", "location", "aisle", "depth", "dock",
)  # fmt: skip
MANIFEST_HEADINGS = (
    "trip", "truck", "loading", "departure", "stop", "dock", "arrival", "interval", "order", "containers", "due",
    "back",
)  # fmt: skip
OUTCOME_HEADINGS = (
    "order", "outcome", "dock", "placed", "due", "picks", "containers", "picked", "trip", "truck", "departure",
    "delivered", "intervals_late", "delay_cost",
)  # fmt: skip


class Plan:
    """The rows of the three tables, for a run `record` that obeys the rules."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._orders = record["orders"]
        self._instance = parse_instance(record)
        self._scenario = self._instance.scenario
        self._containers = self._instance.orders.containers.tolist()
        self._due_times = self._scenario.calendar.start(self._instance.orders.due).tolist()
        self._opens = minute_of_day(self._scenario.calendar.shift_start)
        travel = self._scenario.travel()
        unload = self._scenario.delivery.unload_minutes
        self._times = [waypoints(travel, unload, trip["route"], trip["departure"])[0] for trip in record["trips"]]

    def _clock(self, minutes: float | None) -> Moment | None:
        """The site's date and clock time. Without a first date, days are numbered from 0."""
        if minutes is None:
            return None
        day, second = divmod(round((self._opens + minutes) * 60), DAY * 60)
        clock = f"{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}"
        first_date = self._instance.first_date
        if first_date is None:
            return Moment(f"day {day} {clock}")
        try:
            return Moment(f"{first_date + datetime.timedelta(day)} {clock}")
        except OverflowError:
            raise InputError(f"first_date {first_date} puts day {day} outside the calendar") from None

    def _labels(self, name: str, order: dict[str, Any]) -> Sequence[str | None]:
        """They no longer count once the order's items have been edited to another number."""
        labels = self._instance.labels.get(name, {}).get(order["id"], [])
        return labels if len(labels) == len(order["items"]) else [None] * len(order["items"])

    def picks(self) -> Iterator[Row]:
        """A row under `PICK_HEADINGS` for each pick, batch by batch in order of their starts."""
        batches = sorted(enumerate(self._record["batches"]), key=lambda pair: pair[1]["start"])
        for number, batch in batches:
            zone = self._scenario.zone_name(batch["zone"])
            head = (number, zone, batch["picker"], self._clock(batch["start"]), self._clock(batch["end"]))
            for step, (order, sku, quantity, location, aisle, depth) in enumerate(self._walk(batch), 1):
                dock = self._scenario.dock_name(order["dock"])
                yield (*head, step, order["id"], sku, quantity, location, aisle, float(depth), dock)

    def _walk(self, batch: dict[str, Any]) -> list[tuple[Any, ...]]:
        """A batch's picks, aisle by aisle: up one and down the next, unless the picker returns from each."""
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
        for number, trip in sorted(enumerate(self._record["trips"]), key=lambda pair: pair[1]["departure"]):
            times = self._times[number]
            loading = self._clock(trip["departure"] - scenario.delivery.load_minutes)
            head = (number, _truck(trip), loading, self._clock(trip["departure"]))
            interval = self._clock(float(scenario.calendar.start(trip["interval"])))
            back = self._clock(times[-1])
            for stop, dock in enumerate(trip["route"], 1):
                place = (stop, scenario.dock_name(dock), self._clock(times[2 * stop - 1]), interval)
                left_here = sorted(at for at in trip["orders"] if self._orders[at]["dock"] == dock)
                for at in left_here:
                    due = self._clock(self._due_times[at])
                    yield (*head, *place, self._orders[at]["id"], self._containers[at], due, back)
                if not left_here:
                    yield (*head, *place, None, 0, None, back)

    def outcomes(self) -> Iterator[Row]:
        """A row under `OUTCOME_HEADINGS` for each order."""
        scenario = self._scenario
        intervals = scenario.intervals
        arrivals_end = scenario.arrivals_end
        trips = self._record["trips"]
        trip_of = {at: number for number, trip in enumerate(trips) for at in trip["orders"]}
        for at, (order, picked) in enumerate(zip(self._orders, self._completions(), strict=True)):
            number = trip_of.get(at)
            shipping: Row = (None,) * 4
            if order["arrival"] > arrivals_end:
                late = 0
                outcome = "placed after the end"
            elif number is None:
                late = max(0, intervals - order["due"])
                outcome = "not shipped" if late else "not yet due"
            else:
                trip = trips[number]
                late = max(0, trip["interval"] - order["due"])
                outcome = "late" if late else "on time"
                unloaded = self._times[number][2 * trip["route"].index(order["dock"]) + 2]
                shipping = (number, _truck(trip), self._clock(trip["departure"]), self._clock(unloaded))
            times = (self._clock(order["arrival"]), self._clock(self._due_times[at]))
            size = (len(order["items"]), self._containers[at])
            delay = (late, float(late * scenario.delivery.delay_cost))
            yield (order["id"], outcome, scenario.dock_name(order["dock"]), *times, *size, picked, *shipping, *delay)

    def _completions(self) -> list[Cell]:
        """When each order's last container was picked."""
        open_zones = [
            containers - len(order["picked_zones"])
            for order, containers in zip(self._orders, self._containers, strict=True)
        ]
        ends: list[float | None] = [None] * len(self._orders)
        for batch in sorted(self._record["batches"], key=lambda batch: batch["end"]):
            for at in batch["orders"]:
                open_zones[at] -= 1
                ends[at] = batch["end"]
        return [
            None if left else self._clock(end) or "before the start" for left, end in zip(open_zones, ends, strict=True)
        ]


def _truck(trip: dict[str, Any]) -> str:
    return "rental" if trip["truck"] is None else f"truck {trip['truck']}"


def _amount(quantity: str | None) -> Cell:
    """A number, where the log's spelling leaves no doubt about it."""
    whole, _, fraction = (quantity or "").partition(".")
    sure = (whole + fraction).isdecimal() and len(fraction) < 3 and len(whole) < 12
    return float(f"{whole}.{fraction}") if sure else quantity
