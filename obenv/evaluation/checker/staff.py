"""Who worked and which trucks ran on each of a record's days."""

import math
from collections import Counter
from typing import Any

from obenv.evaluation.checker.faults import require
from obenv.evaluation.checker.luck import Luck
from obenv.evaluation.checker.timetable import WEEK, Timetable


def picker_name(zone: int, picker: int) -> int:
    """The number by which luck knows `picker` of `zone`."""
    return 1000 * zone + picker


def _head_count(crew: dict[str, Any], weekday: str, is_first_day: bool = False) -> int:
    """How many pickers of `crew`, a shift or a zone without shifts, are due to work."""
    if is_first_day and "pickers_today" in crew:
        return int(crew["pickers_today"])
    usual = crew["pickers"] if weekday in crew.get("days", WEEK) else 0
    return int(crew.get("pickers_by_weekday", {}).get(weekday, usual))


class Staff:
    """The roster, absences and breakdowns of `record`, whose days are those of `timetable`.

    Attributes:
        hours: By zone and picker, when the picker starts and ends, in minutes after the day's opening.
        roster: The day, zone and picker of each day's work that is due.
        absent: The day, zone and picker of each absence.
        broken: The day and truck of each breakdown.
    """

    def __init__(self, record: dict[str, Any], timetable: Timetable) -> None:
        self._scenario = record["scenario"]
        self._timetable = timetable
        self._open_days = [day for day in range(timetable.days) if timetable.is_open(day)]
        self.hours: list[list[tuple[int, int]]] = []
        self.roster: set[tuple[int, int, int]] = set()
        for number, zone in enumerate(self._scenario["zones"]):
            hours: list[tuple[int, int]] = []
            for crew in zone.get("shifts", {}).values() or [zone]:
                for day in self._open_days:
                    due = _head_count(crew, timetable.weekday(day), day == 0)
                    self.roster.update((day, number, len(hours) + place) for place in range(due))
                most = max(crew.get("pickers_today", 0), *(_head_count(crew, weekday) for weekday in WEEK))
                hours += [(0, timetable.shift) if crew is zone else timetable.hours(crew["start"], crew["end"])] * most
            self.hours.append(hours)
        self.absent = {(each["day"], each["zone"], each["picker"]) for each in record.get("absences", ())}
        self.broken = {(each["day"], each["truck"]) for each in record.get("breakdowns", ())}

    def check(self, luck: Luck) -> None:
        """Checks that the absences and breakdowns are those that `luck` draws."""
        if not luck.known:
            return
        absent = {
            (day, zone, picker)
            for day, zone, picker in self.roster
            if luck.strikes("absence", day, picker_name(zone, picker))
        }
        differing = sorted(absent ^ self.absent)[:3]
        require(not differing, "absences", f"the list and the seed differ on (day, zone, picker) {differing}")
        trucks = range(len(self._scenario["trucks"]) * luck.has("breakdown"))
        broken = {(day, truck) for day in self._open_days for truck in trucks if luck.strikes("breakdown", day, truck)}
        other = sorted(broken ^ self.broken)[:3]
        require(not other, "breakdowns", f"the list and the seed differ on (day, truck) {other}")

    def standing_cost(self) -> float:
        """What the rostered pickers and all own trucks cost on the working days on which orders arrive."""
        scenario = self._scenario
        trucks = sum(truck.get("cost_per_day", 0) for truck in scenario["trucks"])
        truck_days = sum(day < scenario["days"] for day in self._open_days)
        zones = (scenario["zones"][zone] for day, zone, _ in self.roster if day < scenario["days"])
        return float(trucks * truck_days + math.fsum(zone.get("cost_per_picker_day", 0) for zone in zones))

    def working_minutes(self) -> int:
        """How long the rostered pickers can work in all."""
        workdays = Counter(self.hours[zone][picker] for _, zone, picker in self.roster)
        return sum(count * self._timetable.working_minutes(*hours) for hours, count in workdays.items())
