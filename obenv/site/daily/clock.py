"""The site's clock: reading the times that a user gives, and the night on which it goes forward."""

import datetime
import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from obenv.errors import InputError
from obenv.files.names import SiteClock
from obenv.problem.calendar import DAY, minute_of_day, minutes_until
from obenv.problem.instance import Instance
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario
from obenv.problem.start import Start

When = str | datetime.datetime | datetime.time

_EXAMPLE = '"2026-03-16 11:00"'


def site_time(time: When | None, timezone: str | None, what: str) -> datetime.datetime:
    """What the clock of a site in `timezone` shows at `time`, or at present if that is None. Errors call it `what`.

    As in a log, a time with an offset is read as written if the site has no time zone, but one in UTC is refused.
    """
    moment = datetime.datetime.now().astimezone().replace(microsecond=0) if time is None else _parsed(time, what)
    if moment.utcoffset() is not None and timezone is not None:
        moment = moment.astimezone(ZoneInfo(timezone))
    elif moment.tzname() == "UTC":
        subject = "this computer's clock" if time is None else "that time"
        raise InputError(
            f"{what}: {subject} is in UTC, and the site has no timezone; set it, as in --timezone Europe/Berlin, "
            f"or give the time on the site's clock, like {_EXAMPLE}"
        )
    return moment.replace(tzinfo=None, fold=0)


def _parsed(time: When, what: str) -> datetime.datetime:
    if isinstance(time, datetime.datetime):
        return time
    try:
        if match := re.fullmatch(r"\s*(\d{4}-\d\d-\d\d)[ T]+(\d\d?)(:\d\d.*?)\s*", str(time)):
            return datetime.datetime.fromisoformat(f"{match[1]}T{match[2]:0>2}{match[3]}")
    except ValueError:
        pass
    raise InputError(f"{what}: {str(time)[:40]!r} is not a date and time; write it like {_EXAMPLE}")


def return_minute(instance: Instance, now: float, time: When) -> float:
    """The minute of `instance` at which a truck is back. A `time` without a date lies from 4 hours before `now` on."""
    clock = SiteClock(instance)
    match = re.fullmatch(r"\s*([01]?\d|2[0-3]):([0-5]\d)(?::00)?\s*", str(time))
    if match is None:
        what = "--truck-back takes a time such as 13:30, or a date too"
        return clock.minutes(site_time(time, instance.scenario.timezone, what))
    earliest = clock.shown(now) - 4 * 60
    minute = 60 * int(match[1]) + int(match[2]) - minute_of_day(instance.scenario.calendar.shift_start)
    return round(clock.elapsed(earliest + (minute - earliest) % DAY), 4)


def in_real_minutes(instance: Instance) -> Instance:
    """The plan `instance`, whose times are as the clock shows them, less any hour that its coming shift skips.

    Its calendar then has the later times of that shift an hour earlier, and `SiteClock` shows them rightly again.
    """
    assert instance.start is not None
    clock = SiteClock(instance)
    if not clock.skipped:
        return instance
    scenario = _without(instance.scenario, clock.skipped)
    arrival = np.minimum([*map(clock.elapsed, instance.orders.arrival)], scenario.calendar.start(instance.orders.due))
    orders = replace(instance.orders, arrival=arrival)
    return replace(instance, scenario=scenario, orders=orders, start=Start(clock.elapsed(instance.start.time)))


def _without(scenario: Scenario, skipped: range) -> Scenario:
    """`scenario` less the `skipped` minutes of each working day. Its times among them go just before, in order."""
    calendar = scenario.calendar
    opening = calendar.shift_start
    data = scenario.to_json()
    shifts = [shift for zone in data["zones"] for shift in zone.get("shifts", {}).values()]
    spans = [(opening, calendar.shift_end), *calendar.breaks, *((each["start"], each["end"]) for each in shifts)]
    times = {*calendar.interval_starts, *(time for span in spans for time in span)}
    lost = sorted({minutes_until(time, opening) for time in times}.intersection(skipped))

    def moved(time: str) -> str:
        minute = minutes_until(time, opening)
        if minute in lost:
            minute = skipped.start - len(lost) + lost.index(minute)
        elif minute >= skipped.stop:
            minute -= len(skipped)
        return "{:02}:{:02}".format(*divmod((minute_of_day(opening) + minute) % DAY, 60))

    def moved_span(start: str, end: str) -> tuple[str, str]:
        return start if start == opening else moved(start), moved(end)

    for shift in shifts:
        shift["start"], shift["end"] = moved_span(shift["start"], shift["end"])
    for dock in data["docks"]:
        dock["intervals"] = [*map(moved, dock.get("intervals", ()))] or None
    changes = {
        "calendar.shift_end": moved(calendar.shift_end),
        "calendar.interval_starts": [*map(moved, calendar.interval_starts)],
        "calendar.breaks": [moved_span(*pause) for pause in calendar.breaks],
    }
    return override(scenario, {"zones": data["zones"], "docks": data["docks"], **changes})
