"""When pickers work. A work period is a stretch with no break or night in it, and a picker's shift may shorten it."""

import math
from typing import Any

from obenv.compiler.jit import inlined, kernel
from obenv.problem.calendar import DAY
from obenv.sim.state import NONE, TOLERANCE, State


@kernel
def periods_begun(state: State, time: float) -> int:
    """How many periods start at or before `time`."""
    period = state.days[int(min(max(time, 0.0), state.rules.end) / DAY)].first_period
    while period < len(state.periods) and state.periods[period].start <= time:
        period += 1
    return period


@kernel
def shift_end(state: State) -> float:
    """When a batch that starts now must be over: the `period_end` of the picker who is asked, if one is."""
    return period_end(state, state.clock.picker)


@kernel
def period_end(state: State, number: int) -> float:
    """When the present period ends, for picker `number` unless that is NONE. Between periods, it has passed."""
    begun = periods_begun(state, state.clock.now)
    if not begun:
        return -float(DAY)
    period = state.periods[begun - 1]
    return _end_for(state, number, period) if state.rules.has_shifts and number != NONE else period.end


@kernel
def next_period_start(state: State, time: float) -> float:
    """When the first period after `time` starts; infinite if the episode has no more."""
    begun = periods_begun(state, time)
    return state.periods[begun].start if begun < len(state.periods) else math.inf


@kernel
def earliest_batch_start(state: State, time: float, minutes: float) -> float:
    """The first time from `time` on at which a batch of `minutes` fits in a period; infinite if there is none."""
    if minutes <= state.rules.longest_period + TOLERANCE:
        for period in range(max(periods_begun(state, time) - 1, 0), len(state.periods)):
            start = max(time, state.periods[period].start)
            if start + minutes <= state.periods[period].end + TOLERANCE:
                return start
    return math.inf


@kernel
def working_minutes(state: State, start: float, end: float) -> float:
    """The minutes from `start` to `end` that lie in the episode's periods; 0 if `end` is not later."""
    begun = periods_begun(state, end)
    if end <= start or begun == 0:
        return 0.0
    first = state.periods[max(periods_begun(state, start) - 1, 0)]
    last = state.periods[begun - 1]
    since = min(max(start, first.start), first.end)
    paused = last.start - first.start - (last.minutes_before - first.minutes_before)
    return min(end, last.end) - paused - since


@inlined
def at_work(state: State, number: int) -> bool:
    """Whether picker `number` has come in today, and is not yet past the end of a shift."""
    now = state.clock.now
    return state.pickers[number].away_until <= now and now % DAY < state.hours[number].end


@kernel
def picker_minutes(state: State, number: int, start: float, end: float) -> float:
    """The `working_minutes` from `start` to `end` in which picker `number` is expected to be in."""
    hours = state.hours[number]
    since = max(start, state.pickers[number].away_until)
    minutes = 0.0
    for day in range(int(since / DAY), min(int(min(end, state.rules.end) / DAY) + 1, len(state.roster))):
        if state.roster[day, number]:
            minutes += working_minutes(state, max(since, day * DAY + hours.start), min(end, day * DAY + hours.end))
    return minutes


@kernel
def staffed_minutes(state: State, zone: int, start: float, end: float) -> float:
    """The `picker_minutes` of all of `zone` from `start` to `end`. Without shifts, each day is like today."""
    layout = state.zones[zone]
    if not state.rules.has_shifts:
        return working_minutes(state, start, end) * layout.present
    total = 0.0
    minutes = 0.0
    for number in range(layout.first_picker, layout.first_picker + layout.pickers):
        if not _as_previous(state, number):
            minutes = picker_minutes(state, number, start, end)
        total += minutes
    return total


@kernel
def earliest_start_in(state: State, zone: int, time: float, minutes: float) -> float:
    """The first time from `time` on at which a batch of `minutes` fits a picker's hours in `zone`; or infinity."""
    if not state.rules.has_shifts:
        return earliest_batch_start(state, time, minutes)
    layout = state.zones[zone]
    earliest = math.inf
    for number in range(layout.first_picker, layout.first_picker + layout.pickers):
        if not _as_previous(state, number) and minutes <= state.hours[number].longest_period + TOLERANCE:
            earliest = min(earliest, _earliest_start_of(state, number, time, minutes))
    return earliest


@kernel
def _earliest_start_of(state: State, number: int, time: float, minutes: float) -> float:
    since = max(time, state.pickers[number].away_until)
    for at in range(max(periods_begun(state, since) - 1, 0), len(state.periods)):
        period = state.periods[at]
        day = int(period.start / DAY)
        start = max(since, period.start, day * DAY + state.hours[number].start)
        if state.roster[day, number] and start + minutes <= _end_for(state, number, period) + TOLERANCE:
            return start
    return math.inf


@inlined
def _end_for(state: State, number: int, period: Any) -> float:
    return min(period.end, int(period.start / DAY) * DAY + state.hours[number].end)


@inlined
def _as_previous(state: State, number: int) -> bool:
    """Whether picker `number` is expected in at the same times as the one before, which saves working them out."""
    return state.hours[number].as_previous and state.pickers[number].away_until == state.pickers[number - 1].away_until
