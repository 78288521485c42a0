"""Choosing a batch: candidates are gathered, most wanted first, and those that add least walking fill the cart.

Candidates are known by their ranks. The first `summary.settled` of them are taken in any case; the others are equally
wanted, and compete for the rest of the cart.
"""

import numpy as np

from obenv.envs.menu_v1.tables import LANES, Menu
from obenv.problem.jit import as_int, inlined, kernel
from obenv.sim.bits import add, count_bits, lowest_bit
from obenv.sim.block import prefetch

_PREFETCHED_WORDS = 12
_PLACE_BITS = 9  # enough to number the candidates
_OUT = 2**30  # the key of a candidate that does not compete


@kernel
def file_cards(menu: Menu) -> None:
    """Gives each container that has arrived its card."""
    for number in range(menu.summary.filed, menu.clock.arrived):
        order = menu.orders[number]
        for at in range(order.first_container, order.first_container + order.containers):
            container = menu.containers[at]
            card = menu.cards[container.zone, order.rank]
            card.aisles = (container.aisles | container.aisles >> 32) & 0xFFFFFFFF
            card.order = number
            card.container = at
            card.due = order.due
            menu.summary.most_picks = max(menu.summary.most_picks, container.picks)
    menu.summary.filed = menu.clock.arrived


@kernel
def prefetch_cards(menu: Menu, zone: int) -> None:
    """Asks for the most urgent waiting orders' cards together, where the rows would wait for them one by one."""
    cards = menu.cards[zone]
    first = menu.summary.first_waiting_word
    for at in range(first, min(first + _PREFETCHED_WORDS, menu.clock.end_word)):
        word = menu.waiting[zone, at]
        word = (word | word >> 1 | word >> 2 | word >> 3) & 0x1111111111111111  # four cards share a cache line
        while word:
            prefetch(cards, at * 64 + lowest_bit(word))
            word &= word - 1


@kernel
def gather(menu: Menu, zone: int, docks: np.ndarray, kinds: np.ndarray, end_word: int) -> None:
    """Adds the zone's waiting orders that are in both sets, until a cart is full and all equally due ones are in."""
    summary = menu.summary
    cart = menu.zones[zone].batch_capacity
    earlier = summary.candidates
    if earlier >= cart:
        return
    count = _list_ranks(menu, zone, docks, kinds, end_word)
    summary.candidates = count
    summary.settled = count
    if count < cart:
        for rank in menu.candidates[earlier:count]:
            add(menu.gathered, rank)
    elif count > cart:
        due = menu.cards[zone, menu.candidates[cart - 1]].due
        summary.settled = earlier
        for rank in menu.candidates[earlier : cart if due > menu.clock.interval else earlier]:
            summary.settled += menu.cards[zone, rank].due < due


@inlined
def _list_ranks(menu: Menu, zone: int, docks: np.ndarray, kinds: np.ndarray, end_word: int) -> int:
    """Returns how many candidates there then are."""
    summary = menu.summary
    cart = menu.zones[zone].batch_capacity
    most_items = summary.most_items
    all_fit = summary.most_picks <= most_items
    most = summary.most_candidates
    count = summary.candidates
    waiting = menu.waiting[zone]
    end_rank = end_word * 64
    at = summary.first_waiting_word
    while at * 64 < end_rank:
        word = waiting[at] & docks[at] & kinds[at] & ~menu.gathered[at]
        while word:
            rank = at * 64 + lowest_bit(word)
            word &= word - 1
            if count == most or rank >= end_rank:
                return count
            if all_fit or menu.containers[menu.cards[zone, rank].container].picks <= most_items:
                menu.candidates[count] = rank
                count += 1
                if count == cart:  # ranks go by due interval, and overdue orders count as due
                    due = max(menu.cards[zone, rank].due, menu.clock.interval)
                    last_key = min((due + 1) * (len(menu.zones) + 1), len(menu.rank_starts)) - 1
                    end_rank = min(end_rank, menu.rank_starts[last_key])
        at += 1
    return count


@kernel
def choose_members(menu: Menu, zone: int, number: int, keep_first: bool) -> None:
    """Fills row `number` from the candidates of `zone`, each time with the one most like the batch so far.

    Without `keep_first`, a batch that nothing is settled for starts with the order that has fewest aisles.
    """
    row = menu.rows[number]
    count = menu.summary.candidates
    cards = menu.cards[zone]
    row.length = min(count, menu.zones[zone].batch_capacity)
    settled = min(max(menu.summary.settled, as_int(keep_first)), row.length)
    width = (count + LANES - 1) // LANES * LANES if settled < row.length else 0
    for at in range(width):
        menu.candidate_keys[at] = at if settled <= at < count else _OUT
    for at in range(min(count, width)):
        menu.candidate_aisles[at] = cards[menu.candidates[at]].aisles
    key = 0
    visited = np.uint32(0)
    for place in range(row.length):
        best = place if place < settled else _most_alike(menu, width, visited)
        rank = menu.candidates[best]
        order = as_int(cards[rank].order)
        prefetch(menu.orders, order)
        prefetch(menu.containers, cards[rank].container)
        menu.candidate_keys[best] = _OUT
        menu.gathered[rank >> 6] = 0
        menu.members[number, place] = order
        key += order * (order + 1001) + 1
        visited = np.uint32(visited | cards[rank].aisles)
    row.key = key


@inlined
def _most_alike(menu: Menu, width: int, visited: np.uint32) -> int:
    """The candidate that adds fewest aisles to those `visited`, and of those the one that shares most."""
    least = np.int32(_OUT)
    for at in range(width):
        aisles = menu.candidate_aisles[at]
        shared = count_bits(as_int(aisles & visited))
        added = (count_bits(as_int(aisles)) - shared) * 2 + (aisles > visited)  # a farther aisle lengthens the way
        least = min(least, np.int32((added * 64 + 32 - shared) << _PLACE_BITS | menu.candidate_keys[at]))
    return as_int(least) & (2**_PLACE_BITS - 1)
