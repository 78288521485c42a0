"""When a log's orders arrive and are due, as the minutes and intervals of an episode."""

import datetime
import re
from dataclasses import dataclass

import numpy as np

from obenv.errors import InputError
from obenv.importing.lines import Lines
from obenv.importing.timestamps import Timestamps
from obenv.problem import limits
from obenv.problem.calendar import DAY, Calendar, minute_of_day
from obenv.problem.instance import Orders, Parts
from obenv.problem.scenario import Scenario
from obenv.problem.tours import batch_time, longest_tour


@dataclass(frozen=True)
class Arrivals:
    """By order code: the `minute` since the year 1, and whether it was `drawn` or the first of `several`."""

    minute: np.ndarray
    drawn: np.ndarray
    several: np.ndarray


def per_order(lines: Lines, values: np.ndarray, combine: np.ufunc = np.fmin) -> np.ndarray:
    """The `values` of the `lines`, joined by `combine` for each order code; NaN where no line has one."""
    result = np.full(len(lines["order"].values), np.nan)
    combine.at(result, lines["order"].codes, values)
    return result


def past_midnight(calendar: Calendar) -> int:
    """How many minutes of a working day of this `calendar` lie on the next date."""
    return max(0, minute_of_day(calendar.shift_start) + max(calendar.shift_minutes, calendar.offsets[-1]) - DAY)


def arrivals(lines: Lines, times: Timestamps, calendar: Calendar, chance: np.ndarray) -> Arrivals:
    """When each order is placed. Its `chance`, from 0 to 1, puts one that has only a date within that date's shift."""
    day, minute = times.read("time", "date")
    timed = per_order(lines, day * DAY + minute)
    drawn = (
        per_order(lines, day) * DAY + minute_of_day(calendar.shift_start) + np.floor(chance * calendar.shift_minutes)
    )
    several = per_order(lines, day * DAY + minute, np.fmax) > timed
    return Arrivals(np.where(np.isnan(timed), drawn, timed), np.isnan(timed), several)


def choose_days(lines: Lines, day: np.ndarray, date: datetime.date | None, days: int | None) -> tuple[int, int]:
    """The episode's first day and how many it has.

    Args:
        lines: The log.
        day: The day of each line's order, counted from the year 1.
        date: The first day that the user asked for, if any.
        days: How many the user asked for, if any.
    """
    earliest = datetime.date.fromordinal(int(day.min()))
    latest = datetime.date.fromordinal(int(day.max()))
    first = (date or earliest).toordinal()
    days = days or (1 if date else latest.toordinal() - first + 1)
    if days > limits.DAYS:
        raise InputError(
            f"{earliest} ({lines.where(int(day.argmin()))}) to {latest} ({lines.where(int(day.argmax()))}) is above "
            f"the limit of {limits.DAYS:,} days; give --date and --days"
        )
    if ((day < first) | (day >= first + days)).all():
        raise InputError(
            f"{lines.names[0]}: no order is placed on --date {date}; the log runs from {earliest} to {latest}"
        )
    return first, days


def due_times(
    lines: Lines, times: Timestamps, scenario: Scenario, arrival: np.ndarray, first_date: datetime.date
) -> np.ndarray:
    """The minute of the episode by which each line is due, or NaN.

    Args:
        lines: The log.
        times: The reader of its dates.
        scenario: It has the episode's first weekday.
        arrival: By order code, in the episode's minutes.
        first_date: The episode's day 0.
    """
    calendar = scenario.calendar
    placed = arrival[lines["order"].codes]
    day, minute = times.read("due_time", "due")
    # Where nobody works at midnight, 00:00 is how a program wrote a date alone.
    works_at_midnight = past_midnight(calendar) > 0 or not {"00:00", "24:00"}.isdisjoint(calendar.interval_starts)
    whole_day = np.isnan(minute) | ((minute == 0) & (not works_at_midnight))
    stated = ~np.isnan(day) | ~np.isnan(minute)
    minute = np.where(whole_day, DAY - 1, minute) - minute_of_day(calendar.shift_start)
    next_such_time = np.ceil((placed - minute) / DAY) * DAY + minute
    time = np.where(np.isnan(day), next_such_time, (day - first_date.toordinal()) * DAY + minute)
    return np.where(stated & (np.abs(time - placed) < (limits.DAYS - 1) * DAY), time, np.nan)


