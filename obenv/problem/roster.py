"""The pickers that a site's zones and shifts come to, and the days on which each is due to work."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from obenv.problem.calendar import WEEKDAYS, Calendar
from obenv.problem.parts import Zone
from obenv.problem.staff import Picker


def staff_of(zones: Sequence[Zone], calendar: Calendar) -> tuple[Picker, ...]:
    """Every picker of `zones`. On a day that needs fewer, the last of a shift or a zone stay at home."""
    staff: list[Picker] = []
    for at, zone in enumerate(zones):
        first = len(staff)
        crews: list[tuple[Any, ...]] = [(name, each, each.start, each.end) for name, each in zone.shifts.items()]
        for shift, crew, starts, ends in crews or [(None, zone, calendar.shift_start, calendar.shift_end)]:
            start, end = calendar.span(starts, ends)
            periods = calendar.periods_within(start, end)
            for place in range(crew.most_pickers):
                weekdays = tuple(day for day in WEEKDAYS if place < crew.pickers_on(day))
                today = None if crew.pickers_today is None else place < crew.pickers_today
                staff.append(Picker(at, len(staff) - first, shift, start, end, periods, weekdays, today))
    return tuple(staff)


def duty_of(staff: Sequence[Picker], calendar: Calendar, days: int) -> np.ndarray:
    """Whether a picker is due to work, by each of so many `days` and by picker of `staff`."""
    numbers = np.arange(days)
    weekdays = [calendar.weekday(day) for day in range(7)]
    due = np.array([[weekday in picker.weekdays for picker in staff] for weekday in weekdays])[numbers % 7]
    due[0] = [usual if picker.today is None else picker.today for usual, picker in zip(due[0], staff, strict=True)]
    return due & calendar.is_open(numbers)[:, None]
