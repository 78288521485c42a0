"""When a record's trips really drove, and when their trucks were expected back."""

from itertools import pairwise
from typing import Any

from obenv.evaluation.checker.faults import SLACK, require
from obenv.evaluation.checker.luck import Luck
from obenv.evaluation.checker.roads import minutes_between

_UNLOADING_GRACE = 1e-7  # minutes that a truck which has reached its dock may still need when an interval starts


class Journey:
    """The times of `trip` in a record's `scenario`. `before` is the same truck's previous journey, if it has one.

    Attributes:
        planned: The departure that was booked.
        legs: The expected minutes to each stop, and then back.
        unloaded: When unloading really ended at each stop.
        back: When the truck really returned.
    """

    def __init__(self, scenario: dict[str, Any], trip: dict[str, Any], before: "Journey | None") -> None:
        self.interval = trip["interval"]
        self._trip = trip
        self._before = before
        self._load = scenario["delivery"]["load_minutes"]
        self._unload = scenario["delivery"]["unload_minutes"]
        self.planned = trip.get("planned_departure", trip["departure"])
        self.legs = [minutes_between(scenario, *leg) for leg in pairwise([None, *trip["route"], None])]
        *unloaded, back = self._times(self.legs)
        self.unloaded = trip.get("unloaded", unloaded)
        self.back = trip.get("back", back)

    def _times(self, legs: list[float]) -> list[float]:
        """When unloading ends at each stop and when the truck is back, if the drives take `legs`."""
        times = [self._trip["departure"]]
        for minutes in legs:
            times.append(times[-1] + minutes + self._unload)
        return [*times[1:-1], times[-1] - self._unload]

    def expected_back(self, now: float) -> float:
        """When the truck was expected back, by what had happened until `now`."""
        time = self._trip["departure"]
        if time - self._load > now and self._before is not None:
            time = max(self.planned, self._before.expected_back(now) + self._load)
        arrivals = [*(end - self._unload for end in self.unloaded), self.back]
        for minutes, arrival in zip(self.legs, arrivals, strict=True):
            time = (arrival if arrival <= now else max(time + minutes, now)) + self._unload
        return float(time - self._unload)

    def served_by(self, dock: int, luck: Luck) -> float:
        """When the unloading at `dock` counts as over. A time that `luck` drew is exact, and gets hardly any slack."""
        slack = min(_UNLOADING_GRACE, self._unload) if luck.has("driving", "traffic") else SLACK
        return float(self.unloaded[self._trip["route"].index(dock)] - slack)

    def check(self, name: str, luck: Luck, day: int) -> None:
        """Checks the actual times of the trip called `name` against `luck`, with the traffic of `day`."""
        trip = self._trip
        stated = {"planned_departure", "unloaded", "back"} <= trip.keys() or not luck.has("driving", "traffic")
        require(stated, "trip-time", f"{name} needs planned_departure, unloaded and back, since driving times vary")
        require(len(self.unloaded) == len(trip["route"]), "trip-time", f"{name} needs one unloading time a stop")
        leaves = self.planned if self._before is None else max(self.planned, self._before.back + self._load)
        on_time = abs(trip["departure"] - leaves) <= SLACK
        require(on_time, "late-loading", f"{name} leaves at {leaves:g}, not {trip['departure']:g}")
        actual = [*self.unloaded, self.back]
        if not luck.known and luck.has("driving", "traffic"):
            times = [trip["departure"], *self.unloaded, self.back + self._unload]
            in_order = all(later >= earlier + self._unload - SLACK for earlier, later in pairwise(times))
            require(in_order, "trip-time", f"{name} ends a leg before it starts it")
            return
        places = pairwise([0, *(dock + 1 for dock in trip["route"]), 0])
        factors = [luck.factor("traffic", day) * luck.factor("driving", self.interval, *leg) for leg in places]
        drawn = self._times([minutes * factor for minutes, factor in zip(self.legs, factors, strict=True)])
        for leg, (time, due) in enumerate(zip(actual, drawn, strict=True)):
            require(abs(time - due) <= SLACK, "trip-time", f"{name}: leg {leg} is over at {due:.4f}, not {time:.4f}")
