"""What an earlier plan has set in motion: trips that are booked or gone, and batches under way."""

import datetime
import math
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.evaluation.checker.faults import BrokenRuleError
from obenv.evaluation.checker.rules import check_record
from obenv.files.names import SiteClock, picker_name, truck_name
from obenv.files.records import Record
from obenv.files.wording import counted
from obenv.importing.cells import some
from obenv.problem import limits
from obenv.problem.calendar import DAY
from obenv.problem.geography import waypoints
from obenv.problem.instance import Instance
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario
from obenv.problem.start import BookedTrip, RunningBatch, Start
from obenv.site.plan_tables import Plan

_TOLERANCE = 1e-6  # minutes


class EarlierPlan(Plan):
    """The run `record` of a plan, which the site is taken to have followed wherever the log does not say otherwise.

    Attributes:
        moment: The time for which it was made, on the site's clock.
        newest_order: When the last of its orders was placed.
    """

    def __init__(self, record: Record) -> None:
        try:
            check_record(record)
        except BrokenRuleError as error:
            raise InputError(f"{error}; only a legal plan can be continued") from None
        super().__init__(record)
        if self.instance.first_date is None:
            raise InputError("has no dates, so it is no daily plan")
        self.start = self.instance.start or Start(0)
        self.moment: datetime.datetime = self.clock.time(self.start.time)
        arrivals = self.instance.orders.arrival
        self.newest_order = self.clock.time(arrivals.max()) if len(arrivals) else datetime.datetime.min

    def staffing(self, instance: Instance) -> dict[str, int]:
        """The keys that gave its pickers for the day, if the new plan `instance` is of that day too."""
        keys = _pickers_today(instance.scenario) if instance.first_date == self.instance.first_date else {}
        stated = _pickers_today(self.instance.scenario)
        return {key: count for key, count in stated.items() if key in keys and count is not None}


def _pickers_today(scenario: Scenario) -> dict[str, int | None]:
    counts: dict[str, int | None] = {}
    for number, zone in enumerate(scenario.zones):
        key = f"zones.{zone.name or number}"
        of_shifts = {f"{key}.shifts.{name}.pickers_today": shift.pickers_today for name, shift in zone.shifts.items()}
        counts |= of_shifts or {f"{key}.pickers_today": zone.pickers_today}
    return counts


