"""A log's open orders and the state of the site, as an instance that starts at that moment."""

import datetime
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from obenv.errors import InputError
from obenv.files.names import SiteClock
from obenv.importing.importer import OpenOrders
from obenv.problem import limits
from obenv.problem.calendar import DAY, minute_of_day
from obenv.problem.feasibility import warn_if_hopeless
from obenv.problem.instance import Instance
from obenv.problem.overrides import override
from obenv.problem.start import Start
from obenv.site.daily.earlier import EarlierPlan

DAYS_AHEAD = 28  # long enough to clear any backlog that a site survives

When = str | datetime.datetime | datetime.time


def read_time(time: When, what: str) -> datetime.datetime:
    """`time` as a date and time on the site's clock. An error calls it `what`."""
    if isinstance(time, datetime.datetime):
        return time.replace(tzinfo=None)
    if match := re.fullmatch(r"\s*(\d{4}-\d\d-\d\d)[ T]+(\d\d?):(\d\d)(?::(\d\d))?\s*", str(time)):
        try:
            clock = datetime.time(int(match[2]), int(match[3]), int(match[4] or 0))
            return datetime.datetime.combine(datetime.date.fromisoformat(match[1]), clock)
        except ValueError:
            pass
    raise InputError(f'{what}: {str(time)[:40]!r} is not a date and time; write it like "2026-03-16 11:00"')


def starting_instance(
    found: OpenOrders, trucks_back: Mapping[int, When], pickers: Mapping[str, int], earlier: EarlierPlan | None
) -> tuple[Instance, list[str]]:
    """The instance to plan, and warnings on what was made up, or could not be kept of the `earlier` plan.

    Args:
        found: The open orders.
        trucks_back: When each truck that is out returns, by its number from 1.
        pickers: How many are in today, by zone.
        earlier: The plan that has been followed so far.
    """
    instance = _without_picked_lines(found)
    today = instance.scenario.calendar.first_weekday
    changes = {f"zones.{zone}.pickers_by_weekday.{today}": count for zone, count in pickers.items()}
    instance = replace(instance, scenario=override(instance.scenario, {"days": DAYS_AHEAD, **changes}))
    returns = {_truck(instance, number): _minute(instance, found.now, time) for number, time in trucks_back.items()}
    overdue = found.due_time < instance.scenario.calendar.start(instance.orders.due)
    start = Start(round(found.now, 4), tuple(returns.items()), overdue=tuple(np.flatnonzero(overdue).tolist()))
    warnings: list[str] = []
    if earlier is not None:
        start, warnings = earlier.carried_into(instance, start)
    if found.account.filled:
        warnings.append(f"the log lacks some values, so these are made up: {'; '.join(found.account.filled)}")
    instance = replace(instance, start=start)
    warn_if_hopeless(instance)
    return instance, warnings


def _without_picked_lines(found: OpenOrders) -> Instance:
    """A container whose lines are all picked is done. One that is partly picked keeps only the rest."""
    instance = found.instance
    orders = instance.orders
    container = orders.pick_order * limits.ZONES + orders.pick_zone
    done = ~np.isin(container, container[~found.picked])
    kept = done | ~found.picked
    picks = {key: getattr(orders, key)[kept] for key in ("pick_order", "pick_zone", "pick_aisle", "pick_depth")}
    bounds = np.searchsorted(orders.pick_order, np.arange(len(orders) + 1))
    labels = {kind: dict(texts) for kind, texts in instance.labels.items()}
    for at in np.unique(orders.pick_order[~kept]):
        for texts in labels.values():
            texts[orders.ids[at]] = np.array(texts[orders.ids[at]], object)[kept[bounds[at] : bounds[at + 1]]].tolist()
    orders = replace(orders, pick_done=done[kept], **picks)
    return replace(instance, orders=orders, labels=labels, filled=None, start=Start(round(found.now, 4)))


def _truck(instance: Instance, number: object) -> int:
    count = len(instance.scenario.trucks)
    if not str(number).isdecimal() or not 1 <= int(str(number)) <= count:
        raise InputError(f"--truck-back: there is no truck {number}; the site has {count}, numbered from 1")
    return int(str(number)) - 1


def _minute(instance: Instance, now: float, time: When) -> float:
    """A time without a date is the one from the last 4 hours or the next 20."""
    match = re.fullmatch(r"\s*([01]?\d|2[0-3]):([0-5]\d)(?::00)?\s*", str(time))
    if match is None:
        return SiteClock(instance).minutes(read_time(time, "--truck-back takes a time such as 13:30, or a date too"))
    earliest = now - 4 * 60
    minute = 60 * int(match[1]) + int(match[2]) - minute_of_day(instance.scenario.calendar.shift_start)
    return round(earliest + (minute - earliest) % DAY, 4)
