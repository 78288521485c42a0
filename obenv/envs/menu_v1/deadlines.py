"""What a picker's choice does to booked trucks: the promised orders that turn late, and the room for others."""

import math

from obenv.envs.menu_v1.pace import busy_minutes, containers_done, usable_minutes
from obenv.envs.menu_v1.promises import wave_of
from obenv.envs.menu_v1.tables import Menu
from obenv.problem.jit import kernel
from obenv.sim.backlog import container_in
from obenv.sim.state import NONE, URGENCIES, WAIT_MINUTES, Urgency
from obenv.sim.trips import route_of

_HURRY_BATCHES = 4.0  # a truck that loads this many batches from now is half as pressing as one that loads at once
_STAKE_FLOOR = 5.0  # containers: keeps a dock's last few from looking priceless


@kernel
def hurry(menu: Menu, loading: float) -> float:
    """How near `loading` is: 1 now, and towards 0 as it lies more batches ahead."""
    return 1 / (1 + (loading - menu.clock.now) / (_HURRY_BATCHES * menu.summary.batch_minutes))


@kernel
def look_at_deadlines(menu: Menu, zone: int) -> None:
    """Finds the waves that a batch can still make, the time to each, and how far the zone falls short of them."""
    summary = menu.summary
    pace = menu.pace[zone]
    pace.busy = busy_minutes(menu, zone)
    summary.first_wave = 0
    soonest = menu.clock.now + menu.rules.setup_minutes + menu.rules.item_minutes
    while summary.first_wave < summary.waves and menu.waves[summary.first_wave].loading < soonest:
        summary.first_wave += 1
    summary.shortfall = 0.0
    summary.due_picking = 0.0
    summary.at_ease = True
    containers = 0.0
    item_minutes = 0.0
    for wave in range(summary.first_wave, summary.waves):
        owed = menu.owed[zone, wave]
        if owed.containers > 0:
            containers += owed.containers
            item_minutes += owed.item_minutes
            menu.waves[wave].usable = usable_minutes(menu, menu.waves[wave].loading)
            minutes = menu.waves[wave].usable * menu.zones[zone].pickers - pace.busy
            done, surely_done = containers_done(menu, zone, minutes, containers, item_minutes)
            summary.shortfall = max(summary.shortfall, containers - surely_done)
            summary.due_picking = max(summary.due_picking, containers / (containers + done))
            summary.at_ease = False


@kernel
def project_batch(menu: Menu, zone: int, number: int) -> None:
    """Sets a row's `late`, the promised orders that miss their truck if the zone then picks by deadline, and `risk`,
    the further ones that do if things go badly."""
    row = menu.rows[number]
    summary = menu.summary
    row.late = 0.0
    row.risk = 0.0
    if summary.at_ease:
        return
    for wave in range(summary.first_wave, summary.waves):
        menu.batch_work[wave] = menu.owed[zone, wave]
    missed = 0.0
    for member in menu.members[number][: row.length]:
        order = menu.orders[member]
        if order.trip != NONE and wave_of(menu, order) >= summary.first_wave:
            work = menu.batch_work[wave_of(menu, order)]
            work.containers -= 1
            work.item_minutes -= container_in(menu, order, zone).picks * menu.rules.item_minutes
            missed += menu.clock.now + row.minutes > menu.trips[order.trip].loading
    taken = row.minutes if row.length else WAIT_MINUTES
    containers = 0.0
    item_minutes = 0.0
    at_worst = 0.0
    for wave in range(summary.first_wave, summary.waves):
        if menu.batch_work[wave].containers > 0:
            containers += menu.batch_work[wave].containers
            item_minutes += menu.batch_work[wave].item_minutes
            usable = menu.waves[wave].usable
            minutes = usable * menu.zones[zone].pickers - menu.pace[zone].busy - min(taken, usable)
            done, surely_done = containers_done(menu, zone, minutes, containers, item_minutes)
            row.late = max(row.late, containers - done)
            at_worst = max(at_worst, containers - surely_done)
    row.risk = at_worst - row.late
    row.late += missed


@kernel
def look_at_trucks(menu: Menu) -> None:
    """For each dock: when its last truck loads, and its room for the next interval's orders and for any others."""
    soonest = menu.clock.now + 0.8 * menu.summary.batch_minutes
    for seen in menu.docks:
        seen.visits = 0.0
        seen.room = 0.0
        seen.next_room = 0.0
        seen.hurry = 0.0
        seen.last_loading = -math.inf
    for number in range(menu.clock.first_pending, menu.clock.trips):
        if not menu.trips[number].loaded:
            for dock in route_of(menu, number):
                menu.docks[dock].visits += menu.trips[number].capacity
    for number in range(menu.clock.first_pending, menu.clock.trips):
        trip = menu.trips[number]
        if trip.loaded or trip.loading < soonest:
            continue
        next_room = float(trip.capacity)
        later = 0.0
        for dock in route_of(menu, number):
            backlog = menu.backlog[dock]
            share = trip.capacity / menu.docks[dock].visits
            next_room -= share * (backlog[Urgency.DUE].containers + backlog[Urgency.NEXT].picked_containers)
            for level in range(Urgency.AFTER_NEXT.value, URGENCIES):
                later += share * backlog[level].picked_containers
        for dock in route_of(menu, number):
            seen = menu.docks[dock]
            seen.next_room += next_room
            seen.room += next_room - later
            seen.last_loading = max(seen.last_loading, trip.loading)
    for dock in range(len(menu.docks)):
        seen = menu.docks[dock]
        following = menu.backlog[dock, Urgency.NEXT]
        unpicked = following.containers - following.picked_containers
        if unpicked == 0:
            seen.next_room = 0.0
        if seen.last_loading > menu.clock.now:
            seen.hurry = hurry(menu, seen.last_loading)
        worth = seen.stake * menu.site.truckload / (min(unpicked, max(seen.next_room, 0.0)) + _STAKE_FLOOR)
        seen.order_stake = worth / (worth + 2 * menu.site.trip_cost) if seen.next_room > 0 else 0.0