def stated_dues(
    lines: Lines, times: Timestamps, scenario: Scenario, arrival: np.ndarray, first_date: datetime.date
) -> tuple[np.ndarray, np.ndarray]:
    """By order code, the due minute and the due interval that the log gives, or NaN. See `due_times` for the arguments.

    A due time means the last interval that starts by then, and a small whole number an interval itself.
    """
    calendar = scenario.calendar
    account = lines.account
    index = np.fmin(*(lines[role].map(_interval_number) for role in ("due", "due_time")))
    for role in ("due", "due_time"):
        unreadable = times.unreadable(role) & np.isnan(lines[role].map(_interval_number))
        lines.refuse(unreadable, role, "is not a date, a time or an interval's number from 0")
    dated = ~np.isnan(times.read("due_time", "due")[0])
    time = due_times(lines, times, scenario, arrival, first_date)
    if (far := dated & np.isnan(time)).any():
        first = int(far.argmax())
        example = f"{lines['due'].text(first) or lines['due_time'].text(first)} ({lines.where(first)})"
        account.note_count(far, "line", f"{example} is years from its order, and counts as no due date")
    index = np.where(dated, np.nan, index)
    lines.refuse(index > limits.DAYS * len(calendar.offsets), "due", "is too high for an interval")

    time = per_order(lines, np.where(np.isnan(index), time, np.nan))
    stated = ~np.isnan(time)
    interval = np.where(stated, calendar.first_interval_from(np.nan_to_num(time) + 1e-6) - 1, np.nan)
    closed = stated & ~calendar.is_open((np.nan_to_num(time) // DAY).astype(np.int64))
    account.note_count(closed, "order", "a due time on a closed day means the last interval before it")
    account.note_count(time < arrival, "order", "an order that is due before it is placed gets the next interval")
    too_soon = (time >= np.maximum(arrival, 0)) & (interval < np.maximum(calendar.first_interval_from(arrival), 0))
    account.note_count(too_soon, "order", "an order with no interval left before its due time gets the next one")
    return time, np.fmin(interval, per_order(lines, index))


def drawn_dues(scenario: Scenario, arrival: np.ndarray, dock: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """The interval of its `dock` that each order's customer chooses, by a `chance` from 0 to 1. It may be negative."""
    calendar = scenario.calendar
    # A calendar has no closed days before its day 0, so the intervals are counted on one that starts weeks earlier.
    days = 7 * int(np.ceil(-arrival.min(initial=0) / (7 * DAY)))
    closed = tuple(day + days if isinstance(day, int) else day for day in calendar.closed)
    earlier = calendar.model_copy(update={"closed": closed})
    first_choice = earlier.first_interval_from(arrival + calendar.lead_minutes + days * DAY)
    first_choice -= earlier.working_days_before(days) * len(calendar.offsets)
    of_the_episode = arrival + minute_of_day(calendar.shift_start) >= past_midnight(calendar)
    first_choice = np.where(of_the_episode, np.maximum(first_choice, 0), first_choice)
    skipped = (chance * scenario.demand.interval_choices).astype(np.int64)
    return np.asarray(scenario.dock_hours.next_own(dock, first_choice, skipped))


def possible_dues(scenario: Scenario, arrival: np.ndarray, dock: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """For each order, the last interval of its `dock` up to the `wanted` one, but none before `arrival` or day 0."""
    soonest = scenario.dock_hours.next_own(dock, np.maximum(scenario.calendar.first_interval_from(arrival), 0))
    return np.asarray(np.maximum(scenario.dock_hours.next_own(dock, wanted + 1, -1), soonest))


def first_reachable(scenario: Scenario, now: float, orders: Orders) -> np.ndarray:
    """The first interval of its dock that each of the `orders` can make from `now`, if nothing else comes first."""
    calendar = scenario.calendar
    dock = orders.dock
    ready = np.full(len(orders), max(now, 0.0))
    np.maximum.at(ready, orders.parts.order, _packed_at(scenario, now, orders.parts))
    on_the_way = scenario.delivery.load_minutes + scenario.quickest_arrivals()[dock]
    first = calendar.first_interval_from(ready + on_the_way + scenario.delivery.margin_minutes)
    # A trip loads no sooner than its cutoff, which may rule out the early intervals of a far dock on every day.
    choices = scenario.dock_hours.next_own(dock, first, np.arange(len(calendar.offsets))[:, None])
    in_time = calendar.cutoff(choices) + on_the_way <= scenario.deadline(choices) + 1e-7
    return np.asarray(choices[in_time.argmax(axis=0), np.arange(len(dock))])


def _packed_at(scenario: Scenario, now: float, parts: Parts) -> np.ndarray:
    """When the first picker who has the time can have each of the `parts` ready; `now` if it is, or if none can."""
    calendar = scenario.calendar
    metres, cart = np.array([(longest_tour(zone), zone.batch_capacity) for zone in scenario.zones])[parts.zone].T
    work = batch_time(scenario.picking, metres, parts.picks, parts.extra_units, np.ceil(parts.containers / cart))
    staff = {(picker.zone, picker.periods, picker.weekdays) for picker in scenario.staff()}
    picked = np.full(len(work), np.inf)
    for day in np.unique(calendar.day_of(np.arange(8 * len(calendar.offsets)))).tolist():
        for zone, periods, weekdays in staff:
            for start, end in periods if calendar.weekday(day) in weekdays else ():
                ends = max(day * DAY + start, now) + work
                picked = np.where((parts.zone == zone) & (ends <= day * DAY + end), np.minimum(ends, picked), picked)
    return np.where(parts.done | np.isinf(picked), now, picked + scenario.picking.packing_minutes)


def _interval_number(text: str) -> float:
    return int(text) if re.fullmatch(r"[0-9]{1,4}", text) else np.nan
