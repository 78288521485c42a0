"""What an earlier plan has set in motion: trips that are booked or gone, and batches under way."""

from dataclasses import replace
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.evaluation.checker.rules import BrokenRuleError, check_record
from obenv.files.instances import parse_instance
from obenv.files.names import SiteClock, truck_name
from obenv.files.outcomes import Outcomes
from obenv.files.records import Record
from obenv.problem.calendar import DAY
from obenv.problem.geography import waypoints
from obenv.problem.instance import Instance
from obenv.problem.overrides import override
from obenv.problem.start import BookedTrip, RunningBatch, Start

_TOLERANCE = 1e-6  # minutes


class EarlierPlan:
    """The run `record` of a plan, which the site is taken to have followed wherever the log does not say otherwise."""

    def __init__(self, record: Record) -> None:
        try:
            check_record(record)
        except BrokenRuleError as error:
            raise InputError(f"{error}; --after needs a legal plan") from None
        self.record = record
        self.instance = parse_instance(record)
        self.start = self.instance.start or Start(0)
        if self.instance.first_date is None:
            raise InputError("has no dates; --after needs the folder or run.json of an earlier plan")

    def carried_into(self, instance: Instance, start: Start) -> tuple[Start, list[str]]:
        """The `start` of the new plan `instance` with all that still holds of this one, and warnings on the rest."""
        handover = _Handover(self, instance, start)
        return handover.start(), handover.warnings


