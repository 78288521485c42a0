"""`ansi` rendering."""

from typing import Any

import numpy as np

from obenv.files.wording import printable
from obenv.problem.calendar import DAY, minute_of_day
from obenv.problem.scenario import Scenario
from obenv.sim.docks import may_stop
from obenv.sim.events import total_cost
from obenv.sim.shifts import at_work
from obenv.sim.state import RENTAL, Epoch, State
from obenv.sim.trips import route_of

URGENCY_NAMES = ("due", "next", "after next", "later")


def clock_text(scenario: Scenario, time: float) -> str:
    """What a clock shows at `time` of `scenario`, as "HH:MM"."""
    hours, minutes = divmod(int(time + minute_of_day(scenario.calendar.shift_start)) % DAY, 60)
    return f"{hours:02}:{minutes:02}"


def headline(state: State, scenario: Scenario) -> tuple[str, str]:
    """What is being decided, and the score so far."""
    clock = state.clock
    ledger = state.ledger
    epoch = {
        Epoch.CUTOFF: f"cutoff of interval {clock.interval}",
        Epoch.PICKER: f"picker {clock.picker} is idle",
        Epoch.END: "the episode has ended",
    }[Epoch(clock.epoch)]
    counts = f"delivered {ledger.delivered}, delayed {ledger.delayed}, rentals {ledger.rentals}"
    score = f"cost {total_cost(state):,.0f}, {counts}"
    return f"{_moment(state, scenario)}: {epoch}", score


def _moment(state: State, scenario: Scenario) -> str:
    calendar = scenario.calendar
    day, minute = divmod(state.clock.now, DAY)
    time = clock_text(scenario, state.clock.now)
    if calendar.closed or calendar.first_weekday != "mon":
        date = int((state.clock.now + minute_of_day(calendar.shift_start)) // DAY)  # a night shift spans two
        time = f"{calendar.weekday(date).title()} {time}"
    notes = []
    if not calendar.is_open(int(day)):
        notes.append("closed")
    elif minute < calendar.shift_minutes and not any(start <= minute < end for start, end in calendar.periods):
        notes.append("break")
    if state.clock.now > state.rules.arrivals_end:
        notes.append("settling")
    return f"Day {int(day)}, {time}" + (f" ({', '.join(notes)})" if notes else "")


def _staff(state: State, zone: Any) -> str:
    """Such as "2 of 3 picking, 1 away, 2 off shift"."""
    now = state.clock.now
    numbers = range(zone.first_picker, zone.first_picker + zone.pickers)
    on_shift = [number for number in numbers if state.hours[number].start <= now % DAY < state.hours[number].end]
    present = [number for number in on_shift if at_work(state, number)]
    picking = sum(state.pickers[number].free_at > now for number in present)
    others = {"away": len(on_shift) - len(present), "off shift": len(numbers) - len(on_shift)}
    notes = "".join(f", {count} {word}" for word, count in others.items() if count)
    return f"{picking} of {len(present)} picking{notes}"


def describe(state: State, scenario: Scenario) -> str:
    """The backlog, pickers and trips of `state`, which plays `scenario`, as lines of text."""
    clock = state.clock
    lines = list(headline(state, scenario))
    lines.append(f"{'picked/open orders':<20}" + "".join(f"{name:>12}" for name in URGENCY_NAMES))
    for dock, backlog in enumerate(state.backlog):
        counts = "".join(f"{each.picked_orders}/{each.orders}".rjust(12) for each in backlog)
        closed = "" if may_stop(state, dock, clock.interval) else "  closed for the day"
        lines.append(f"{printable(scenario.dock_name(dock))[:20]:<20}{counts}{closed}")
    for number, zone in enumerate(state.zones):
        lines.append(f"{printable(scenario.zone_name(number))}: {zone.waiting} waiting, {_staff(state, zone)}")
    lines += [f"truck {number} is out today" for number in np.flatnonzero(state.trucks["out_until"] > clock.now)]
    for number, trip in enumerate(state.trips[: clock.trips]):
        if trip.back_at > clock.now:
            truck = "rental" if trip.truck == RENTAL else f"truck {trip.truck}"
            stops = ", ".join(printable(scenario.dock_name(dock)) for dock in route_of(state, number))
            load = f"{trip.load}/{trip.capacity} containers" if trip.loaded else "booked"
            lines.append(f"{truck} to {stops}: leaves {clock_text(scenario, trip.departure)}, {load}")
    return "\n".join(lines) + "\n"
