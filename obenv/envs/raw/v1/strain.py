"""The picking that waits, against the pickers' time. A container counts as its share of a full, unsorted cart."""

import numpy as np

from obenv.compiler.bits import lowest_bit
from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.room import has_stop
from obenv.envs.raw.v1.tables import LOADS, Raw
from obenv.envs.raw.v1.units import as_strain
from obenv.sim.backlog import list_unshipped, part_in
from obenv.sim.picking import batch_minutes
from obenv.sim.shifts import working_minutes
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
            container = raw.parts[at]
            if container.batch == NONE:
                minutes = raw.container_minutes[container.zone] + container.picks * raw.rules.item_minutes
                raw.work[row, container.zone] += minutes


@kernel
def _share_of_a_tour(raw: Raw, zone: int) -> float:
    """The set-up and walk of the zone's most urgent cartful, for each of its containers."""
    size = 0
    items = 0
    at = raw.clock.first_word
    while at < raw.clock.end_word and size < raw.zones[zone].batch_capacity:
        word = raw.waiting[zone, at]
        while word and size < raw.zones[zone].batch_capacity:
            raw.filled[size] = raw.by_rank[at * 64 + lowest_bit(word)]
            items += part_in(raw, raw.orders[raw.filled[size]], zone).picks
            size += 1
            word &= word - 1
        at += 1
    return (batch_minutes(raw, zone, raw.filled[:size]) - items * raw.rules.item_minutes) / size if size else 0.0


@kernel
def _strain(raw: Raw, zone: int, needed: float, minutes: float) -> float:
    available = minutes * raw.zones[zone].present
    first = raw.zones[zone].first_picker
    for picker in raw.pickers[first : first + raw.zones[zone].pickers]:
        if picker.away_until <= raw.clock.now:
            available -= min(max(picker.free_at - raw.clock.now, 0.0), minutes)
    return as_strain(needed, available)


@kernel
def total_strain(raw: Raw, loads: int, until: float) -> float:
    """In the busiest zone: the first so many of the `loads` due, next and later, against the time until `until`."""
    minutes = working_minutes(raw, raw.clock.now, until)
    worst = 0.0
    for zone in range(len(raw.zones)):
        needed = 0.0
        for row in range(len(raw.work)):
            needed += raw.work[row, zone] * (row % LOADS < loads)
        worst = max(worst, _strain(raw, zone, needed, minutes))
    return worst


@kernel
def route_strain(raw: Raw, route: np.ndarray, with_next: bool, loading: float) -> float:
    """The same for the due orders of `route` and of the trucks that load before `loading`.

    If `with_next`, the route's orders of the next interval count too.
    """
    minutes = working_minutes(raw, raw.clock.now, loading)
    worst = 0.0
    for zone in range(len(raw.zones)):
        needed = 0.0
        for dock in route:
            needed += raw.work[dock * LOADS, zone] + with_next * raw.work[dock * LOADS + 1, zone]
        for dock in range(len(raw.docks)):
            if raw.clock.now <= raw.stop_facts[dock].last_loading <= loading and not has_stop(route, dock):
                needed += raw.work[dock * LOADS, zone]
        worst = max(worst, _strain(raw, zone, needed, minutes))
    return worst
