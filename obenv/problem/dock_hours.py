"""Which delivery intervals are each dock's own, and what follows from that for its orders and trips."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from obenv.problem.calendar import Calendar
from obenv.problem.parts import Dock


class DockHours:
    """The intervals of `docks` under `calendar`. Each method takes numbers or arrays.

    Attributes:
        own: Whether an interval is one of a dock's own, by dock and by interval of a working day.
    """

    def __init__(self, calendar: Calendar, docks: Sequence[Dock]) -> None:
        starts = calendar.interval_starts
        self.own = np.array([[start in (dock.intervals or starts) for start in starts] for dock in docks])
        self._per_day = len(starts)

    def own_before(self, dock: Any, interval: Any) -> Any:
        """How many of its own intervals `dock` has from interval 0 until `interval`, which is not counted."""
        days, slot = np.divmod(interval, self._per_day)
        return days * self.own.sum(axis=1)[dock] + (self.own.cumsum(axis=1) - self.own)[dock, slot]

    def next_own(self, dock: Any, interval: Any, skipped: Any = 0) -> Any:
        """The first of the own intervals of `dock` from `interval` on, or the one after so many are `skipped`."""
        days, nth = np.divmod(self.own_before(dock, interval) + skipped, self.own.sum(axis=1)[dock])
        return days * self._per_day + np.argsort(~self.own, axis=1, kind="stable")[dock, nth]

    def missed(self, dock: Any, due: Any, interval: Any) -> Any:
        """How many delays an order of `dock` pays that is `due` in one interval, and arrives for `interval`."""
        return np.maximum(self.own_before(dock, interval) - self.own_before(dock, due), 0)

    def may_stop(self, dock: Any, interval: Any) -> Any:
        """Whether a trip for `interval` may stop at `dock`, which is so until the dock's last interval of the day."""
        return self.next_own(dock, interval) // self._per_day == interval // self._per_day
