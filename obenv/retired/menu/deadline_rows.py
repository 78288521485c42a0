"""The batch rows that work for booked trucks in the order of their loading."""

import math

from obenv.compiler.bits import lowest_bit
from obenv.compiler.jit import as_int, kernel
from obenv.retired.menu.layout import BatchRow
from obenv.retired.menu.outlook import take_best_dock
from obenv.retired.menu.tables import Menu
from obenv.sim.backlog import urgency
from obenv.sim.state import URGENCIES, Urgency


@kernel
def select_by_deadline(menu: Menu, zone: int) -> None:
    """NEXT_TRUCK fills one truck after another. DEADLINE takes every truck's due orders, then the next interval's.

    RUSH is DEADLINE's orders for its first truck alone, and later only as many as can be picked before that loads.
    """
    soonest = menu.clock.now + 1.1 * menu.rules.setup_minutes
    count = 0
    for outlook in menu.outlook:
        outlook.score = -outlook.last_loading if outlook.last_loading > soonest else -math.inf
    for _ in range(len(menu.outlook)):
        menu.dock_queue[count] = take_best_dock(menu)
        if menu.dock_queue[count] < 0:
            break
        count += 1
    docks = menu.dock_queue[:count]
    rush = 0
    for dock in docks:
        for level in range(URGENCIES):
            _add_riders(menu, zone, as_int(BatchRow.NEXT_TRUCK.value), dock, level)
    for level in range(Urgency.AFTER_NEXT.value):
        for dock in docks:
            _add_riders(menu, zone, as_int(BatchRow.DEADLINE.value), dock, level)
            rush = rush or menu.rows[BatchRow.DEADLINE.value].length
    menu.rows[BatchRow.RUSH.value].length = rush
    for at in range(rush):
        menu.members[BatchRow.RUSH.value, at] = menu.members[BatchRow.DEADLINE.value, at]


@kernel
def _add_riders(menu: Menu, zone: int, number: int, dock: int, level: int) -> None:
    """Adds a dock's waiting orders of one urgency to a row, while the dock's booked space has room for them."""
    row = menu.rows[number]
    backlog = menu.backlog[dock]
    capacity = menu.zones[zone].batch_capacity
    if row.length == capacity or backlog[level].orders == backlog[level].picked_orders:
        return
    room = menu.outlook[dock].space - backlog[level].picked_containers
    for sooner in range(level):
        room -= backlog[sooner].containers
    for at in range(menu.clock.first_word, menu.clock.end_word):
        word = menu.waiting[zone, at] & menu.at_dock[dock, at]
        while word:
            member = menu.by_rank[at * 64 + lowest_bit(word)]
            order = menu.orders[member]
            if room <= 0 or row.length == capacity or urgency(menu, order) > level:
                return
            if urgency(menu, order) == level and order.containers <= room:
                menu.members[number, row.length] = member
                row.length += 1
                room -= order.containers
            word &= word - 1
