"""The batches on offer to an idle picker. Each rule takes its most urgent orders, then any others to fill up."""

import math

import numpy as np

from obenv.envs.menu.layout import LISTED_DOCKS, BatchRow
from obenv.envs.menu.outlook import next_uncovered, take_best_dock
from obenv.envs.menu.tables import SIMILARITY_WINDOW, Menu
from obenv.problem.jit import kernel, spliced
from obenv.sim.backlog import container_in
from obenv.sim.bits import count_bits, lowest_bit
from obenv.sim.picking import batch_minutes, shift_end
from obenv.sim.state import NONE, TOLERANCE, Urgency
from obenv.sim.trips import route_of


@spliced
def offer_batches(menu: Menu, zone: int) -> None:
    everything, chosen = menu.unshipped, menu.chosen_docks
    finishing, small, medium = menu.nearly_done[0], menu.nearly_done[1], menu.nearly_done[2]
    _offer(menu, zone, BatchRow.URGENT.value, everything, everything)
    _offer(menu, zone, BatchRow.SIMILAR.value, everything, everything)
    _offer(menu, zone, BatchRow.FINISHING.value, everything, finishing)
    _offer(menu, zone, BatchRow.PART_PICKED.value, everything, menu.part_picked)
    _offer(menu, zone, BatchRow.SMALL.value, everything, small)

    if menu.clock.next_trip != NONE:
        _choose_no_docks(menu)
        for stop in route_of(menu, menu.clock.next_trip):
            _choose_dock(menu, np.int64(stop))
        _offer(menu, zone, BatchRow.NEXT_TRUCK.value, chosen, everything)

    _choose_docks(menu, np.bool_(True))
    _offer(menu, zone, BatchRow.BOOKED.value, chosen, everything)
    _offer(menu, zone, BatchRow.BOOKED_SIMILAR.value, chosen, everything)
    _offer(menu, zone, BatchRow.BOOKED_FINISHING.value, chosen, finishing)
    _offer(menu, zone, BatchRow.BOOKED_SMALL.value, chosen, small)
    _offer(menu, zone, BatchRow.BOOKED_MEDIUM.value, chosen, medium)
    _choose_docks(menu, np.bool_(False))
    _offer(menu, zone, BatchRow.UNBOOKED.value, chosen, everything)

    for dock in range(len(menu.outlook)):
        outlook = menu.outlook[dock]
        shortfall = outlook.space + max(0, next_uncovered(menu, dock)) - outlook.picked
        outlook.score = shortfall if outlook.open > outlook.picked else -math.inf
    for listed in range(LISTED_DOCKS):
        dock = take_best_dock(menu)
        if dock >= 0:
            _offer(menu, zone, BatchRow.DOCK.value + listed, menu.at_dock[dock], everything)


@kernel
def _choose_no_docks(menu: Menu) -> None:
    chosen = menu.chosen_docks[menu.clock.first_word : menu.clock.end_word]
    for at in range(len(chosen)):
        chosen[at] = 0


@kernel
def _choose_dock(menu: Menu, dock: int) -> None:
    first, end = menu.clock.first_word, menu.clock.end_word
    chosen, orders = menu.chosen_docks[first:end], menu.at_dock[dock][first:end]
    for at in range(len(chosen)):
        chosen[at] |= orders[at]


@kernel
def _choose_docks(menu: Menu, hungry: np.bool_) -> None:
    """A dock is hungry if a truck is booked for it that picking could still fill, or fill with more urgent orders."""
    _choose_no_docks(menu)
    for dock in range(len(menu.outlook)):
        outlook, due, soon = menu.outlook[dock], menu.backlog[dock, Urgency.DUE], menu.backlog[dock, Urgency.NEXT]
        urgent_picked = due.picked_containers + soon.picked_containers
        wanted = outlook.picked < outlook.space or urgent_picked < min(outlook.space, due.containers + soon.containers)
        wanted = wanted or due.picked_containers < min(outlook.space, due.containers)
        if (wanted and outlook.last_loading > menu.clock.now + menu.rules.setup_minutes) == hungry:
            _choose_dock(menu, dock)


