"""The present of an episode, from which futures are drawn."""

import math

import numpy as np

from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario
from obenv.sim.block import allocate_bytes
from obenv.sim.build import table_shapes
from obenv.sim.futures import draw_future, move_sets
from obenv.sim.generator import first_choice, opening_since
from obenv.sim.state import State

_LEAST_MINUTES = 30.0  # over which a rate of arrivals is judged
_DEVIATIONS = 8  # of room above the orders that are expected


class Present:
    """What has happened in `state`, an episode of `scenario`. Use it before that episode takes another step.

    With a `horizon`, its futures have no arrivals after so many more minutes.
    """

    def __init__(self, state: State, scenario: Scenario, horizon: float = math.inf) -> None:
        self._state = state
        self._until = min(state.rules.arrivals_end, state.clock.now + horizon)
        self._rates = np.zeros(2)
        self._first_model = 0
        self._last_due = 0
        if state.demand.generated:
            self._copy = type(state)(state.buffer.copy())
        else:
            self._judge_demand(scenario)
            self._copy = self._with_room(scenario)
        self._copy.rules.arrivals_end = self._until
        _forget_orders_to_come(self._copy)

    @property
    def bytes(self) -> int:
        """The size of a future's state."""
        return len(self._copy.buffer)

    def future(self, seed: int) -> State:
        """A new state with the same present, and with the orders and luck of the signed `seed` still to come."""
        buffer = allocate_bytes(1, self.bytes)[0]
        buffer[: self.bytes] = self._copy.buffer
        old = self._state
        new = type(old)(buffer)
        draw_future(buffer, seed, self._rates, self._first_model, self._last_due)
        for name in old.order_sets:
            move_sets(old.buffer, buffer, np.atleast_2d(getattr(old, name)), np.atleast_2d(getattr(new, name)))
        new.note_new_ranks()
        return new

    def _judge_demand(self, scenario: Scenario) -> None:
        """For fixed orders: finds those seen that stand for the ones to come, and their rates."""
        state = self._state
        seen = state.orders[: state.clock.arrived]
        since = opening_since(state) if len(seen) and seen["arrival"][0] < 0 else 0.0
        recent = int(np.searchsorted(seen["arrival"], since))
        self._first_model = recent if recent < len(seen) else 0
        self._rates = _rates(state, seen["arrival"][recent:], since)
        self._last_due = scenario.last_due
        if not scenario.settle:
            models = seen[self._first_model :]
            firsts = scenario.calendar.first_interval_from(models["arrival"] + state.rules.lead_minutes)
            most_ahead = int((models["due"] - firsts).max(initial=0))
            self._last_due = max(int(first_choice(state, self._until)) + most_ahead + 1, len(state.intervals))

    def _with_room(self, scenario: Scenario) -> State:
        """A copy whose size owes nothing to the orders that are really to come."""
        state = self._state
        orders = state.orders[: state.clock.arrived]
        parts = state.parts[: orders["parts"].sum()]
        picks = int(parts["picks"].sum())
        largest = int(parts["picks"].max(initial=0))
        expected = self._rates @ _minutes_by_kind(state, state.clock.now, self._until)
        spare = _DEVIATIONS * (math.sqrt(expected) + 2)
        models = parts[orders["first_part"][self._first_model] :] if len(orders) else parts
        mean_picks = models["picks"].sum() / max(len(orders) - self._first_model, 1)
        shapes = table_shapes(
            type(state),
            scenario,
            len(orders) + math.ceil(expected + spare),
            picks + math.ceil((expected + spare) * mean_picks + spare * largest),
            max(self._last_due, int(orders["due"].max(initial=0))),
            largest,
            bool(state.rules.has_sizes),
        )
        copy = state.resized(shapes)
        copy.all_starts[:] = scenario.calendar.start(np.arange(len(copy.all_starts)))
        return copy


def _minutes_by_kind(state: State, start: float, end: float) -> np.ndarray:
    """The minutes from `start` to `end` that lie in the shift's hours, and those that do not."""
    days, minutes = np.divmod([start, max(start, end)], DAY)
    in_shift = np.diff(days * state.rules.shift_minutes + np.minimum(minutes, state.rules.shift_minutes))[0]
    return np.array([in_shift, max(end - start, 0) - in_shift])


def _rates(state: State, arrivals: np.ndarray, since: float) -> np.ndarray:
    """Orders a minute during the shift's hours and outside them. One that is hardly seen follows from the other."""
    shift = state.rules.shift_minutes
    share = state.demand.shift_share
    usual = np.array([share / shift, (1 - share) / max(DAY - shift, 1)])
    minutes = _minutes_by_kind(state, since, state.clock.now)
    counts = np.bincount(arrivals % DAY >= shift, minlength=2)
    guessed = usual * counts.sum() / max(usual @ minutes, _LEAST_MINUTES * usual.max())
    return np.where(minutes >= _LEAST_MINUTES, counts / np.maximum(minutes, _LEAST_MINUTES), guessed)


def _forget_orders_to_come(state: State) -> None:
    clock = state.clock
    clock.orders = clock.arrived
    clock.parts = state.orders["parts"][: clock.orders].sum()
    clock.picks = state.parts["picks"][: clock.parts].sum()
    for table, known in (
        (state.orders, clock.orders),
        (state.perishable, clock.orders),
        (state.parts, clock.parts),
        (state.picks, clock.picks),
        (state.amounts, clock.picks),
    ):
        table[known:].view(np.uint8)[:] = 0
    state.spoilage["since"][clock.orders :] = math.inf
