"""Why a run's orders were late, week by week, and which scenario key bears on each reason."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from obenv.files.outcomes import Cause, Outcomes
from obenv.files.records import Record
from obenv.problem.calendar import DAY
from obenv.problem.instance import Instance


class Reason(NamedTuple):
    """Why an order was late: a `text` that follows "because", and the scenario `key` to vary, if any helps."""

    text: str
    key: str = ""


@dataclass(frozen=True)
class Week:
    """How many orders were `due` in a week of one run, and the `late` ones by reason."""

    due: int
    late: Counter[Reason]

    @property
    def on_time(self) -> float:
        """The share that was not late."""
        return 1 - self.late.total() / self.due

    @classmethod
    def from_json(cls, due: int, late: list[list[Any]]) -> "Week":
        """The week that `weeks_json` wrote as `due` and `late`."""
        return cls(due, Counter({Reason(text, key): count for text, key, count in late}))


def weeks_json(outcomes: Outcomes, record: Record) -> list[list[Any]]:
    """The weeks of the run `record` with these `outcomes`. A few days at the end count with the last whole week."""
    scenario = outcomes.instance.scenario
    last = max(round(scenario.days / 7) - 1, 0)
    week = np.clip(scenario.calendar.day_of(outcomes.instance.orders.due) // 7, 0, last)
    late = [Counter[Reason]() for _ in range(last + 1)]
    for order, reason in _Run(outcomes.instance, record).reasons(outcomes.causes()):
        late[week[order]][reason] += 1
    due = np.bincount(week[outcomes.is_due], minlength=last + 1).tolist()
    return [[due[at], [[*reason, count] for reason, count in late[at].items()]] for at in range(last + 1) if due[at]]


class _Run:
    def __init__(self, instance: Instance, record: Record) -> None:
        self._scenario = instance.scenario
        self._orders = instance.orders
        self._record = record
        self._rentals = Counter(trip["interval"] for trip in record["trips"] if trip["truck"] is None)
        self._breakdown_days = {each["day"] for each in record.get("breakdowns", ())}

    def reasons(self, causes: dict[int, Cause]) -> Iterator[tuple[int, Reason]]:
        scenario = self._scenario
        orders = self._orders
        days = scenario.calendar.day_of(orders.due)
        last_pick = scenario.deadline(orders.due) - scenario.quickest_arrivals()[orders.dock]
        last_pick -= scenario.delivery.load_minutes + scenario.picking.packing_minutes
        largest = max((vehicle.capacity for vehicle in scenario.vehicles), default=0)
        for order, cause in causes.items():
            if cause is Cause.OVERDUE:
                yield order, Reason("they were overdue from the start")
            elif cause is Cause.TRUCK:
                yield order, Reason("a truck was late on the road", "delivery.margin_minutes")
            elif orders.containers[order] > largest:
                yield order, Reason("they fit no truck", "truck_capacity")
            elif cause is not Cause.PICKING:
                yield order, self._without_transport(orders.due[order], days[order])
            elif orders.arrival[order] + scenario.picking.setup_minutes >= last_pick[order]:
                yield order, Reason("they were placed too late for their cut-off")
            else:
                since = int(orders.arrival[order] // DAY)
                yield order, self._unpicked(self._last_zone[order], since, days[order], last_pick[order] % DAY)

    def _without_transport(self, interval: int, day: int) -> Reason:
        most = self._scenario.rental.most
        if most is None or self._rentals[interval] < most:
            return Reason("lateness cost less than another trip", "delay_cost")
        return Reason("a truck broke down" if day in self._breakdown_days else "there were too few trucks", "trucks")

    def _unpicked(self, zone: int, first_day: int, last_day: int, minute: float) -> Reason:
        crew = [picker for picker in self._scenario.staff() if picker.zone == zone]
        absences = [each for each in self._record.get("absences", ()) if each["zone"] == zone]
        absent = [crew[each["picker"]].shift for each in absences if first_day <= each["day"] <= last_day]
        shift = self._shift_at(zone, minute, absent or self._scenario.zones[zone].shifts)
        name = self._scenario.zones[zone].name
        place = f"zone {name or zone}"
        key = f"zones.{name or zone}.{f'shifts.{shift}.' if shift else ''}pickers"
        role = f"{shift} picker" if shift else "picker"
        if not absent:
            return Reason(f"there were too few {role}s in {place}", key)
        if sum(each.shift == shift for each in crew) == 1:
            return Reason(f"the only {role} in {place} was absent", key)
        return Reason(f"one of the {role}s in {place} was absent", key)

    def _shift_at(self, zone: int, minute: float, names: Iterable[str | None]) -> str | None:
        """Of the shifts with these `names`, the one at work at that `minute` of the day, or else the last to leave."""
        shifts = self._scenario.zones[zone].shifts

        def minutes_gone(name: str) -> tuple[float, float]:
            start, end = self._scenario.calendar.span(shifts[name].start, shifts[name].end)
            return 0 if start < minute <= end else (minute - end) % DAY, -start

        return min(filter(None, names), key=minutes_gone, default=None)

    @cached_property
    def _last_zone(self) -> list[int]:
        """For each order, the zone that finished with it last, or never did."""
        parts = self._orders.parts
        ends = np.full((len(self._orders), len(self._scenario.zones)), -np.inf)
        ends[parts.order, parts.zone] = np.where(parts.done, 0, np.inf)
        for batch in self._record["batches"]:
            ends[batch["orders"], batch["zone"]] = batch["end"]
        return list(map(int, ends.argmax(axis=1)))
