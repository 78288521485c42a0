"""The batches on offer to an idle picker. Each rule takes its most urgent orders, then any others to fill up."""

import math

import numpy as np

from obenv.compiler.bits import count_bits, lowest_bit
from obenv.compiler.jit import kernel
from obenv.retired.menu.deadline_rows import select_by_deadline
from obenv.retired.menu.layout import LISTED_DOCKS, BatchRow
from obenv.retired.menu.outlook import next_uncovered, take_best_dock
from obenv.retired.menu.tables import SIMILARITY_WINDOW, Menu
from obenv.sim.backlog import part_in
from obenv.sim.picking import batch_minutes
from obenv.sim.shifts import shift_end
from obenv.sim.state import TOLERANCE, Urgency


@kernel
def offer_batches(menu: Menu, zone: int) -> None:
    """Fills the rows for an idle picker of `zone`."""
    everything = menu.unshipped
    chosen = menu.chosen_docks
    finishing = menu.nearly_done[0]
    small = menu.nearly_done[1]
    medium = menu.nearly_done[2]
    _select(menu, zone, BatchRow.URGENT.value, everything, everything)
    _select(menu, zone, BatchRow.SIMILAR.value, everything, everything)
    _select(menu, zone, BatchRow.FINISHING.value, everything, finishing)
    _select(menu, zone, BatchRow.PART_PICKED.value, everything, menu.part_picked)
    _select(menu, zone, BatchRow.SMALL.value, everything, small)
    _select_by_size(menu, zone, BatchRow.FEWEST_CONTAINERS.value, everything)

    _choose_hungry_docks(menu)
    _select(menu, zone, BatchRow.BOOKED.value, chosen, everything)
    _select(menu, zone, BatchRow.BOOKED_SIMILAR.value, chosen, everything)
    _select(menu, zone, BatchRow.BOOKED_SMALL.value, chosen, small)
    _select(menu, zone, BatchRow.BOOKED_MEDIUM.value, chosen, medium)
    _select_by_size(menu, zone, BatchRow.BOOKED_FEWEST_CONTAINERS.value, chosen)
    select_by_deadline(menu, zone)

    for dock in range(len(menu.outlook)):
        outlook = menu.outlook[dock]
        shortfall = outlook.space + max(0, next_uncovered(menu, dock)) - outlook.picked
        outlook.score = shortfall if outlook.open > outlook.picked else -math.inf
    for listed in range(LISTED_DOCKS):
        dock = take_best_dock(menu)
        if dock >= 0:
            _select(menu, zone, BatchRow.DOCK.value + listed, menu.at_dock[dock], everything)

    for row in range(1, BatchRow.DOCK.value + LISTED_DOCKS):
        if menu.rows[row].length:
            _offer(menu, zone, row)


@kernel
def _choose_hungry_docks(menu: Menu) -> None:
    """A dock is hungry if a truck is booked for it that picking could still fill, or fill with more urgent orders."""
    for at in range(len(menu.chosen_docks)):
        menu.chosen_docks[at] = 0
    for dock in range(len(menu.outlook)):
        outlook = menu.outlook[dock]
        due = menu.backlog[dock, Urgency.DUE.value]
        soon = menu.backlog[dock, Urgency.NEXT.value]
        urgent_picked = due.picked_containers + soon.picked_containers
        wanted = outlook.picked < outlook.space or urgent_picked < min(outlook.space, due.containers + soon.containers)
        wanted = wanted or due.picked_containers < min(outlook.space, due.containers)
        if wanted and outlook.last_loading > menu.clock.now + menu.rules.setup_minutes:
            for at in range(len(menu.chosen_docks)):
                menu.chosen_docks[at] |= menu.at_dock[dock, at]


@kernel
def _select(menu: Menu, zone: int, row: int, docks: np.ndarray, kinds: np.ndarray) -> None:
    """Adds to a row the zone's most urgent waiting orders that are in both sets."""
    members = menu.members[row]
    waiting = menu.waiting[zone]
    wanted = menu.zones[zone].batch_capacity
    if row == BatchRow.SIMILAR or row == BatchRow.BOOKED_SIMILAR:
        wanted *= SIMILARITY_WINDOW
    size = menu.rows[row].length
    for at in range(menu.clock.first_word, menu.clock.end_word):
        word = waiting[at] & docks[at] & kinds[at]
        while word and size < wanted:
            members[size] = menu.by_rank[at * 64 + lowest_bit(word)]
            size += 1
            word &= word - 1
    menu.rows[row].length = size


@kernel
def _select_by_size(menu: Menu, zone: int, row: int, docks: np.ndarray) -> None:
    """The orders that take least room on a truck, whenever they are due."""
    for size in range(len(menu.of_size)):
        _select(menu, zone, row, docks, menu.of_size[size])


@kernel
def _offer(menu: Menu, zone: int, number: int) -> None:
    row = menu.rows[number]
    members = menu.members[number]
    capacity = menu.zones[zone].batch_capacity
    if number == BatchRow.RUSH:
        _fit_in(menu, zone, number, min(shift_end(menu), menu.outlook[menu.orders[members[0]].dock].last_loading))
        return
    if row.length > capacity:
        row.length = _keep_similar(menu, zone, members[: row.length], capacity)
    elif row.length < capacity:
        row.length = _fill_up(menu, members, row.length, capacity)
    _fit_in(menu, zone, number, shift_end(menu))


@kernel
def _keep_similar(menu: Menu, zone: int, members: np.ndarray, capacity: int) -> int:
    """Starts from the most urgent order and adds the one that needs fewest new aisles, sooner due first."""
    aisles = menu.window_aisles
    dues = menu.window_dues
    for at in range(len(members)):
        order = menu.orders[members[at]]
        aisles[at] = part_in(menu, order, zone).aisles
        dues[at] = order.due
    visited = aisles[0]
    for size in range(1, capacity):
        best = 2**62
        due = dues[size]
        for at in range(size, len(members)):
            added = count_bits(aisles[at] & ~visited)
            shared = count_bits(aisles[at] & visited)
            key = (((dues[at] != due) * 128 + added) * 128 + 64 - shared) * 1024 + at  # one number, so no branches
            best = min(best, key)
        best %= 1024
        visited |= aisles[best]
        members[size], members[best] = members[best], members[size]
        aisles[best] = aisles[size]
    return capacity


@kernel
def _fill_up(menu: Menu, members: np.ndarray, size: int, capacity: int) -> int:
    own = size
    for candidate in menu.members[BatchRow.URGENT.value][: menu.rows[BatchRow.URGENT.value].length]:
        new = size < capacity
        for at in range(own):
            new = new and members[at] != candidate
        if new:
            members[size] = candidate
            size += 1
    return size


@kernel
def _fit_in(menu: Menu, zone: int, row: int, end: float) -> None:
    """Measures the row's batch, leaving out orders as needed for it to be done by `end`."""
    members = menu.members[row]
    size = menu.rows[row].length
    minutes_left = end - menu.clock.now + TOLERANCE
    minutes = batch_minutes(menu, zone, members[:size])
    if minutes > minutes_left:
        candidates = size
        size = 0
        for at in range(candidates):
            members[size] = members[at]
            longer = batch_minutes(menu, zone, members[: size + 1])
            if longer <= minutes_left:
                size += 1
                minutes = longer
    menu.rows[row].length = size
    menu.rows[row].minutes = minutes
    menu.rows[row].legal = size > 0
