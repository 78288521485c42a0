"""A dock's own intervals. Where the docks name none, every interval is every dock's own."""

from obenv.compiler.jit import as_int, inlined
from obenv.sim.state import State


@inlined
def own_before(state: State, dock: int, interval: int) -> int:
    """How many of its own intervals `dock` has from interval 0 until `interval`, which is not counted."""
    if not state.rules.has_dock_intervals:
        return as_int(interval)
    per_day = state.rules.intervals_per_day
    slot = state.dock_slots[dock, interval % per_day]
    return interval // per_day * slot.own_per_day + slot.own_before


@inlined
def own_interval(state: State, dock: int, count: int) -> int:
    """The own interval of `dock` that has `count` others from interval 0 before it."""
    if not state.rules.has_dock_intervals:
        return as_int(count)
    own_per_day = state.dock_slots[dock, 0].own_per_day
    return count // own_per_day * state.rules.intervals_per_day + state.dock_slots[dock, count % own_per_day].nth_own


@inlined
def dock_interval(state: State, dock: int, interval: int) -> int:
    """The first of the own intervals of `dock` from `interval` on."""
    return own_interval(state, dock, own_before(state, dock, interval))


@inlined
def is_own(state: State, dock: int, interval: int) -> bool:
    """Whether orders of `dock` can be due in `interval`, and so pay for missing it."""
    return dock_interval(state, dock, interval) == interval


@inlined
def missed(state: State, dock: int, due: int, interval: int) -> int:
    """How many delays an order of `dock` pays that is `due` in one interval, and arrives for `interval`."""
    return max(own_before(state, dock, interval) - own_before(state, dock, due), 0)


@inlined
def may_stop(state: State, dock: int, interval: int) -> bool:
    """Whether a trip for `interval` may stop at `dock`, which is so until the dock's last interval of the day."""
    if not state.rules.has_dock_intervals:
        return True
    slot = state.dock_slots[dock, interval % state.rules.intervals_per_day]
    return slot.own_before < slot.own_per_day
