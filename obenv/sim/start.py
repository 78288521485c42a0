"""Moving a freshly built state on to the moment from which a plan starts."""

import numpy as np

from obenv.problem.calendar import DAY
from obenv.problem.scenario import Scenario
from obenv.problem.start import RunningBatch, Start
from obenv.sim.backlog import part_in
from obenv.sim.packing import packed_at
from obenv.sim.state import RENTAL, Loading, State
from obenv.sim.trips import book_trip

_LUCK = ("picking", "picker_pace", "driving", "traffic", "absence", "breakdown", "in_picking", "on_roads")


def move_to_start(state: State, scenario: Scenario, start: Start, numbers: np.ndarray) -> None:
    """Puts `state`, which is of `scenario`, at `start`. `numbers` holds the state's number of each instance order.

    The cutoffs that have passed, of intervals that have not, come round at once.
    """
    for key in _LUCK:
        state.luck[key] = 0
    now = max(start.time, 0.0)
    coming = start.coming_interval(scenario)
    clock = state.clock
    clock.now = now
    state.rules.first_interval = coming
    # Agents expect more orders until this time. Any later, they would keep waiting for orders that a plan never gets.
    expected_until = DAY * (scenario.calendar.day_of(coming) + 1)
    state.rules.arrivals_end = min(state.rules.arrivals_end, state.orders["arrival"].max(initial=expected_until))
    state.intervals["cutoff"][coming:] = np.maximum(state.intervals["cutoff"][coming:], now)
    for key in ("free_at", "done_at", "ask_at"):
        state.pickers[key] = now
    for order, ready_at in start.packing:
        state.orders[numbers[order]].ready_at = max(ready_at, state.orders[numbers[order]].arrival)
    for batch in start.batches:
        _resume_batch(state, batch, numbers)
    _book_trips(state, start, numbers)
    state.intervals["rentals"][: start.first_open] = state.rules.rental_most
    state.trucks["last_interval"] = np.maximum(state.trucks["last_interval"], start.first_open - 1)
    state.recall(start.sent)
    clock.interval = coming - 1
    clock.intervals_started = coming


def _resume_batch(state: State, batch: RunningBatch, numbers: np.ndarray) -> None:
    clock = state.clock
    picker = state.zones[batch.zone].first_picker + batch.picker
    state.batches[clock.batches] = (clock.now, batch.end, picker, batch.end)
    for key in ("free_at", "done_at", "ask_at"):
        state.pickers[key][picker] = batch.end
    for number in numbers[list(batch.orders)]:
        order = state.orders[number]
        part_in(state, order, batch.zone).batch = clock.batches
        order.ready_at = max(order.ready_at, packed_at(state, batch.end))
        order.unscheduled -= 1
        state.ledger.picked += order.unscheduled == 0
    state.ledger.picking_minutes += batch.end - clock.now
    clock.batches += 1


def _book_trips(state: State, start: Start, numbers: np.ndarray) -> None:
    clock = state.clock
    for truck, back in start.trucks_back:
        state.trucks[truck].back_at = back
    for trip in sorted(start.trips, key=lambda trip: trip.interval):
        clock.interval = trip.interval
        number = clock.trips
        begun = trip.departure - state.rules.load_minutes < clock.now
        loading = Loading.MANIFEST if begun else Loading.FLEXIBLE
        vehicle = RENTAL if trip.truck is None else trip.truck
        state.orders["trip"][numbers[list(trip.orders)]] = number
        book_trip(state, vehicle, np.array(trip.route, np.int16), trip.departure, loading.value)
        state.trips[number].loading = max(state.trips[number].loading, clock.now)
    for interval, used in (*start.gone, *((trip.interval, trip.truck) for trip in start.trips)):
        if used is None:
            state.intervals[interval].rentals += 1
        else:
            state.trucks[used].last_interval = max(state.trucks[used].last_interval, interval)
