"""The moment from which a record starts, if it is a plan, and what was under way then."""

import math
from collections import Counter
from typing import Any

from obenv.evaluation.checker.faults import SLACK, require


class Start:
    """The `start` of the run record `record`. A record without one starts before everything, with nothing under way.

    Attributes:
        time: Nothing new begins before this.
        trucks_back: When each truck that was out returns.
        gone: How often each pair of an interval and a truck, or None for a rental, had left already.
        packing: When each order that was being packed can be loaded.
    """

    def __init__(self, record: dict[str, Any]) -> None:
        start = record.get("start", {})
        self.time = start.get("time", -math.inf)
        self.trucks_back = dict(start.get("trucks_back", ()))
        self.gone = Counter(map(tuple, start.get("gone", ())))
        self.packing = dict(start.get("packing", ()))
        self._batches = [
            (each["zone"], each["picker"], self.time, each["end"], sorted(each["orders"]))
            for each in start.get("batches", ())
        ]
        self._trips = list(map(_booking, start.get("trips", ())))
        missing = Counter(self._trips) - Counter(map(_booking, record["trips"]))
        require(not missing, "booked-trip", f"the trip {next(iter(missing), None)} was booked, and is not driven")
        resumed = sum(map(self.resumes, record["batches"]))
        require(resumed == len(self._batches), "running-batch", "a batch that was under way is not finished as begun")

    def resumes(self, batch: dict[str, Any]) -> bool:
        """Whether `batch` is the rest of one that was under way, and so has no time of its own."""
        fields = (batch["zone"], batch["picker"], batch["start"], batch["end"])
        return bool(self._batches) and (*fields, sorted(batch["orders"])) in self._batches

    def take_booked(self, trip: dict[str, Any]) -> bool:
        """Whether `trip` was booked before the start. Each booking answers for one trip."""
        if booked := _booking(trip) in self._trips:
            self._trips.remove(_booking(trip))
        return booked

    def require_after(self, name: str, time: float) -> None:
        """Requires that the batch or trip called `name`, which begins at `time`, does not begin in the past."""
        require(time >= self.time - SLACK, "after-start", f"{name} begins at {time:g}, before {self.time:g}")


def _booking(trip: dict[str, Any]) -> tuple[Any, ...]:
    return trip["interval"], trip["truck"], trip["departure"], tuple(trip["route"])
