"""Choosing a batch: candidates are gathered, most wanted first, and those that add least walking fill the cart.

Candidates are known by their ranks. A row's first `settled` ones are taken in any case; the others are equally wanted,
and compete for the rest of the cart. Gathering seldom reads a card, so all rows' cards can be fetched ahead.
"""

from typing import Any

import numpy as np

from obenv.compiler.bits import add, bit, count_bits, lowest_bit
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.compiler.prefetch import prefetch
from obenv.planner.tables import LANES, Menu
from obenv.sim.backlog import part_in
from obenv.sim.picking import fits_cart

_PLACE_BITS = 9  # enough to number the candidates
_OUT = 2**30  # the key of a candidate that does not compete


@kernel
def file_cards(menu: Menu) -> None:
    """Gives each part that has arrived its card."""
    for number in range(menu.tally.filed, menu.clock.arrived):
        order = menu.orders[number]
        for at in range(order.first_part, order.first_part + order.parts):
            part = menu.parts[at]
            card = menu.cards[part.zone, order.rank]
            card.aisles = (part.aisles | part.aisles >> 32) & 0xFFFFFFFF
            card.order = number
            card.part = at
            card.picks = part.picks
            menu.tally.most_picks = max(menu.tally.most_picks, part.picks)
        if menu.perishable[number]:
            add(menu.perishables, order.rank)
        menu.tally.parts_filed = order.first_part + order.parts
    menu.tally.filed = menu.clock.arrived


@kernel
def gather(menu: Menu, zone: int, row: Any, docks: np.ndarray, kinds: np.ndarray, end_rank: int) -> None:
    """Gives `row` the waiting orders of `zone` that are in the sets `docks` and `kinds`, and rank before `end_rank`.

    It stops when a cart is full and all equally due orders are in.
    """
    cart = menu.zones[zone].batch_capacity
    earlier = as_int(row.candidates)
    if row.containers >= cart:
        return
    candidates = menu.candidates[row.first_candidate :]
    count, first_equal = _list_ranks(menu, zone, row, candidates, docks, kinds, end_rank)
    row.candidates = count
    row.settled = count
    if row.containers < cart:
        for rank in candidates[earlier:count]:
            add(menu.gathered, rank)
    elif row.containers > cart:
        settled = earlier
        for rank in candidates[earlier : min(count, cart)]:
            settled += rank < first_equal
        row.settled = settled


@inlined
def end_gathering(menu: Menu, zone: int, row: Any) -> None:
    """Empties `gathered`, which holds at most the first cartful of `row` in `zone`, for the next row."""
    for rank in menu.candidates[row.first_candidate :][: min(row.candidates, menu.zones[zone].batch_capacity)]:
        menu.gathered[rank >> 6] = 0


@inlined
def _list_ranks(
    menu: Menu, zone: int, row: Any, candidates: np.ndarray, docks: np.ndarray, kinds: np.ndarray, end_rank: int
) -> tuple[int, int]:
    """Returns how many candidates there then are, and the first rank as urgent as the one that fills the cart."""
    turn = menu.turn
    cart = menu.zones[zone].batch_capacity
    most_items = turn.most_items
    all_fit = menu.tally.most_picks <= most_items
    most = turn.most_candidates
    waiting = menu.waiting[zone]
    cards = menu.cards[zone]
    count = as_int(row.candidates)
    first_rank = 0
    at = turn.first_waiting_word
    while at * 64 < end_rank:
        word = waiting[at] & docks[at] & kinds[at] & ~(menu.gathered[at] | menu.held[at])
        while word:
            rank = at * 64 + lowest_bit(word)
            word &= word - 1
            if count == most or rank >= end_rank:
                return count, first_rank
            if all_fit or cards[rank].picks <= most_items:
                prefetch(cards, rank)
                candidates[count] = rank
                count += 1
                had_room = row.containers < cart
                row.containers += containers_of(menu, cards[rank])
                if had_room and row.containers >= cart:
                    first_rank, end_equal = _equally_due(menu, rank)
                    end_rank = min(end_rank, end_equal)
        at += 1
    return count, first_rank


@inlined
def containers_of(menu: Menu, card: Any) -> int:
    """The places in a cart that the part of `card` takes. Without sizes, neither need be read."""
    return as_int(menu.parts[card.part].containers) if menu.rules.has_sizes else as_int(1)


