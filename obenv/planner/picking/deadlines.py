"""What a picker's choice does to booked trucks: the promised orders that turn late, and the room for others."""

import math
from typing import Any

from obenv.compiler.jit import inlined, kernel
from obenv.planner.arrivals import coming_next
from obenv.planner.picking.pace import (
    busy_minutes,
    containers_done,
    crew,
    minutes_of,
    pickers_until,
    strain_of,
    usable_minutes,
    usual_loading,
)
from obenv.planner.rows import BatchRow
from obenv.planner.tables import Menu
from obenv.planner.trips.promises import wave_of
from obenv.sim.backlog import part_in
from obenv.sim.packing import last_pick, packed_at
from obenv.sim.picking import item_minutes
from obenv.sim.state import NONE, URGENCIES, WAIT_MINUTES, Urgency
from obenv.sim.trips import last_loading, route_of


@inlined
def hurry(menu: Menu, time: float) -> float:
    """How near `time` is: 1 now, and towards 0 as it lies more batches ahead."""
    return 1 / (1 + (time - menu.clock.now) / (menu.picking_params.hurry_batches * menu.estimates.batch_minutes))


@kernel
def look_at_deadlines(menu: Menu, zone: int) -> None:
    """Finds the waves that a batch can still make, what the zone's other pickers do for each, and the time to spare."""
    params = menu.picking_params
    turn = menu.turn
    pace = menu.pace[zone]
    turn.first_wave = 0
    soonest = packed_at(menu, menu.clock.now + menu.rules.setup_minutes + menu.rules.item_minutes)
    while turn.first_wave < menu.lineup.waves and menu.waves[turn.first_wave].loading < soonest:
        turn.first_wave += 1
    turn.end_pressing = 0
    turn.shortfall = 0.0
    turn.due_picking = 0.0
    turn.spare_minutes = math.inf
    containers = 0.0
    items = 0.0
    for number in range(turn.first_wave, menu.lineup.waves):
        owed = menu.owed[number, zone]
        if owed.containers > 0:
            wave = menu.waves[number]
            containers += owed.containers
            items += owed.item_minutes
            _share_among_pickers(menu, zone, wave, containers, items)
            done, surely_done = containers_done(menu, zone, wave.usable, containers, items)
            spare = surely_done + wave.surely_by_others - containers
            if spare * pace.per_container < params.spare_batches * menu.estimates.batch_minutes * crew(menu, zone):
                turn.end_pressing = number + 1
            turn.shortfall = max(turn.shortfall, -spare)
            turn.due_picking = max(turn.due_picking, containers / (containers + done + wave.by_others))
            turn.spare_minutes = min(turn.spare_minutes, wave.usable, spare * pace.per_container)
    turn.next_load = _next_load(menu, zone)
    turn.next_strain = strain_of(menu, turn.next_load)


@inlined
def _share_among_pickers(menu: Menu, zone: int, wave: Any, containers: float, items: float) -> None:
    """Sets the asked picker's minutes for `wave`, and what the others pick of so many `containers` by then."""
    usable = usable_minutes(menu, wave.loading)
    wave.usable = max(minutes_of(menu, menu.clock.picker, wave.loading, usable), 0.0)
    wave.by_others = 0.0
    wave.surely_by_others = 0.0
    first = menu.zones[zone].first_picker
    for picker in range(first, first + menu.zones[zone].pickers):
        minutes = minutes_of(menu, picker, wave.loading, usable)
        if picker != menu.clock.picker and minutes > 0:
            done, surely_done = containers_done(menu, zone, minutes, containers, items)
            wave.by_others += done
            wave.surely_by_others += surely_done


@kernel
def _next_load(menu: Menu, zone: int) -> float:
    if menu.clock.interval + 1 == len(menu.intervals):
        return 0.0
    pace = menu.pace[zone]
    coming = coming_next(menu) * menu.estimates.order_size * pace.share
    containers = menu.zone_backlog[zone, Urgency.DUE.value] + menu.zone_backlog[zone, Urgency.NEXT.value] + coming
    loading = usual_loading(menu, menu.clock.interval + 1)
    minutes = usable_minutes(menu, loading) * pickers_until(menu, zone, loading)
    return (containers * pace.per_container + busy_minutes(menu, zone)) / (minutes + 1e-9)


@kernel
def minutes_for_unplanned(menu: Menu, zone: int, number: int) -> float:
    """How long the batch of row `number` in `zone` may take, if its orders of intervals yet to plan are to be on time.

    They have no truck and so no wave, but a batch of many hours can outlast the last truck that they could get.
    """
    row = menu.rows[number]
    rules = menu.rules
    following = menu.clock.interval + 1
    most = math.inf
    if following < len(menu.intervals) and menu.clock.now + row.minutes > menu.intervals[following].cutoff:
        for member in menu.members[number][: row.length]:
            order = menu.orders[member]
            if following <= order.due < len(menu.intervals):
                until = last_pick(menu, last_loading(menu, order.due, menu.docks[order.dock].quickest))
                alone = rules.setup_minutes + item_minutes(menu, part_in(menu, order, zone))
                if until - menu.clock.now > alone:
                    most = min(most, until - menu.clock.now)
    return most


