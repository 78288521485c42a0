"""When pickers work. A spell is a stretch of picking with no break or night in it, and a shift may cut it shorter."""

import math
from typing import Any

from obenv.compiler.jit import inlined, kernel
from obenv.problem.calendar import DAY
from obenv.sim.state import NONE, TOLERANCE, State


@kernel
def spells_begun(state: State, time: float) -> int:
    """How many spells start at or before `time`."""
    spell = state.days[int(min(max(time, 0.0), state.rules.end) / DAY)].first_spell
    while spell < len(state.spells) and state.spells[spell].start <= time:
        spell += 1
    return spell


@kernel
def shift_end(state: State) -> float:
    """When a batch that starts now must be over: the `spell_end` of the picker who is asked, if one is."""
    return spell_end(state, state.clock.picker)


@kernel
def spell_end(state: State, number: int) -> float:
    """When the present spell ends, for picker `number` unless that is NONE. Between spells, it has passed."""
    begun = spells_begun(state, state.clock.now)
    if not begun:
        return -float(DAY)
    spell = state.spells[begun - 1]
    return _end_for(state, number, spell) if state.rules.has_shifts and number != NONE else spell.end


@kernel
def next_spell_start(state: State, time: float) -> float:
    """When the first spell after `time` starts; infinite if the episode has no more."""
    begun = spells_begun(state, time)
    return state.spells[begun].start if begun < len(state.spells) else math.inf


@kernel
def earliest_batch_start(state: State, time: float, minutes: float) -> float:
    """The first time from `time` on at which a batch of `minutes` fits in a spell; infinite if there is none."""
    if minutes <= state.rules.longest_spell + TOLERANCE:
        for spell in range(max(spells_begun(state, time) - 1, 0), len(state.spells)):
            start = max(time, state.spells[spell].start)
            if start + minutes <= state.spells[spell].end + TOLERANCE:
                return start
    return math.inf


@kernel
def working_minutes(state: State, start: float, end: float) -> float:
    """The minutes from `start` to `end` that lie in the episode's spells; 0 if `end` is not later."""
    begun = spells_begun(state, end)
    if end <= start or begun == 0:
        return 0.0
    first = state.spells[max(spells_begun(state, start) - 1, 0)]
    last = state.spells[begun - 1]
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
        if not _as_previous(state, number) and minutes <= state.hours[number].longest_spell + TOLERANCE:
            earliest = min(earliest, _earliest_start_of(state, number, time, minutes))
    return earliest


@kernel
def _earliest_start_of(state: State, number: int, time: float, minutes: float) -> float:
    since = max(time, state.pickers[number].away_until)
    for at in range(max(spells_begun(state, since) - 1, 0), len(state.spells)):
        spell = state.spells[at]
        day = int(spell.start / DAY)
        start = max(since, spell.start, day * DAY + state.hours[number].start)
        if state.roster[day, number] and start + minutes <= _end_for(state, number, spell) + TOLERANCE:
            return start
    return math.inf


@inlined
def _end_for(state: State, number: int, spell: Any) -> float:
    return min(spell.end, int(spell.start / DAY) * DAY + state.hours[number].end)


@inlined
def _as_previous(state: State, number: int) -> bool:
    """Whether picker `number` is expected in at the same times as the one before, which saves working them out."""
    return state.hours[number].as_previous and state.pickers[number].away_until == state.pickers[number - 1].away_until
