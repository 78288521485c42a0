"""Zones that are short of time: the pace that they reach with the shortest tours, and when they pick those."""

import math

from obenv.compiler.bits import add
from obenv.compiler.jit import inlined, kernel
from obenv.planner.picking.deadlines import hurry
from obenv.planner.picking.gathering import containers_in, file_cards, ranks_before, ranks_due_by
from obenv.planner.picking.pace import (
    busy_minutes,
    crew,
    pickers_until,
    set_walk,
    usable_minutes,
    usual_loading,
    walk_alone,
    walk_of,
)
from obenv.planner.picking.short_tours import choose_short_tour
from obenv.planner.rows import BatchRow
from obenv.planner.tables import DUE, Menu
from obenv.sim.backlog import part_index
from obenv.sim.picking import batch_minutes


@kernel
def pace_overloaded_zones(menu: Menu) -> None:
    """At a cutoff, finds the zones that cannot pick all due orders, and times the batches that they will pick."""
    loading = usual_loading(menu, menu.clock.interval)
    usable = usable_minutes(menu, loading)
    for zone in range(len(menu.zones)):
        pace = menu.pace[zone]
        due = menu.zone_backlog[zone, DUE]
        minutes = usable * pickers_until(menu, zone, loading) - pace.busy
        pace.overloaded = due > menu.zones[zone].batch_capacity and 0 < minutes < due * pace.per_container
        if pace.overloaded:
            _rehearse(menu, zone, minutes)


@kernel
def _rehearse(menu: Menu, zone: int, minutes: float) -> None:
    """Batches the due orders of `zone` for `minutes`, and takes its pace from those batches."""
    file_cards(menu)
    menu.turn.most_items = math.inf
    pace = menu.pace[zone]
    walk = 0.0
    walks_alone = 0.0
    batches = 0.0
    _choose_due_by(menu, menu.clock.interval)
    for at in range(menu.clock.first_word, menu.clock.end_word):
        menu.held[at] = 0
    while minutes > 0 and choose_short_tour(menu, zone, hurry(menu, menu.clock.now + minutes)):
        members = menu.members[BatchRow.SAFE.value][: menu.rows[BatchRow.SAFE.value].length]
        cartloads = containers_in(menu, zone, members) / menu.zones[zone].batch_capacity
        minutes -= batch_minutes(menu, zone, members)
        walk += walk_of(menu, zone, members, cartloads)
        batches += cartloads
        for number in members:
            order = menu.orders[number]
            add(menu.gathered, order.rank)
            walks_alone += walk_alone(menu, order, part_index(order, zone))
    menu.rows[BatchRow.SAFE.value].length = 0
    for at in range(menu.clock.first_word, menu.clock.end_word):
        menu.gathered[at] = 0
    pace.walk_share = walk / walks_alone
    set_walk(menu, zone, walk / batches / (1 - pace.gain))


@kernel
def offer_short_tour(menu: Menu, zone: int) -> bool:
    """If `zone` is short of time, makes the safe row the shortest tour, and says whether it did."""
    turn = menu.turn
    overloaded = menu.pace[zone].overloaded
    busy = overloaded or turn.next_load > menu.picking_params.high_load
    if turn.due_picking > 0:  # promised orders wait
        # Several pickers who expect to finish them all should not leave the longest tours for last.
        expects_delay = turn.due_picking > 0.5 or crew(menu, zone) == 1
        if not (busy or (turn.shortfall > 0 and expects_delay)):
            return False
        loading = _join_waves(menu, zone)
    elif overloaded and turn.first_wave < menu.lineup.waves and menu.zone_backlog[zone, DUE] > 0:
        _choose_due_by(menu, max(menu.clock.interval, 0))
        loading = menu.waves[menu.lineup.waves - 1].loading
    elif turn.next_load > menu.picking_params.high_load:  # late orders and next ones have the same deadline
        _choose_due_by(menu, menu.clock.interval + 1)
        loading = usual_loading(menu, menu.clock.interval + 1)
    else:
        return False
    nearness = hurry(menu, menu.clock.now + usable_minutes(menu, loading))
    return choose_short_tour(menu, zone, nearness)


@inlined
def _choose_due_by(menu: Menu, interval: int) -> None:
    end_rank = ranks_due_by(menu, interval)
    for at in range(menu.clock.first_word, menu.clock.end_word):
        menu.eligible[at] = ranks_before(end_rank, at)


@kernel
def _join_waves(menu: Menu, zone: int) -> float:
    """Puts in `eligible` the orders promised to the waves up to the first that has no time to spare in `zone`.

    Returns when the last of them loads.
    """
    params = menu.picking_params
    layout = menu.zones[zone]
    joined = menu.eligible
    for at in range(menu.clock.first_word, menu.clock.end_word):
        joined[at] = 0
    loading = math.inf
    busy = busy_minutes(menu, zone)
    containers = params.spare_batches * layout.batch_capacity * crew(menu, zone)
    for wave in range(menu.turn.first_wave, menu.lineup.waves):
        if menu.owed[wave, zone].containers > 0:
            for at in range(menu.clock.first_word, menu.lineup.end_promised_word):
                joined[at] |= menu.promised[wave, at]
            containers += params.wave_reserve * menu.owed[wave, zone].containers
            loading = menu.waves[wave].loading
            minutes = usable_minutes(menu, loading) * pickers_until(menu, zone, loading) - busy
            if containers * menu.pace[zone].per_container > minutes:
                break
    return loading
