"""Who worked and which trucks ran on each of a record's days."""

from typing import Any

from obenv.evaluation.checker.faults import require
from obenv.evaluation.checker.luck import Luck
from obenv.evaluation.checker.timetable import Timetable


def picker_name(zone: int, picker: int) -> int:
    """The number by which luck knows `picker` of `zone`."""
    return 1000 * zone + picker


class Staff:
    """The roster, absences and breakdowns of `record`, whose days are those of `timetable`.

    Attributes:
        roster: By day and zone, the pickers who are due to work.
        absent: The day, zone and picker of each absence.
        broken: The day and truck of each breakdown.
    """

    def __init__(self, record: dict[str, Any], timetable: Timetable) -> None:
        self._scenario = record["scenario"]
        self._open_days = [day for day in range(timetable.days) if timetable.is_open(day)]
        self.roster = [
            [
                zone.get("pickers_by_weekday", {}).get(timetable.weekday(day), zone["pickers"]) * timetable.is_open(day)
                for zone in self._scenario["zones"]
            ]
            for day in range(timetable.days)
        ]
        self.absent = {(each["day"], each["zone"], each["picker"]) for each in record.get("absences", ())}
        self.broken = {(each["day"], each["truck"]) for each in record.get("breakdowns", ())}

    def check(self, luck: Luck) -> None:
        """Checks that the absences and breakdowns are those that `luck` draws."""
        if not luck.known:
            return
        absent = {
            (day, zone, picker)
            for day in (self._open_days if luck.has("absence") else ())
            for zone, pickers in enumerate(self.roster[day])
            for picker in range(pickers)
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
        prices = [zone.get("cost_per_picker_day", 0) for zone in scenario["zones"]]
        return float(
            sum(
                trucks + sum(price * pickers for price, pickers in zip(prices, self.roster[day], strict=True))
                for day in self._open_days
                if day < scenario["days"]
            )
        )