@inlined
def ranks_due_by(menu: Menu, interval: int) -> int:
    """The first rank that is due after `interval`."""
    key = (interval + 1) * (menu.rules.size_classes + 1) - 1
    return as_int(menu.rank_starts[min(key, len(menu.rank_starts) - 1)]) if interval >= 0 else as_int(0)


@inlined
def end_of_ranks(menu: Menu, level: int) -> int:
    """The first rank that is due more than `level` intervals after the one being planned."""
    return ranks_due_by(menu, max(menu.clock.interval, 0) + level)


@inlined
def ranks_before(end_rank: int, at: int) -> int:
    """Word `at` of the set of all ranks before `end_rank`."""
    return -1 if at < end_rank >> 6 else (bit(end_rank) - 1) * (at == end_rank >> 6)


@inlined
def _equally_due(menu: Menu, rank: int) -> tuple[int, int]:
    """The range of ranks that are due with `rank`. Ranks go by due interval, and overdue orders count as due."""
    level = as_int(0)
    first = 0
    end = end_of_ranks(menu, level)
    while end <= rank:
        level += 1
        first = end
        end = end_of_ranks(menu, level)
    return first, end


@kernel
def choose_members(menu: Menu, zone: int, number: int, keep_first: bool) -> None:
    """Fills row `number` from the candidates of `zone`, each time with the one most like the batch so far.

    Without `keep_first`, a batch that nothing is settled for starts with the order that has fewest aisles.
    """
    row = menu.rows[number]
    count = as_int(row.candidates)
    candidates = menu.candidates[row.first_candidate :]
    cards = menu.cards[zone]
    row.length = min(count, menu.zones[zone].batch_capacity)
    settled = min(max(row.settled, as_int(keep_first)), row.length)
    width = (count + LANES - 1) // LANES * LANES if settled < row.length else 0
    for at in range(width):
        menu.candidate_keys[at] = at if settled <= at < count else _OUT
    for at in range(min(count, width)):
        menu.candidate_aisles[at] = cards[candidates[at]].aisles
    members = menu.members[number]
    visited = np.uint32(0)
    for place in range(settled):
        members[place] = candidates[place]
        visited = np.uint32(visited | cards[candidates[place]].aisles)
    for place in range(settled, row.length):
        if menu.rules.has_sizes and not _rule_out_too_large(menu, zone, members[:place], candidates[:count]):
            row.length = place
            break
        best = _most_alike(menu, width, visited)
        members[place] = candidates[best]
        menu.candidate_keys[best] = _OUT
        visited = np.uint32(visited | menu.candidate_aisles[best])
    name_members(menu, zone, number)


@kernel
def _rule_out_too_large(menu: Menu, zone: int, chosen: np.ndarray, candidates: np.ndarray) -> bool:
    """Lets only the `candidates` compete that fit in a cart beside the `chosen`, and says whether any does."""
    held = as_int(0)
    for rank in chosen:
        held += containers_of(menu, menu.cards[zone, rank])
    any_fits = False
    for at in range(len(candidates)):
        if not fits_cart(menu, zone, held, menu.parts[menu.cards[zone, candidates[at]].part]):
            menu.candidate_keys[at] = _OUT
        any_fits |= menu.candidate_keys[at] != _OUT
    return any_fits


@inlined
def containers_in(menu: Menu, zone: int, members: np.ndarray) -> int:
    """The places in a cart of `zone` that the orders numbered in `members` take."""
    if not menu.rules.has_sizes:
        return len(members)
    held = as_int(0)
    for number in members:
        held += part_in(menu, menu.orders[number], zone).containers
    return held


@inlined
def name_members(menu: Menu, zone: int, number: int) -> None:
    """Turns the ranks of the members of row `number` in `zone` into their orders' numbers."""
    key = 0
    for place in range(menu.rows[number].length):
        card = menu.cards[zone, menu.members[number, place]]
        order = as_int(card.order)
        prefetch(menu.orders, order)
        prefetch(menu.parts, card.part)
        menu.members[number, place] = order
        menu.member_parts[number, place] = card.part
        key += order * (order + 1001) + 1
    menu.rows[number].key = key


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