@kernel
def project_batch(menu: Menu, zone: int, number: int) -> None:
    """Projects a row's batch, after which the zone picks by deadline. The safe row must come first.

    The row's `late` is then the promised orders that miss their truck, and its `risk` the further ones that do if
    things go badly. Its `setback` is how many more than after the safe batch do so, in the wave that fares worst.
    """
    row = menu.rows[number]
    turn = menu.turn
    row.late = 0.0
    row.risk = 0.0
    row.setback = 0.0
    if number == BatchRow.SAFE:
        for wave in menu.waves[turn.first_wave : menu.lineup.waves]:
            wave.short_if_safe = 0.0
    if max(row.minutes, WAIT_MINUTES) * menu.picking_params.harmless_batch < turn.spare_minutes:
        return
    missed = _deduct_batch(menu, zone, number)
    taken = row.minutes if row.length else WAIT_MINUTES
    containers = 0.0
    items = 0.0
    at_worst = 0.0
    setback = -math.inf
    for at in range(turn.first_wave, menu.lineup.waves):
        wave = menu.waves[at]
        work = menu.batch_work[at]
        short = 0.0
        if work.containers > 0:
            containers += work.containers
            items += work.item_minutes
            done, surely_done = containers_done(menu, zone, wave.usable - taken, containers, items)
            row.late = max(row.late, containers - done - wave.by_others)
            short = max(containers - surely_done - wave.surely_by_others, 0.0)
            at_worst += min(short, work.containers)
        if number == BatchRow.SAFE:
            wave.short_if_safe = short
        elif short > 0 or wave.short_if_safe > 0:  # a gain for one truck makes up for no loss at another
            setback = max(setback, short - wave.short_if_safe)
    part_size = menu.pace[zone].part_size
    row.setback = setback / part_size if setback > -math.inf else 0.0
    row.risk = max(at_worst - row.late, 0.0) / part_size
    row.late = row.late / part_size + missed


@inlined
def _deduct_batch(menu: Menu, zone: int, number: int) -> int:
    """Sets `batch_work` to what each wave is owed after a row's batch. Returns its orders that are done too late."""
    row = menu.rows[number]
    first_wave = menu.turn.first_wave
    for wave in range(first_wave, menu.lineup.waves):
        menu.batch_work[wave] = menu.owed[wave, zone]
    missed = 0
    for member in menu.members[number][: row.length]:
        order = menu.orders[member]
        if order.trip != NONE and wave_of(menu, order) >= first_wave:
            work = menu.batch_work[wave_of(menu, order)]
            part = part_in(menu, order, zone)
            work.containers -= part.containers
            work.item_minutes -= item_minutes(menu, part)
            missed += packed_at(menu, menu.clock.now + row.minutes) > menu.trips[order.trip].loading
    return missed


@kernel
def look_at_trucks(menu: Menu) -> None:
    """For each dock: when picking for it must end, and its room for the next interval's orders and for others."""
    params = menu.picking_params
    soonest = menu.clock.now + params.quickest_batch * menu.estimates.batch_minutes
    for opening in menu.openings:
        opening.visits = 0.0
        opening.room = 0.0
        opening.next_room = 0.0
        opening.hurry = 0.0
        opening.last_pick = -math.inf
    for number in range(menu.clock.first_pending, menu.clock.trips):
        if not menu.trips[number].loaded:
            for dock in route_of(menu, number):
                menu.openings[dock].visits += menu.trips[number].capacity
    for number in range(menu.clock.first_pending, menu.clock.trips):
        trip = menu.trips[number]
        if trip.loaded or last_pick(menu, trip.loading) < soonest:
            continue
        next_room = float(trip.capacity)
        later = 0.0
        for dock in route_of(menu, number):
            backlog = menu.backlog[dock]
            share = trip.capacity / menu.openings[dock].visits
            next_room -= share * (backlog[Urgency.DUE.value].containers + backlog[Urgency.NEXT.value].picked_containers)
            for level in range(Urgency.AFTER_NEXT.value, URGENCIES):
                later += share * backlog[level].picked_containers
        for dock in route_of(menu, number):
            opening = menu.openings[dock]
            opening.next_room += next_room
            opening.room += next_room - later
            opening.last_pick = max(opening.last_pick, last_pick(menu, trip.loading))
    for dock in range(len(menu.openings)):
        opening = menu.openings[dock]
        following = menu.backlog[dock, Urgency.NEXT.value]
        unpicked = following.containers - following.picked_containers
        if unpicked == 0:
            opening.next_room = 0.0
        if opening.last_pick > menu.clock.now:
            opening.hurry = hurry(menu, opening.last_pick)
        worth = (
            menu.docks[dock].stake
            * menu.site.truckload
            / (min(unpicked, max(opening.next_room, 0.0)) + params.stake_floor)
        )
        opening.order_stake = worth / (worth + 2 * menu.site.trip_cost) if opening.next_room > 0 else 0.0
