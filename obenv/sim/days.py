"""The start of a day: who is in, which trucks run, and the day's pace and traffic."""

import math
from typing import Any

from obenv.compiler.jit import kernel
from obenv.problem.calendar import DAY
from obenv.sim.draws import Draw, factor_for, uniform_for
from obenv.sim.state import State

_ZONE_STEP = 1000  # above the most pickers of a zone


@kernel
def picker_name(state: State, number: int) -> int:
    """What luck knows a picker by. It stays the same when another zone gains pickers."""
    zone = state.pickers[number].zone
    return _ZONE_STEP * zone + number - state.zones[zone].first_picker


@kernel
def begin_day(state: State) -> None:
    """Draws what belongs to the day that starts now. Pickers and trucks that are out show as free on the next."""
    luck = state.luck
    day = luck.days_begun
    luck.days_begun += 1
    tomorrow = float(DAY * (day + 1))
    luck.next_day = tomorrow if day + 1 < len(state.roster) else math.inf
    if luck.on_roads:
        state.traffic[day].value = factor_for(state.clock.seed, (Draw.TRAFFIC.value, day, 0, 0), luck.traffic)
    if not state.days[day].open:
        return
    _call_pickers(state, day, tomorrow)
    for number in range(len(state.trucks)):
        if uniform_for(state.clock.seed, (Draw.BREAKDOWN.value, day, number, 0)) < luck.breakdown:
            truck = state.trucks[number]
            state.broken[day, number] = True
            truck.out_until = tomorrow
            truck.back_at = max(truck.back_at, tomorrow)


@kernel
def likely_logarithm(factor: Any, deviation: float, noise: float) -> tuple[float, float]:
    """The mean and variance of the logarithm of a day's `factor`, given the times seen under it.

    `deviation` is that logarithm's before any is seen, and `noise` is that of each time's own factor.
    """
    variance = deviation * deviation
    if factor.seen == 0 or variance == 0:
        return -variance / 2, variance
    weight = variance / (variance + noise * noise / factor.seen)
    surprise = factor.seen_logs / factor.seen + (noise * noise + variance) / 2
    return weight * surprise - variance / 2, (1 - weight) * variance


@kernel
def _call_pickers(state: State, day: int, tomorrow: float) -> None:
    luck = state.luck
    for zone in state.zones:
        zone.present = 0
    for number in range(len(state.pickers)):
        picker = state.pickers[number]
        zone = state.zones[picker.zone]
        name = picker_name(state, number)
        comes = state.roster[day, number]
        if comes and uniform_for(state.clock.seed, (Draw.ABSENCE.value, day, name, 0)) < luck.absence:
            state.absent[day, number] = True
            comes = False
        if not comes or state.hours[number].start > 0:
            picker.away_until = max(picker.away_until, DAY * day + state.hours[number].start if comes else tomorrow)
            picker.free_at = max(picker.free_at, picker.away_until)
        zone.present += picker.away_until < tomorrow
        if luck.in_picking:
            state.workdays[number].batches = 0
            pace = state.paces[number]
            pace.value = factor_for(state.clock.seed, (Draw.PACE.value, day, name, 0), luck.picker_pace)
            pace.seen = 0
            pace.seen_logs = 0.0
