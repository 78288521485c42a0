"""A run as the tables that a warehouse works from: pick lists, truck manifests and each order's outcome."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from obenv.files.instances import parse_instance
from obenv.files.names import SiteClock, picker_name, truck_name
from obenv.files.outcomes import NO_TRIP, Outcomes
from obenv.files.records import Record
from obenv.files.spreadsheets import Cell
from obenv.problem.calendar import DAY

Row = Sequence[Cell]

PICK_HEADINGS = (
    "batch", "zone", "picker", "start", "end", "step", "order", "sku", "quantity", "location", "aisle", "depth", "dock",
    "picker_name", "planned_end", "product", "slot",
)  # fmt: skip
MANIFEST_HEADINGS = (
    "trip", "truck", "loading", "departure", "stop", "dock", "arrival", "interval", "order", "containers", "due",
    "back", "truck_name", "slack_minutes", "planned_departure", "planned_arrival", "planned_slack_minutes",
)  # fmt: skip
OUTCOME_HEADINGS = (
    "order", "outcome", "dock", "placed", "due", "picks", "containers", "picked", "trip", "truck", "departure",
    "delivered", "intervals_late", "delay_cost", "cause", "on_time_cost",
)  # fmt: skip
DISRUPTION_HEADINGS = ("shift", "event", "name")


class Pick(NamedTuple):
    """One line to pick for `order`, as the record lists that, and the `slot` of the cart into which it goes."""

    order: dict[str, Any]
    slot: str
    sku: str | None
    product: str | None
    quantity: Cell
    location: str | None
    aisle: int
    depth: float


class Plan:
    """The rows of the tables, for a run `record` that obeys the rules.

    Attributes:
        instance: Its site and orders.
        clock: Tells its times.
        fates: What became of its orders.
        notes: What a daily plan says of some of them, by id.
        due_times: When each is due: the start of its interval, or in a daily plan the log's own time if it is late.
    """

    def __init__(self, record: Record) -> None:
        self.record = record
        self._orders = record["orders"]
        self.instance = parse_instance(record)
        self._scenario = self.instance.scenario
        self.fates = Outcomes(self.instance, record)
        self._containers = self.instance.orders.containers.tolist()
        parts = self.instance.orders.parts
        self._cart_places = np.zeros((len(self._orders), len(self._scenario.zones)), int)
        self._cart_places[parts.order, parts.zone] = parts.containers
        self._pickers = {
            (each.zone, each.number): picker_name(self._scenario, each.zone, each.number)
            for each in self._scenario.staff()
        }
        self.notes: dict[str, dict[str, Any]] = record.get("notes", {})
        starts = self._scenario.calendar.start(self.instance.orders.due).tolist()
        self.due_times = [self.note(at).get("due", start) for at, start in enumerate(starts)]
        self.clock = SiteClock(self.instance)
        self._stamp = self.clock.stamp

    def note(self, number: int) -> dict[str, Any]:
        """What the plan says of the order with this `number`."""
        return self.notes.get(self._orders[number]["id"], {})

    def reasons(self) -> dict[int, str]:
        """The number of each late order, with why it is late."""
        return {at: self.note(at).get("reason", str(cause)) for at, cause in self.fates.causes().items()}

    def _labels(self, name: str, order: dict[str, Any]) -> Sequence[str | None]:
        """They no longer count once the order's items have been edited to another number."""
        labels = self.instance.labels.get(name, {}).get(order["id"], [])
        return labels if len(labels) == len(order["items"]) else [None] * len(order["items"])

    def picks(self) -> Iterator[Row]:
        """A row under `PICK_HEADINGS` for each pick, batch by batch in order of their starts."""
        batches = sorted(enumerate(self.record["batches"]), key=lambda pair: pair[1]["start"])
        for number, batch in batches:
            zone = self._scenario.zone_name(batch["zone"])
            head = (number, zone, batch["picker"], self._stamp(batch["start"]), self._stamp(batch["end"]))
            tail = (self._pickers[batch["zone"], batch["picker"]], self._stamp(batch.get("planned_end", batch["end"])))
            for step, pick in enumerate(self.walk(batch), 1):
                line = (pick.order["id"], pick.sku, pick.quantity, pick.location, pick.aisle, float(pick.depth))
                yield (*head, step, *line, self._scenario.dock_name(pick.order["dock"]), *tail, pick.product, pick.slot)

    def slots(self, batch: dict[str, Any]) -> dict[str, str]:
        """Each order's place on the cart of `batch` by id, such as "1" or "2 to 4". A cart under way keeps its own."""
        zone = self._scenario.zone_name(batch["zone"])
        places = self._cart_places[batch["orders"], batch["zone"]].tolist()
        slots = {}
        for at, count, last in zip(batch["orders"], places, accumulate(places), strict=True):
            slot = str(last) if count == 1 else f"{last - count + 1} to {last}"
            slots[self._orders[at]["id"]] = self.note(at).get("slots", {}).get(zone, slot)
        return slots

    def walk(self, batch: dict[str, Any]) -> list[Pick]:
        """The picks of `batch`. They go up one aisle and down the next, unless the picker returns from each."""
        slots = self.slots(batch)
        picks = []
        for number in batch["orders"]:
            order = self._orders[number]
            labels = (self._labels(name, order) for name in ("sku", "product", "quantity", "location"))
            for (zone, aisle, depth, *_), sku, product, quantity, location in zip(order["items"], *labels, strict=True):
                if zone == batch["zone"]:
                    picks.append(
                        Pick(order, slots[order["id"]], sku, product, _amount(quantity), location, aisle, depth)
                    )
        aisles = sorted({pick.aisle for pick in picks})
        downwards = set() if self._scenario.picking.routing == "return" else set(aisles[1::2])
        return sorted(picks, key=lambda pick: (pick.aisle, -pick.depth if pick.aisle in downwards else pick.depth))

    def manifests(self) -> Iterator[Row]:
        """A row under `MANIFEST_HEADINGS` for each order on each trip, and one for a stop where nothing is left."""
        scenario = self._scenario
        stamp = self._stamp
        for number, trip in sorted(enumerate(self.record["trips"]), key=lambda pair: pair[1]["departure"]):
            times = self.fates.times[number]
            planned = self.fates.planned[number]
            head = (number, _truck(trip), stamp(times.loading), stamp(times.departure))
            start = float(scenario.calendar.start(trip["interval"]))
            for stop, dock in enumerate(trip["route"]):
                place = (stop + 1, scenario.dock_name(dock), stamp(times.arrives[stop]), stamp(start))
                tail = (stamp(times.back), truck_name(trip["truck"]), _minutes(start - times.unloaded[stop]))
                booked = (
                    stamp(planned.departure),
                    stamp(planned.arrives[stop]),
                    _minutes(start - planned.unloaded[stop]),
                )
                left_here = sorted(at for at in trip["orders"] if self._orders[at]["dock"] == dock)
                loads: list[Row] = [
                    (self._orders[at]["id"], self._containers[at], stamp(self.due_times[at])) for at in left_here
                ]
                for load in loads or [(None, 0, None)]:
                    yield (*head, *place, *load, *tail, *booked)

    def outcomes(self) -> Iterator[Row]:
        """A row under `OUTCOME_HEADINGS` for each order."""
        scenario = self._scenario
        fates = self.fates
        causes = self.reasons()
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
                shipping = (number, _truck(trip), self._stamp(trip["departure"]), self._stamp(fates.delivered_at[at]))
            times = (self._stamp(order["arrival"]), self._stamp(self.due_times[at]))
            size = (len(order["items"]), self._containers[at], self._picked(fates.picked_at[at]))
            late = int(fates.intervals_late[at])
            delay = (
                late,
                float(late * scenario.delivery.delay_cost),
                causes.get(at),
                self.note(at).get("on_time_cost"),
            )
            yield (order["id"], outcome, scenario.dock_name(order["dock"]), *times, *size, *shipping, *delay)

    def _picked(self, time: float) -> Cell:
        if math.isinf(time):
            return "before the start" if time < 0 else None
        return self._stamp(time)

    def disruptions(self) -> Iterator[Row]:
        """A row under `DISRUPTION_HEADINGS` for each absence and breakdown, day by day."""
        events = [(each["day"], "breakdown", truck_name(each["truck"])) for each in self.record.get("breakdowns", ())]
        for each in self.record.get("absences", ()):
            events.append((each["day"], "absence", self._pickers[each["zone"], each["picker"]]))
        for day, event, name in sorted(events):
            yield (self._stamp(day * DAY), event, name)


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