@kernel
def _offer(menu: Menu, zone: int, row: int, docks: np.ndarray, kinds: np.ndarray) -> None:
    """Offers a batch led by the zone's waiting orders that are in both sets, if there are any."""
    capacity, members, waiting = menu.zones[zone].batch_capacity, menu.members[row], menu.waiting[zone]
    similar = row == BatchRow.SIMILAR or row == BatchRow.BOOKED_SIMILAR
    wanted, size = capacity * SIMILARITY_WINDOW if similar else capacity, 0
    for at in range(menu.clock.first_word, menu.clock.end_word):
        word = waiting[at] & docks[at] & kinds[at]
        while word and size < wanted:
            members[size] = menu.by_rank[at * 64 + lowest_bit(word)]
            size += 1
            word &= word - 1
        if size == wanted:
            break
    if size > capacity:
        size = _keep_similar(menu, zone, members[:size], capacity)
    elif 0 < size < capacity:
        size = _fill_up(menu, members, size, capacity)
    if size:
        offer, twin = menu.rows[row], _earlier_twin(menu, row, size)
        offer.twin = twin
        if twin == row:
            _fit_into_shift(menu, zone, row, size)
        else:
            offer.size, offer.minutes, offer.legal = size, menu.rows[twin].minutes, True


@kernel
def _earlier_twin(menu: Menu, row: int, size: int) -> int:
    """Rules often agree. The first row with the same batch is measured and described for all of them."""
    members = menu.members
    for other in range(1, row):
        if members[other, size - 1] == members[row, size - 1] and menu.rows[other].size == size:
            at = 0
            while at < size and members[other, at] == members[row, at]:
                at += 1
            if at == size:
                return other
    return row


@kernel
def _keep_similar(menu: Menu, zone: int, members: np.ndarray, capacity: int) -> int:
    """Starts from the most urgent order and adds the most similar one, never passing over an earlier due interval."""
    aisles = menu.window_aisles
    for at in range(len(members)):
        aisles[at] = container_in(menu, menu.orders[members[at]], zone).aisles
    visited = aisles[0]
    for size in range(1, capacity):
        best, best_shared, best_either, due = size, -1, 1, menu.orders[members[size]].due
        for at in range(size, len(members)):
            if menu.orders[members[at]].due != due:
                break
            shared, either = count_bits(visited & aisles[at]), count_bits(visited | aisles[at])
            if either < best_either or best_shared < 0 or (either == best_either and shared > best_shared):
                best, best_shared, best_either = at, shared, either
        visited |= aisles[best]
        members[size], members[best] = members[best], members[size]
        aisles[best] = aisles[size]
    return capacity


@kernel
def _fill_up(menu: Menu, members: np.ndarray, size: int, capacity: int) -> int:
    own = size
    for candidate in menu.members[BatchRow.URGENT][: menu.rows[BatchRow.URGENT].size]:
        new = size < capacity
        for at in range(own):
            new = new and members[at] != candidate
        if new:
            members[size] = candidate
            size += 1
    return size


@kernel
def _fit_into_shift(menu: Menu, zone: int, row: int, size: int) -> None:
    members, minutes_left = menu.members[row], shift_end(menu) - menu.clock.now + TOLERANCE
    minutes = batch_minutes(menu, zone, members[:size])
    if minutes > minutes_left:
        candidates, size = size, 0
        for at in range(candidates):
            members[size] = members[at]
            longer = batch_minutes(menu, zone, members[: size + 1])
            if longer <= minutes_left:
                size, minutes = size + 1, longer
    menu.rows[row].size, menu.rows[row].minutes, menu.rows[row].legal = size, minutes, size > 0
