"""A warehouse, its fleet and its demand. The defaults are the paper's, except where marked as fitted."""

import zoneinfo
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any, Self

import numpy as np
from pydantic import Field, PrivateAttr, field_validator, model_validator

from obenv.problem import limits
from obenv.problem.calendar import DAY, Calendar, clock_text, listed, minutes_until
from obenv.problem.dock_hours import DockHours
from obenv.problem.parts import (
    Delivery,
    Demand,
    Dock,
    Perishable,
    Picking,
    Rental,
    Truck,
    Uncertainty,
    Vehicle,
    Warehouse,
    Zone,
)
from obenv.problem.places import FITTED_DOCKS, great_circles, quickest_from_first, standard_docks
from obenv.problem.roster import duty_of, staff_of
from obenv.problem.settings import NonNegative, Settings
from obenv.problem.staff import Picker


def _count(value: Any, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 0 <= value <= most:
        raise ValueError(f"the count must be a whole number from 0 to the limit of {most}, not {value!r}")
    return int(value)


def _repeat(value: Any, usual: int, most: int) -> Any:
    """Expands `5`, `{count = 5, ...}` and lists of such tables into one table each."""
    if isinstance(value, dict):
        value = [{"count": usual, **value}]
    elif not isinstance(value, list | tuple):
        value = [{"count": value}]
    expanded: list[Any] = []
    for entry in value:
        table = dict(entry) if isinstance(entry, dict) else entry
        expanded += [table] * _count(table.pop("count", 1) if isinstance(table, dict) else 1, most)
        _count(len(expanded), most)
    return expanded


@cache
def _time_zones() -> dict[str, str]:
    """Each IANA name, under its lower case. "localtime" would mean another clock on every computer."""
    return {name.lower(): name for name in zoneinfo.available_timezones() - {"localtime"}}


class Scenario(Settings):
    """A warehouse, its fleet, its calendar and its demand. `obenv.make_scenario` builds one from keywords or a file.

    Attributes:
        days: For how many days orders arrive, closed days included.
        settle: If true, the episode runs on without new orders, through the day of the last due interval and one more
            working day. If false, it is cut after `days` days.
        timezone: The site's clock, such as "Europe/Berlin". Only times that are read or written need it.
        calendar: Shifts, breaks, closed days and delivery intervals.
        picking: How long a batch takes.
        zones: The zones: a list, a number, or one table for all.
        delivery: Speed, handling times and the price of delay.
        trucks: The own trucks: a list, a number, or one table for all.
        rental: The trucks that can be hired.
        warehouse: Its latitude and longitude, where docks are given by theirs.
        docks: The cross-docks: a list, or a number of standard ones.
        travel_minutes: Driving minutes between places, the warehouse first, instead of distance over speed.
        demand: How orders are generated.
        uncertainty: What is left to luck.
        perishable: Which orders spoil, and at what cost.
    """

    written_if_changed = ("uncertainty", "perishable")

    days: int = Field(default=1, ge=1, le=limits.DAYS)
    settle: bool = True
    timezone: str | None = None
    calendar: Calendar = Calendar()
    picking: Picking = Picking()
    zones: tuple[Zone, ...] = Field(default=(Zone(),) * 5, min_length=1)
    delivery: Delivery = Delivery()
    trucks: tuple[Truck, ...] = (Truck(),) * 4
    rental: Rental = Rental()
    warehouse: Warehouse | None = None
    docks: tuple[Dock, ...] = Field(
        default=tuple(Dock(x=x, y=y) for x, y in FITTED_DOCKS), min_length=1, max_length=limits.DOCKS
    )
    travel_minutes: tuple[tuple[NonNegative, ...], ...] | None = None
    demand: Demand = Demand()
    uncertainty: Uncertainty = Uncertainty()
    perishable: Perishable = Perishable()

    _last_due: int | None = PrivateAttr(default=None)  # of a settled instance's orders

    def __hash__(self) -> int:
        return hash((self.calendar, self.demand))  # quick, since caches ask for it many times in each reset

    @model_validator(mode="before")
    @classmethod
    def _intervals_from_docks(cls, data: Any) -> Any:
        """A calendar that states no intervals has all that the docks name."""
        with suppress(AttributeError, TypeError, ValueError):  # what is malformed gets its own key's error
            calendar = data.get("calendar", {})
            if isinstance(calendar, Calendar):
                calendar = calendar.model_dump(exclude_unset=True)
            own = [dict(dock).get("intervals") or () for dock in data.get("docks", ())]
            named = {clock_text(start) for starts in own for start in listed(starts)}
            if named and "interval_starts" not in calendar:
                opens = clock_text(calendar.get("shift_start", Calendar().shift_start))
                starts = sorted(named, key=lambda start: minutes_until(start, opens))
                return {**data, "calendar": {**calendar, "interval_starts": starts}}
        return data

    @field_validator("timezone")
    @classmethod
    def _known_time_zone(cls, name: str | None) -> str | None:
        if name is not None and name.strip().lower() not in _time_zones():
            raise ValueError(f'{name[:60]!r} is not a time zone; write it like "Europe/Berlin"')
        return name and _time_zones()[name.strip().lower()]

    @field_validator("zones", mode="before")
    @classmethod
    def _expand_zones(cls, value: Any) -> Any:
        return _repeat(value, 5, limits.ZONES)

    @field_validator("trucks", mode="before")
    @classmethod
    def _expand_trucks(cls, value: Any) -> Any:
        return _repeat(value, 4, limits.TRUCKS)

    @field_validator("docks", mode="before")
    @classmethod
    def _expand_docks(cls, value: Any) -> Any:
        if isinstance(value, dict) and set(value) == {"count"}:
            value = value["count"]
        return value if isinstance(value, list | tuple | dict) else standard_docks(_count(value, limits.DOCKS))

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        places = len(self.docks) + 1
        if self.travel_minutes is not None and {len(self.travel_minutes), *map(len, self.travel_minutes)} != {places}:
            raise ValueError(f"travel_minutes must be {places} by {places}: the warehouse, then each dock")
        for key, parts in (("dock_weights", self.docks), ("zone_weights", self.zones)):
            weights = getattr(self.demand, key)
            if weights is not None and (len(weights) != len(parts) or not any(weights)):
                raise ValueError(f"demand.{key} needs {len(parts)} weights, not all zero")
        if not self.settle and not self.calendar.working_days_before(self.days):
            raise ValueError("calendar.closed closes every day of the episode; raise days or open a day")
        return self

    @model_validator(mode="after")
    def _docks_are_placed(self) -> Self:
        for number, dock in enumerate(self.docks):
            if self.warehouse is None and dock.lat is not None:
                raise ValueError(f"docks[{number}] has lat and lon, so add warehouse = {{ lat = ..., lon = ... }}")
            if self.warehouse is not None and dock.lat is None and (self.travel_minutes is None or dock.x is not None):
                raise ValueError(f"docks[{number}] needs lat and lon, because warehouse has them")
            if self.travel_minutes is None and dock.lat is None and (dock.x is None or dock.y is None):
                raise ValueError(f"docks[{number}] needs x and y, or lat and lon, unless travel_minutes is given")
        return self

    @model_validator(mode="after")
    def _shifts_fit(self) -> Self:
        calendar = self.calendar
        for number, zone in enumerate(self.zones):
            for name, shift in zone.shifts.items():
                if not calendar.holds(shift.start, shift.end):
                    raise ValueError(
                        f"zones[{number}].shifts.{name}: {shift.start} to {shift.end} must lie within the calendar's "
                        f"shift, from shift_start {calendar.shift_start} to shift_end {calendar.shift_end}"
                    )
        return self

    @model_validator(mode="after")
    def _dock_intervals_fit(self) -> Self:
        starts = self.calendar.interval_starts
        for number, dock in enumerate(self.docks):
            if others := [start for start in dock.intervals or () if start not in starts]:
                raise ValueError(
                    f"docks[{number}].intervals: {others[0]} is not among calendar.interval_starts, {', '.join(starts)}"
                )
        if self.vehicles and any(dock.intervals for dock in self.docks):
            for number, reason in self.unreachable_docks().items():
                raise ValueError(f"docks[{number}].intervals: {reason}")
        return self

    def unreachable_docks(self) -> dict[int, str]:
        """The numbers of the docks that no trip can reach in time, each with a sentence that says why."""
        intervals = np.arange(len(self.calendar.offsets))
        allowed = self.dock_hours.may_stop(np.arange(len(self.docks))[:, None], intervals)
        windows = np.where(allowed, self.deadline(intervals) - self.calendar.cutoff(intervals), -np.inf).max(axis=1)
        handling = self.delivery.load_minutes + (0 if self.trucks else self.rental.lead_minutes)
        advice = "lower delivery.margin_minutes" if self.delivery.margin_minutes else "move it"
        return {
            dock: f"{self.dock_name(dock)} can never be reached in time: it takes {minutes:.0f} minutes from a cutoff, "
            f"and at most {windows[dock]:.0f} pass before it must be served; {advice} or raise calendar.lead_minutes"
            for dock, minutes in enumerate(self.quickest_arrivals() + handling)
            if minutes > windows[dock] + 1e-7
        }

    def for_orders(self, last_due: int | None) -> Self:
        """This scenario, settling fixed orders that are due until interval `last_due`, or generated ones if None."""
        if last_due == self._last_due or not self.settle:
            return self
        copy = self.model_copy()
        copy._last_due = last_due
        return copy

    @property
    def arrivals_end(self) -> float:
        """No order arrives after this. Settling changes no generated order; fixed ones get their last day whole."""
        return self._close_of(self.days - 1) if self._last_due is None else float(self.days * DAY)

    @property
    def last_due(self) -> int:
        """The last interval that a generated order could choose, or in which a settled instance has an order due."""
        if self._last_due is not None:
            return self._last_due
        return self.last_choice(self.arrivals_end)

    @lru_cache(maxsize=8)  # noqa: B019
    def last_choice(self, time: float) -> int:
        """The last interval that a generated order of any dock may choose if it is placed at `time`."""
        first = self.calendar.first_interval_from(time + self.calendar.lead_minutes)
        return int(self.dock_hours.next_own(np.arange(len(self.docks)), first, self.demand.interval_choices - 1).max())

    @property
    def episode_days(self) -> int:
        """How many days an episode lasts, closed ones and those that settle it included."""
        if not self.settle:
            return self.days
        return max(self.days, int(self.calendar.day_of(self.last_due + len(self.calendar.interval_starts))) + 1)

    @property
    def intervals(self) -> int:
        """How many delivery intervals an episode has."""
        return int(self.calendar.working_days_before(self.episode_days)) * len(self.calendar.interval_starts)

    @property
    def end(self) -> float:
        """When an episode ends: after its last day's shift and last interval's start."""
        return self._close_of(self.episode_days - 1)

    def _close_of(self, day: int) -> float:
        return float(day * DAY + max(self.calendar.shift_minutes, self.calendar.offsets[-1]))

    def spells(self) -> np.ndarray:
        """A row of start and end for each of the episode's work periods, in which picking is not interrupted."""
        days = np.arange(self.episode_days)
        openings = DAY * days[self.calendar.is_open(days)]
        return (openings[:, None, None] + np.array(self.calendar.periods, float)).reshape(-1, 2)

    @property
    def standing_cost(self) -> float:
        """What own trucks and pickers cost on the working days among the first `days`, whatever they do."""
        working_days = self.calendar.working_days_before(self.days)
        trucks = sum(truck.cost_per_day for truck in self.trucks)
        picker_days = self.roster()[: self.days].sum(axis=0)
        pickers = sum(days * zone.cost_per_picker_day for days, zone in zip(picker_days, self.zones, strict=True))
        return float(trucks * working_days + pickers)

    @lru_cache(maxsize=8)  # noqa: B019
    def staff(self) -> tuple[Picker, ...]:
        """Every picker, zone by zone."""
        return staff_of(self.zones, self.calendar)

    def on_duty(self) -> np.ndarray:
        """Whether a picker is due to work, by day of the episode and by picker of the `staff`."""
        return duty_of(self.staff(), self.calendar, self.episode_days)

    def roster(self) -> np.ndarray:
        """How many pickers are due to work, by day of the episode and by zone; none on a closed day."""
        first_pickers = np.cumsum([0, *(zone.most_pickers for zone in self.zones[:-1])])
        return np.add.reduceat(self.on_duty(), first_pickers, axis=1, dtype=np.int64)

    @property
    def dock_hours(self) -> DockHours:
        """Which intervals are each dock's own."""
        return DockHours(self.calendar, self.docks)

    def deadline(self, interval: Any) -> Any:
        """When, at expected times, the trips of `interval` (a number or an array) must have ended their unloading."""
        return self.calendar.start(interval) - self.delivery.margin_minutes

    def travel(self) -> np.ndarray:
        """Driving minutes between places: the warehouse is place 0 and dock `d` is place `d + 1`."""
        if self.travel_minutes is not None:
            return np.array(self.travel_minutes, dtype=float)
        return self.distance() / self.delivery.km_per_minute

    def distance(self) -> np.ndarray:
        """Road kilometres between the places of `travel`: from coordinates, or else from `travel_minutes` and speed."""
        if self.warehouse is not None and all(dock.lat is not None for dock in self.docks):
            degrees = [(self.warehouse.lat, self.warehouse.lon), *((dock.lat, dock.lon) for dock in self.docks)]
            return great_circles(np.array(degrees, dtype=float)) * self.delivery.road_factor
        if all(dock.x is not None and dock.y is not None for dock in self.docks):
            places = np.array([(0, 0), *((dock.x, dock.y) for dock in self.docks)], dtype=float)
            return np.linalg.norm(places[:, None] - places[None], axis=2) * self.delivery.road_factor
        return np.array(self.travel_minutes, dtype=float) * self.delivery.km_per_minute

    def quickest_arrivals(self) -> np.ndarray:
        """The fewest minutes from departure until unloading ends at each dock; a matrix may make a detour quicker."""
        return quickest_from_first(self.travel() + self.delivery.unload_minutes)

    @property
    def vehicles(self) -> tuple[Vehicle, ...]:
        """The own trucks, then the rental unless none may be hired."""
        return self.trucks if self.rental.most == 0 else (*self.trucks, self.rental)

    def vehicle(self, truck: int | None) -> Vehicle:
        """The own truck with the number `truck`, or the rental if it is None."""
        return self.rental if truck is None else self.trucks[truck]

    def dock_name(self, dock: int) -> str:
        """What to call the dock with the number `dock`."""
        return self.docks[dock].name or f"dock {dock}"

    def zone_name(self, zone: int) -> str:
        """What to call the zone with the number `zone`."""
        return self.zones[zone].name or f"zone {zone}"