class _Handover:
    def __init__(self, earlier: EarlierPlan, instance: Instance, start: Start) -> None:
        assert earlier.instance.first_date is not None
        assert instance.first_date is not None
        self._earlier = earlier
        self._old = earlier.instance.scenario
        self._instance = instance
        self._scenario = instance.scenario
        self._start = start
        self._now = start.time
        self._clock = SiteClock(instance)
        self._shift = (earlier.instance.first_date - instance.first_date).days * DAY  # turns its minutes into ours
        self._numbers = {name: at for at, name in enumerate(instance.orders.ids)}
        self._starts = self._scenario.calendar.start(np.arange(self._scenario.intervals)).tolist()
        self._stated = dict(start.trucks_back)
        self._back = {truck: back + self._shift for truck, back in earlier.start.trucks_back}
        self._gone = [(self._interval(interval), truck) for interval, truck in earlier.start.gone]
        self.warnings: list[str] = []
        if self._old.calendar.shift_start != self._scenario.calendar.shift_start:
            raise InputError("--after: that plan has another shift_start, so it is of another site")
        if earlier.start.time + self._shift > self._now:
            made = self._clock.stamp(earlier.start.time + self._shift)
            raise InputError(f"--after: that plan is from {made}, which is later than --now")

    def start(self) -> Start:
        trips = self._trips()
        trucks = range(len(self._scenario.trucks))
        back = {truck: time for truck, time in self._back.items() if truck in trucks and time > self._now}
        gone = [(at, truck) for at, truck in self._gone if at is not None and (truck is None or truck in trucks)]
        returns = {truck: time for truck, time in (back | self._stated).items() if time > self._now}
        start = replace(self._start, trucks_back=tuple(returns.items()), gone=tuple(gone), trips=trips)
        return replace(start, batches=self._batches(), first_open=self._first_open(), sent=self._sent())

    def _first_open(self) -> int:
        """An interval that the earlier plan has settled is opened again only if there is news for it.

        Otherwise each hour would be one more chance to book a trip that is narrowly not worth it.
        """
        scenario = self._scenario
        same_site = override(self._old, {"calendar": scenario.calendar}).to_json() == scenario.to_json()
        if self.warnings or self._stated or not same_site:
            return 0
        earlier = self._earlier.instance.orders
        orders = self._instance.orders
        due_times = self._old.calendar.start(earlier.due) + self._shift
        known = set(zip(earlier.ids, due_times, earlier.dock, earlier.containers, strict=True))
        present = zip(orders.ids, scenario.calendar.start(orders.due), orders.dock, orders.containers, strict=True)
        news = [due for due, order in zip(orders.due.tolist(), present, strict=True) if order not in known]
        cutoffs = scenario.calendar.cutoff(np.arange(scenario.intervals))
        return min([int(np.count_nonzero(cutoffs <= self._earlier.start.time + self._shift)), *news])

    def _sent(self) -> tuple[tuple[float, int], ...]:
        calendar = self._old.calendar
        orders = self._earlier.instance.orders
        choices = orders.due - calendar.first_interval_from(orders.arrival + calendar.lead_minutes)
        pairs = zip(orders.arrival.tolist(), choices.tolist(), strict=True)
        left = [pair for name, pair in zip(orders.ids, pairs, strict=True) if name not in self._numbers]
        sent = [(round(placed + self._shift, 4), choice) for placed, choice in (*self._earlier.start.sent, *left)]
        return tuple((placed, choice) for placed, choice in sent if -DAY <= placed <= self._now)

    def _interval(self, old: int) -> int | None:
        """Our number for the earlier plan's interval `old`, unless that has started."""
        time = float(self._old.calendar.start(old)) + self._shift
        return self._starts.index(time) if time > self._now and time in self._starts else None

    def _open(self, numbers: list[int]) -> list[int]:
        """Our numbers for those of the earlier plan's orders that are still open."""
        names = (self._earlier.instance.orders.ids[at] for at in numbers)
        return [self._numbers[name] for name in names if name in self._numbers]

    def _trips(self) -> tuple[BookedTrip, ...]:
        """A trip counts as booked if its cutoff came before now, or had come when the earlier plan was made."""
        earlier = self._earlier
        timed = zip(earlier.record["trips"], Outcomes(earlier.instance, earlier.record).times, strict=True)
        kept: list[BookedTrip] = []
        for trip, times in sorted(timed, key=lambda pair: pair[0]["interval"]):
            cutoff = self._old.calendar.cutoff(trip["interval"])
            if cutoff > earlier.start.time and cutoff + self._shift >= self._now:
                continue
            departure = times.departure + self._shift
            still_here = self._open(trip["orders"])
            loaded = times.loading + self._shift < self._now and len(still_here) < len(trip["orders"])
            name = f"the {self._clock.short(departure, self._now)} trip ({truck_name(trip['truck'])})"
            if departure < self._now or loaded:
                self._gone.append((self._interval(trip["interval"]), trip["truck"]))
                if trip["truck"] is not None:
                    self._back[trip["truck"]] = times.back + self._shift
                if still_here:
                    count = f"{len(still_here)} of its {len(trip['orders'])} orders"
                    self.warnings.append(f"{name} should have left, but {count} are open, and are planned again")
            elif (booked := self._rebooked(trip, departure, still_here, kept)) is None:
                self.warnings.append(f"{name} was booked, and can no longer be driven in time; cancel it")
            else:
                kept.append(booked)
                if booked.departure > departure:
                    self.warnings.append(f"{name} now leaves at {self._clock.short(booked.departure, self._now)}")
        return tuple(kept)

    def _rebooked(
        self, trip: dict[str, Any], departure: float, orders: list[int], kept: list[BookedTrip]
    ) -> BookedTrip | None:
        """`trip` in our numbers, as much later as its truck is back. None if the site can no longer drive it."""
        scenario = self._scenario
        truck = trip["truck"]
        interval = self._interval(trip["interval"])
        docks = [scenario.dock_name(dock) for dock in range(len(scenario.docks))]
        stops = [self._old.dock_name(dock) for dock in trip["route"]]
        if interval is None or not set(stops) <= set(docks) or (truck is not None and truck >= len(scenario.trucks)):
            return None
        same_docks = len(docks) == len(self._old.docks) and stops == [docks[dock] for dock in trip["route"]]
        route = tuple(trip["route"] if same_docks else map(docks.index, stops))
        if truck is None:
            rented = sum(each.truck is None and each.interval == interval for each in kept)
            if scenario.rental.most is not None and rented + self._gone.count((interval, None)) >= scenario.rental.most:
                return None
        else:
            returns = [self._times(each.route, each.departure)[-1] for each in kept if each.truck == truck]
            free = max([self._stated.get(truck, self._back.get(truck, self._now)), *returns])
            if free > self._now and free + scenario.delivery.load_minutes > departure + _TOLERANCE:
                departure = free + scenario.delivery.load_minutes
        if self._times(route, departure)[-2] > scenario.deadline(interval) + _TOLERANCE:
            return None
        if departure - scenario.delivery.load_minutes >= self._now:  # orders that are not due only fill spare room
            orders = [at for at in orders if self._instance.orders.due[at] <= interval]
        return BookedTrip(interval, truck, departure, route, self._manifest(truck, route, orders))

    def _times(self, route: tuple[int, ...], departure: float) -> list[float]:
        return waypoints(self._scenario.travel(), self._scenario.delivery.unload_minutes, route, departure)[0]

    def _manifest(self, truck: int | None, route: tuple[int, ...], numbers: list[int]) -> tuple[int, ...]:
        """The orders that still belong on the trip, the most urgent first, since some may have changed."""
        orders = self._instance.orders
        wanted = sorted((at for at in numbers if orders.dock[at] in route), key=lambda at: orders.due[at])
        fits = np.cumsum(orders.containers[wanted]) <= self._scenario.vehicle(truck).capacity
        return tuple(np.array(wanted, int)[fits].tolist())

    def _batches(self) -> tuple[RunningBatch, ...]:
        scenario = self._scenario
        orders = self._instance.orders
        waiting = set(zip(orders.pick_order[~orders.pick_done], orders.pick_zone[~orders.pick_done], strict=True))
        zones = {scenario.zone_name(zone): zone for zone in range(len(scenario.zones))}
        roster = scenario.roster()[0]
        batches = {}
        for batch in self._earlier.record["batches"]:
            end = batch["end"] + self._shift
            zone = zones.get(self._old.zone_name(batch["zone"]))
            if zone is None or batch["picker"] >= roster[zone] or not batch["start"] + self._shift < self._now < end:
                continue
            rest = tuple(at for at in self._open(batch["orders"]) if (at, zone) in waiting)
            in_spell = any(first <= self._now and end <= last + _TOLERANCE for first, last in scenario.calendar.spells)
            if in_spell and 0 < len(rest) <= scenario.zones[zone].batch_capacity:
                batches[zone, batch["picker"]] = RunningBatch(zone, batch["picker"], end, rest)
        return tuple(batches.values())