class Handover:
    """Carries all that still holds of the `earlier` plan into the new one's `instance`.

    Unless the log `shows_picking`, that includes the picks that the plan has had time for.

    Attributes:
        instance: That instance, with those things in its start.
        warnings: What no longer holds.
        changed: Whether the trucks, the pickers or the site are not as the earlier plan took them to be.
        asked: The orders that `--ship` named for it.
        reasons: Why orders were late in it, for those that are still due at the same time.
        slots: By order and then zone's name, its place on a cart that is under way.
    """

    def __init__(self, earlier: EarlierPlan, instance: Instance, shows_picking: bool) -> None:
        assert earlier.instance.first_date is not None
        assert instance.first_date is not None
        assert instance.start is not None
        self.earlier = earlier
        self.instance = instance
        self.warnings: list[str] = []
        self.slots: dict[int, dict[str, str]] = {}
        self._old = earlier.instance.scenario
        self._scenario = scenario = instance.scenario
        if self._old.calendar.shift_start != scenario.calendar.shift_start:
            raise InputError("the earlier plan has another shift_start, so it is of another site; give --fresh")
        self._now = instance.start.time
        self._clock = SiteClock(instance)
        self._days = (earlier.instance.first_date - instance.first_date).days
        self._numbers = {name: at for at, name in enumerate(instance.orders.ids)}
        self._starts = scenario.calendar.start(np.arange(scenario.intervals)).tolist()
        self._stated = dict(instance.start.trucks_back)
        self._back = {truck: self._ours(back) for truck, back in earlier.start.trucks_back}
        self._gone = [(self._interval(interval), truck) for interval, truck in earlier.start.gone]
        same_site = override(self._old, {"calendar": scenario.calendar}).to_json() == scenario.to_json()
        self.changed = bool(self._stated) or not same_site
        notes = {self._numbers[name]: note for name, note in earlier.notes.items() if name in self._numbers}
        known = self._known()
        self.asked = [at for at, note in notes.items() if note.get("ship")]
        self.reasons = {at: note["reason"] for at, note in notes.items() if "reason" in note and known[at]}
        if not shows_picking:
            self._take_as_picked(known)
        start = replace(instance.start, trips=self._trips())
        trucks = range(len(scenario.trucks))
        back = {truck: time for truck, time in self._back.items() if truck in trucks} | self._stated
        start = replace(
            start,
            trucks_back=tuple((truck, time) for truck, time in back.items() if time > self._now),
            gone=tuple((at, truck) for at, truck in self._gone if at is not None and truck in (None, *trucks)),
            batches=self._batches(),
            first_open=self._first_open(known),
            sent=self._sent(),
            packing=self._packing(start),
        )
        self.instance = replace(self.instance, start=start)

    def _ours(self, minute: float) -> float:
        """The earlier plan's `minute` as ours."""
        return self._clock.elapsed(self.earlier.clock.shown(minute) + self._days * DAY)

    def _interval(self, old: int) -> int | None:
        """Our number for the earlier plan's interval `old`, unless that has started."""
        time = self._ours(float(self._old.calendar.start(old)))
        return self._starts.index(time) if time > self._now and time in self._starts else None

    def _open(self, numbers: list[int]) -> list[int]:
        """Our numbers for those of the earlier plan's orders that are still open."""
        names = (self.earlier.instance.orders.ids[at] for at in numbers)
        return [self._numbers[name] for name in names if name in self._numbers]

    def _known(self) -> np.ndarray:
        """Whether the earlier plan had each order as it is now. One that has fallen overdue since is due at once."""
        earlier = self.earlier.instance.orders
        orders = self.instance.orders
        soonest = self._scenario.calendar.start(
            self._scenario.dock_hours.next_own(np.arange(len(self._scenario.docks)), 0)
        )
        due_times = map(self._ours, self._old.calendar.start(earlier.due).tolist())
        before = dict(zip(earlier.ids, zip(due_times, earlier.dock, earlier.containers, strict=True), strict=True))
        known = np.zeros(len(orders), bool)
        for at, name in enumerate(orders.ids):
            due, *shape = before.get(name, (math.inf,))
            same_due = max(due, soonest[orders.dock[at]]) == self._starts[orders.due[at]]
            known[at] = same_due and shape == [orders.dock[at], orders.containers[at]]
        return known

    def _take_as_picked(self, known: np.ndarray) -> None:
        """The `known` orders of each batch that has ended are not picked a second time."""
        earlier = self.earlier.instance.orders
        orders = self.instance.orders
        done = np.zeros((len(earlier), limits.ZONES), bool)
        done[earlier.pick_order, earlier.pick_zone] = earlier.pick_done
        for batch in self.earlier.record["batches"]:
            done[batch["orders"], batch["zone"]] = self._ours(batch["end"]) <= self._now
        numbers = {name: at for at, name in enumerate(earlier.ids)}
        before = np.array([numbers.get(name, -1) for name in orders.ids], int)
        picks = np.flatnonzero(known[orders.pick_order] & ~orders.pick_done)
        picks = picks[done[before[orders.pick_order[picks]], orders.pick_zone[picks]]]
        if len(picks):
            pick_done = orders.pick_done | np.isin(np.arange(len(orders.pick_done)), picks)
            self.instance = replace(self.instance, orders=replace(orders, pick_done=pick_done))
            self.warnings.append(
                f"the log does not say what is picked, so {counted(len(picks), 'pick')} of earlier plans' batches "
                "are taken as made; --fresh plans them again"
            )

    def _first_open(self, known: np.ndarray) -> int:
        """An interval that the earlier plan has settled is opened again only if there is news for it.

        Otherwise each hour would be one more chance to book a trip that is narrowly not worth it.
        """
        cutoffs = self._scenario.calendar.cutoff(np.arange(self._scenario.intervals))
        settled = np.count_nonzero(cutoffs <= self._ours(self.earlier.start.time))
        return 0 if self.changed else int(self.instance.orders.due[~known].min(initial=settled))

    def _sent(self) -> tuple[tuple[float, int], ...]:
        calendar = self._old.calendar
        orders = self.earlier.instance.orders
        first_choice = calendar.first_interval_from(orders.arrival + calendar.lead_minutes)
        hours = self._old.dock_hours
        choices = hours.own_before(orders.dock, orders.due) - hours.own_before(orders.dock, first_choice)
        pairs = zip(orders.arrival.tolist(), choices.tolist(), strict=True)
        left = [pair for name, pair in zip(orders.ids, pairs, strict=True) if name not in self._numbers]
        sent = [(round(self._ours(placed), 4), choice) for placed, choice in (*self.earlier.start.sent, *left)]
        return tuple((placed, choice) for placed, choice in sent if -DAY <= placed <= self._now)

    def _trips(self) -> tuple[BookedTrip, ...]:
        """A trip counts as booked if its cutoff came before now, or had come when the earlier plan was made.

        It has left once its loading has begun and at least half of its orders are no longer open.
        """
        earlier = self.earlier
        timed = zip(earlier.record["trips"], earlier.fates.times, strict=True)
        kept: list[BookedTrip] = []
        for trip, times in sorted(timed, key=lambda pair: pair[0]["interval"]):
            cutoff = float(self._old.calendar.cutoff(trip["interval"]))
            if cutoff > earlier.start.time and self._ours(cutoff) >= self._now:
                continue
            departure = self._ours(times.departure)
            still_here = self._open(trip["orders"])
            has_left = self._ours(times.loading) < self._now and 2 * len(still_here) <= len(trip["orders"])
            name = f"the {self._clock.short(departure, self._now)} trip ({truck_name(trip['truck'])})"
            if not has_left and (booked := self._rebooked(trip, departure, still_here, kept)):
                kept.append(booked)
                if booked.departure > max(departure, self._now):
                    self._warn(f"{name} now leaves at {self._clock.short(booked.departure, self._now)}")
                elif departure <= self._now:
                    self._leave_now(name, booked)
            elif has_left or departure < self._now:
                self._gone.append((self._interval(trip["interval"]), trip["truck"]))
                if trip["truck"] is not None:
                    self._back[trip["truck"]] = self._ours(times.back)
                if still_here:
                    count = f"{len(still_here)} of its {len(trip['orders'])} orders"
                    self._warn(f"{name} should have left, but {count} are open, and are planned again")
            else:
                self._warn(f"{name} was booked, and can no longer be driven in time; cancel it")
        return tuple(kept)

    def _warn(self, text: str) -> None:
        self.warnings.append(text)
        self.changed = True

    def _leave_now(self, name: str, trip: BookedTrip) -> None:
        """All orders stay on a late `trip`, so they count as picked, as the earlier plan had them."""
        orders = self.instance.orders
        aboard = np.isin(orders.pick_order, trip.orders)
        unpicked = [orders.ids[at] for at in np.unique(orders.pick_order[aboard & ~orders.pick_done])]
        self.instance = replace(self.instance, orders=replace(orders, pick_done=orders.pick_done | aboard))
        text = f"{name} should have left. The log shows {counted(len(trip.orders), 'order')} of it as open, so it is "
        text += "taken to be late, and leaves now with them"
        self.warnings.append(f"{text}. Check that these are picked: {some(unpicked, 30)}" if unpicked else text)

    def _rebooked(
        self, trip: dict[str, Any], departure: float, orders: list[int], kept: list[BookedTrip]
    ) -> BookedTrip | None:
        """`trip` in our numbers, as much later as it or its truck is late. None if the site can no longer drive it."""
        scenario = self._scenario
        load_minutes = scenario.delivery.load_minutes
        truck = trip["truck"]
        interval = self._interval(trip["interval"])
        docks = [scenario.dock_name(dock) for dock in range(len(scenario.docks))]
        stops = [self._old.dock_name(dock) for dock in trip["route"]]
        if interval is None or not set(stops) <= set(docks) or (truck is not None and truck >= len(scenario.trucks)):
            return None
        same_docks = len(docks) == len(self._old.docks) and stops == [docks[dock] for dock in trip["route"]]
        route = tuple(trip["route"] if same_docks else map(docks.index, stops))
        departure = max(departure, self._now)
        if truck is None:
            rented = sum(each.truck is None and each.interval == interval for each in kept)
            if scenario.rental.most is not None and rented + self._gone.count((interval, None)) >= scenario.rental.most:
                return None
        else:
            returns = [self._times(each.route, each.departure)[-1] for each in kept if each.truck == truck]
            free = max([self._stated.get(truck, self._back.get(truck, self._now)), *returns])
            if free > self._now and free + load_minutes > departure + _TOLERANCE:
                departure = free + load_minutes
        is_loading = departure - load_minutes < self._now or departure == self._now
        too_late = self._times(route, departure)[-2] > scenario.deadline(interval) + _TOLERANCE
        if (too_late and not is_loading) or not scenario.dock_hours.may_stop(np.array(route), interval).all():
            return None
        if not is_loading:  # orders that are not due only fill spare room
            orders = [at for at in orders if self.instance.orders.due[at] <= interval]
        return BookedTrip(interval, truck, departure, route, self._manifest(truck, route, orders))

    def _times(self, route: tuple[int, ...], departure: float) -> list[float]:
        return waypoints(self._scenario.travel(), self._scenario.delivery.unload_minutes, route, departure)[0]

    def _manifest(self, truck: int | None, route: tuple[int, ...], numbers: list[int]) -> tuple[int, ...]:
        """The orders that still belong on the trip, the most urgent first, since some may have changed."""
        orders = self.instance.orders
        wanted = sorted((at for at in numbers if orders.dock[at] in route), key=lambda at: orders.due[at])
        fits = np.cumsum(orders.containers[wanted]) <= self._scenario.vehicle(truck).capacity
        return tuple(np.array(wanted, int)[fits].tolist())

    def _batches(self) -> tuple[RunningBatch, ...]:
        scenario = self._scenario
        parts = self.instance.orders.parts
        keys = zip(parts.order.tolist(), parts.zone.tolist(), strict=True)
        waiting = dict(compress(zip(keys, parts.containers, strict=True), ~parts.done))
        staff = compress(scenario.staff(), scenario.on_duty()[0])
        at_work = {picker_name(scenario, each.zone, each.number): each for each in staff}
        batches = {}
        for batch in self.earlier.record["batches"]:
            end = self._ours(batch["end"])
            under_way = self._ours(batch["start"]) < self._now < end
            if not under_way or not (picker := at_work.get(picker_name(self._old, batch["zone"], batch["picker"]))):
                continue
            rest = tuple(at for at in self._open(batch["orders"]) if (at, picker.zone) in waiting)
            fits = sum(waiting[at, picker.zone] for at in rest) <= scenario.zones[picker.zone].batch_capacity
            in_period = any(first <= self._now and end <= last + _TOLERANCE for first, last in picker.periods)
            if in_period and rest and (fits or len(rest) == 1):
                batches[picker] = RunningBatch(picker.zone, picker.number, end, rest)
                slots = self.earlier.slots(batch)
                for at in rest:
                    self.slots.setdefault(at, {})[scenario.zone_name(picker.zone)] = slots[self.instance.orders.ids[at]]
        return tuple(batches.values())

    def _packing(self, start: Start) -> tuple[tuple[int, float], ...]:
        """A picked order for which the log gives no time is packed when the earlier plan had it so, or from now on."""
        orders = self.instance.orders
        latest = self._now + self._scenario.picking.packing_minutes
        others = {*orders.pick_order[~orders.pick_done].tolist()}
        others.update(at for trip in start.trips if trip.departure == self._now for at in trip.orders)
        times = zip(self.earlier.instance.orders.ids, self.earlier.fates.ready_at.tolist(), strict=True)
        ready = {self._numbers[name]: min(self._ours(time), latest) for name, time in times if name in self._numbers}
        ready |= dict(start.packing)
        return tuple((at, time) for at, time in ready.items() if time > self._now and at not in others)
