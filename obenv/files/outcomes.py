"""What became of each order of a run, and why the late ones were late."""

import math
from collections import defaultdict
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from obenv.files.records import Record
from obenv.problem.geography import waypoints
from obenv.problem.instance import Instance
from obenv.problem.parts import Delivery

NO_TRIP = -1
_TOLERANCE = 1e-5  # minutes


class Cause(StrEnum):
    """Why an order missed the interval in which it was due."""

    PICKING = "not picked in time"
    ROOM = "no room"
    TRIP = "no trip"
    TRUCK = "the truck was late"
    OVERDUE = "already overdue"


@dataclass(frozen=True)
class TripTimes:
    """A trip's `loading` and `departure`; when it `arrives` and has `unloaded` at each stop; and when it is `back`."""

    loading: float
    departure: float
    arrives: list[float]
    unloaded: list[float]
    back: float


class Outcomes:
    """The fate of the orders of `instance` in the run `record`, which obeys the rules.

    Attributes:
        planned: Each trip's times as they were booked.
        times: And as they came about.
        trip: Each order's trip, or NO_TRIP.
        picked_at: When its last container was picked: minus infinity before the start, and infinity never.
        ready_at: When it was packed, and so could be loaded, or infinity.
        delivered_at: When unloading ended at its dock, or infinity.
        played: Whether it arrived within the episode.
        is_due: Whether it did, and fell due within it.
        served: The interval for which it was delivered, or the number of intervals.
        intervals_late: How many of its dock's intervals it missed.
    """

    def __init__(self, instance: Instance, record: Record) -> None:
        self.instance = instance
        self._trips = record["trips"]
        scenario = instance.scenario
        orders = instance.orders
        travel = scenario.travel()
        starts = scenario.calendar.start(np.arange(scenario.intervals))
        self.planned = []
        self.times = []
        self.trip = np.full(len(orders), NO_TRIP)
        self.delivered_at = np.full(len(orders), math.inf)
        self.served = np.full(len(orders), scenario.intervals)
        for number, trip in enumerate(self._trips):
            planned, actual = _trip_times(scenario.delivery, travel, trip)
            self.planned.append(planned)
            self.times.append(actual)
            unloaded = np.zeros(len(scenario.docks))
            unloaded[trip["route"]] = actual.unloaded
            self.trip[trip["orders"]] = number
            self.delivered_at[trip["orders"]] = unloaded[orders.dock[trip["orders"]]]
            next_start = np.searchsorted(starts, self.delivered_at[trip["orders"]] - _TOLERANCE)
            self.served[trip["orders"]] = np.maximum(next_start, trip["interval"])
        self.picked_at = _completions(instance, record)
        self.ready_at = np.maximum(self.picked_at + scenario.picking.packing_minutes, orders.arrival)
        for at, packed in instance.start.packing if instance.start else ():
            self.ready_at[at] = max(self.ready_at[at], packed)
        self.played = orders.arrival <= scenario.arrivals_end
        self.is_due = self.played & (orders.due < scenario.intervals)
        self.intervals_late = scenario.dock_hours.missed(orders.dock, orders.due, self.served) * self.played

    @property
    def never_shipped(self) -> np.ndarray:
        """The numbers of the orders that fell due, and were still in the warehouse at the end."""
        return np.flatnonzero(self.is_due & (self.trip == NO_TRIP))

    def causes(self) -> dict[int, Cause]:
        """Each late order's number, with the first thing that kept it from its own interval."""
        scenario = self.instance.scenario
        orders = self.instance.orders
        visits = defaultdict(list)
        for trip, times in zip(self._trips, self.times, strict=True):
            room = scenario.vehicle(trip["truck"]).capacity - int(orders.containers[trip["orders"]].sum())
            for dock in trip["route"]:
                visits[trip["interval"], dock].append((times.loading, room))
        last_loading = scenario.deadline(orders.due) - scenario.quickest_arrivals()[orders.dock]
        last_loading -= scenario.delivery.load_minutes
        causes = {}
        for at in np.flatnonzero(self.intervals_late).tolist():
            ready = self.ready_at[at] - _TOLERANCE
            trips = visits[orders.due[at], orders.dock[at]]
            rooms = [room for loading, room in trips if loading >= ready]
            if self.trip[at] != NO_TRIP and self._trips[self.trip[at]]["interval"] <= orders.due[at]:
                causes[at] = Cause.TRUCK
            elif rooms:  # a trip that had room and left the order was not booked for it
                causes[at] = Cause.ROOM if max(rooms) < orders.containers[at] else Cause.TRIP
            else:
                causes[at] = Cause.PICKING if trips or ready > last_loading[at] else Cause.TRIP
        if (start := self.instance.start) is not None:
            passed = np.flatnonzero(orders.due < start.coming_interval(scenario)).tolist()
            causes |= dict.fromkeys([*start.overdue, *passed], Cause.OVERDUE)
        return causes


def _trip_times(delivery: Delivery, travel: np.ndarray, trip: dict[str, Any]) -> tuple[TripTimes, TripTimes]:
    booked = trip.get("planned_departure", trip["departure"])
    times, _ = waypoints(travel, delivery.unload_minutes, trip["route"], booked)
    planned = TripTimes(booked - delivery.load_minutes, booked, times[1:-1:2], times[2:-1:2], times[-1])
    if "unloaded" not in trip:
        return planned, planned
    arrives = [end - delivery.unload_minutes for end in trip["unloaded"]]
    departure = trip["departure"]
    return planned, TripTimes(departure - delivery.load_minutes, departure, arrives, trip["unloaded"], trip["back"])


def _completions(instance: Instance, record: Record) -> np.ndarray:
    orders = instance.orders
    waiting = np.zeros((len(orders), len(instance.scenario.zones)), bool)
    waiting[orders.pick_order, orders.pick_zone] = ~orders.pick_done
    ends = np.where(waiting, math.inf, -math.inf)
    for batch in record["batches"]:
        ends[batch["orders"], batch["zone"]] = batch["end"]
    return np.asarray(ends.max(axis=1))
