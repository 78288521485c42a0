"""Choosing a batch by its minutes, from all of many orders. That is slow, so only a zone short of time does it."""

import math
from typing import Any

import numpy as np

from obenv.compiler.bits import count_bits, lowest_bit
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.picking.gathering import containers_of, name_members
from obenv.planner.picking.pace import walk_alone
from obenv.planner.rows import BatchRow
from obenv.planner.tables import MOST_RIVALS, Menu
from obenv.problem.tours import Routing, s_shape_metres
from obenv.sim.picking import item_minutes
from obenv.sim.state import NEARLY_DONE, NONE

_SAFE = as_int(BatchRow.SAFE.value)


@kernel
def choose_short_tour(menu: Menu, zone: int, among: np.ndarray, end_rank: int) -> bool:
    """Fills the safe row from the waiting orders of `zone` in the set `among` that rank before `end_rank`.

    It begins with the quickest, and adds those that lengthen the tour least.
    Says whether there were enough to fill a cart.
    """
    layout = menu.zones[zone]
    count = _list_rivals(menu, zone, among, end_rank)
    on_offer = 0
    for rival in menu.rivals[: min(count, layout.batch_capacity)]:
        on_offer += rival.containers
    if on_offer < layout.batch_capacity:
        return False
    tour = menu.rivals[0]  # from here on, its aisles and containers are the whole batch's
    menu.members[_SAFE, 0] = tour.rank
    length = 1
    while tour.containers < layout.batch_capacity:
        best = _cheapest_addition(menu, layout, tour, count)
        if best == NONE:
            break
        rival = menu.rivals[best]
        rival.price = math.inf
        menu.members[_SAFE, length] = rival.rank
        length += 1
        tour.containers += rival.containers
        tour.aisles |= rival.aisles
        tour.farthest, tour.deepest = _farther(tour, rival)
    menu.rows[_SAFE].length = length
    name_members(menu, zone, _SAFE)
    return True


@kernel
def _list_rivals(menu: Menu, zone: int, among: np.ndarray, end_rank: int) -> int:
    """Lists the orders of least effort that are not `gathered`, in rising order, and returns how many there are."""
    cart = menu.zones[zone].batch_capacity
    most = cart + MOST_RIVALS if cart > 1 else 1
    entrants = menu.entrants
    count = as_int(0)
    # The newest come first. The easy ones of an old backlog are gone, so few of the rest then enter the heap.
    for at in range(min(menu.clock.end_word, (end_rank + 63) // 64) - 1, menu.clock.first_word - 1, -1):
        word = menu.waiting[zone, at] & among[at] & ~menu.gathered[at]
        while word:
            rank = at * 64 + lowest_bit(word)
            word &= word - 1
            card = menu.cards[zone, rank]
            if count == most and _least_effort(menu, zone, rank) > entrants[0].effort:
                continue
            if rank < end_rank and card.picks <= menu.turn.most_items:
                elsewhere, walk = _other_minutes(menu, zone, card)
                effort = item_minutes(menu, menu.parts[card.part]) + elsewhere + walk / cart
                if count < most:
                    _push(entrants, count, effort, rank)
                    count += 1
                elif _is_after(entrants[0], effort, rank):
                    _replace_top(entrants, count, effort, rank)
    for last in range(count - 1, -1, -1):
        _describe_rival(menu, zone, entrants[0].rank, menu.rivals[last])
        _replace_top(entrants, last, entrants[last].effort, entrants[last].rank)
    return count


@inlined
def _least_effort(menu: Menu, zone: int, rank: int) -> float:
    """A bound from tables that go by rank. Reading each order of a long backlog would take far longer."""
    others = NEARLY_DONE
    for level in range(NEARLY_DONE):
        others -= (menu.nearly_done[level, rank >> 6] >> (rank & 63)) & 1
    items = menu.cards[zone, rank].picks * menu.rules.item_minutes
    elsewhere = menu.picking_params.elsewhere * others * menu.pace[zone].per_container
    return items + elsewhere + float(menu.walks[zone, rank]) / menu.zones[zone].batch_capacity


@inlined
def _other_minutes(menu: Menu, zone: int, card: Any) -> tuple[float, float]:
    """What an order's further containers count for, here and in other zones; and the walk of its own tour here."""
    order = menu.orders[card.order]
    elsewhere = menu.picking_params.elsewhere * (order.unscheduled - 1) * menu.pace[zone].per_container
    beyond_first = (containers_of(menu, card) - 1) * menu.rules.setup_minutes / menu.zones[zone].batch_capacity
    return elsewhere + beyond_first, walk_alone(menu, order, as_int(card.part))


@inlined
def _describe_rival(menu: Menu, zone: int, rank: int, rival: Any) -> None:
    card = menu.cards[zone, rank]
    part = menu.parts[card.part]
    elsewhere, walk = _other_minutes(menu, zone, card)
    rival.rank = rank
    rival.price = elsewhere - menu.picking_params.saved_walk * walk
    rival.containers = part.containers
    rival.aisles = part.aisles
    rival.farthest = part.farthest
    rival.deepest = part.deepest


@inlined
def _is_after(entrant: Any, effort: float, rank: int) -> bool:
    return (entrant.effort > effort) | ((entrant.effort == effort) & (entrant.rank > rank))


@kernel
def _push(heap: np.ndarray, size: int, effort: float, rank: int) -> None:
    at = size
    while at and not _is_after(heap[(at - 1) >> 1], effort, rank):
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at].effort = effort
    heap[at].rank = rank


@kernel
def _replace_top(heap: np.ndarray, size: int, effort: float, rank: int) -> None:
    at = 0
    while 2 * at + 1 < size:
        left = 2 * at + 1
        child = left + _is_after(heap[min(left + 1, size - 1)], heap[left].effort, heap[left].rank)
        if not _is_after(heap[child], effort, rank):
            break
        heap[at] = heap[child]
        at = child
    heap[at].effort = effort
    heap[at].rank = rank


@kernel
def _cheapest_addition(menu: Menu, layout: Any, tour: Any, count: int) -> int:
    """The place of the rival that fits and lengthens `tour` least, or NONE.

    Other routings than S-shape are judged by their aisles.
    """
    best = NONE
    least = math.inf
    room = layout.batch_capacity - tour.containers
    for at in range(1, count):
        rival = menu.rivals[at]
        farthest, deepest = _farther(tour, rival)
        visited = count_bits(tour.aisles | rival.aisles)
        if menu.rules.routing == Routing.S_SHAPE or visited <= 2:
            metres = s_shape_metres(visited, farthest, deepest, layout.aisle_length, layout.aisle_spacing)
        else:
            metres = 2.0 * farthest * layout.aisle_spacing + visited * layout.aisle_length
        minutes = rival.price + metres / menu.rules.metres_per_minute
        if minutes < least and rival.containers <= room:
            least = minutes
            best = at
    return best


@inlined
def _farther(one: Any, other: Any) -> tuple[int, float]:
    """The aisle and depth of the last pick of two tours together."""
    last = other if (other.farthest, other.deepest) > (one.farthest, one.deepest) else one
    return last.farthest, last.deepest
