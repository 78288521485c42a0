"""The picking that waits, against the pickers' time. A container counts as its share of a full, unsorted cart."""

import numpy as np

from obenv.compiler.bits import lowest_bit
from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.room import has_stop
from obenv.envs.raw.v1.tables import LOADS, Raw
from obenv.envs.raw.v1.units import as_strain
from obenv.sim.backlog import list_unshipped, part_in
from obenv.sim.packing import last_pick
from obenv.sim.picking import batch_minutes, fits_cart, item_minutes
from obenv.sim.shifts import staffed_minutes, working_minutes
from obenv.sim.state import NONE


@kernel
def measure_work(raw: Raw) -> None:
    """Fills the table `work`."""
    for zone in range(len(raw.zones)):
        raw.container_minutes[zone] = _share_of_a_tour(raw, zone)
        for row in range(len(raw.work)):
            raw.work[row, zone] = 0.0
    for number in raw.shortlist[: list_unshipped(raw)]:
        order = raw.orders[number]
        row = order.dock * LOADS + min(max(order.due - raw.clock.interval, 0), LOADS - 1)
        for at in range(order.first_part, order.first_part + order.parts * (order.unscheduled > 0)):
            part = raw.parts[at]
            if part.batch == NONE:
                minutes = raw.container_minutes[part.zone] * part.containers + item_minutes(raw, part)
                raw.work[row, part.zone] += minutes


@kernel
def _share_of_a_tour(raw: Raw, zone: int) -> float:
    """The set-up and walk of the zone's most urgent cartful, for each of its containers."""
    capacity = raw.zones[zone].batch_capacity
    size = 0
    containers = 0
    at_shelves = 0.0
    at = raw.clock.first_word
    while at < raw.clock.end_word and containers < capacity:
        word = raw.waiting[zone, at]
        while word and containers < capacity:
            raw.filled[size] = raw.by_rank[at * 64 + lowest_bit(word)]
            part = part_in(raw, raw.orders[raw.filled[size]], zone)
            if fits_cart(raw, zone, containers, part):
                at_shelves += item_minutes(raw, part)
                containers += part.containers
                size += 1
            word &= word - 1
        at += 1
    return (batch_minutes(raw, zone, raw.filled[:size]) - at_shelves) / containers if size else 0.0


@kernel
def _free_minutes(raw: Raw, zone: int, until: float, working: float) -> float:
    """The pickers' time in `zone` up to `until`, less the batches under way. `working` minutes lie in periods."""
    now = raw.clock.now
    layout = raw.zones[zone]
    minutes = staffed_minutes(raw, zone, now, until) if raw.rules.has_shifts else working * layout.present
    for picker in raw.pickers[layout.first_picker : layout.first_picker + layout.pickers]:
        if picker.away_until <= now:
            minutes -= min(max(picker.free_at - now, 0.0), working)
    return minutes


@kernel
def total_strain(raw: Raw, loads: int, loading: float) -> float:
    """In the busiest zone: the first so many of the `loads` due, next and later, against the time for `loading`."""
    until = last_pick(raw, loading)
    working = working_minutes(raw, raw.clock.now, until)
    worst = 0.0
    for zone in range(len(raw.zones)):
        needed = 0.0
        for row in range(len(raw.work)):
            needed += raw.work[row, zone] * (row % LOADS < loads)
        worst = max(worst, as_strain(needed, _free_minutes(raw, zone, until, working)))
    return worst


@kernel
def route_strain(raw: Raw, route: np.ndarray, with_next: bool, loading: float) -> float:
    """The same for the due orders of `route` and of the trucks that load before `loading`.

    If `with_next`, the route's orders of the next interval count too.
    """
    until = last_pick(raw, loading)
    working = working_minutes(raw, raw.clock.now, until)
    worst = 0.0
    for zone in range(len(raw.zones)):
        needed = 0.0
        for dock in route:
            needed += raw.work[dock * LOADS, zone] + with_next * raw.work[dock * LOADS + 1, zone]
        for dock in range(len(raw.docks)):
            if raw.clock.now <= raw.stop_facts[dock].last_loading <= loading and not has_stop(route, dock):
                needed += raw.work[dock * LOADS, zone]
        worst = max(worst, as_strain(needed, _free_minutes(raw, zone, until, working)))
    return worst
