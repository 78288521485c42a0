"""Choosing a batch by its minutes, from all of many orders. That is slow, so only a zone short of time does it."""

import math
from typing import Any

import numpy as np

from obenv.compiler.bits import count_bits, lowest_bit
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.envs.menu_v1.layout import BatchRow
from obenv.envs.menu_v1.parameters import ELSEWHERE, MOST_RIVALS, SAVED_WALK
from obenv.envs.menu_v1.picking.gathering import name_members
from obenv.envs.menu_v1.picking.pace import walk_alone
from obenv.envs.menu_v1.tables import Menu
from obenv.problem.tours import Routing, s_shape_metres

_SAFE = as_int(BatchRow.SAFE.value)


@kernel
def choose_short_tour(menu: Menu, zone: int, among: np.ndarray, end_rank: int) -> bool:
    """Fills the safe row from the waiting orders of `zone` in the set `among` that rank before `end_rank`.

    It begins with the quickest, and adds those that lengthen the tour least. Says whether a full cart was found.
    """
    layout = menu.zones[zone]
    count = _list_rivals(menu, zone, among, end_rank)
    if count < layout.batch_capacity:
        return False
    tour = menu.rivals[0]  # from here on, its aisles are the whole batch's
    menu.members[_SAFE, 0] = tour.rank
    for place in range(1, layout.batch_capacity):
        best = _cheapest_addition(menu, layout, tour, count)
        rival = menu.rivals[best]
        rival.price = math.inf
        menu.members[_SAFE, place] = rival.rank
        tour.aisles |= rival.aisles
        tour.farthest, tour.deepest = _farther(tour, rival)
    menu.rows[_SAFE].length = layout.batch_capacity
    name_members(menu, zone, _SAFE)
    return True


@kernel
def _list_rivals(menu: Menu, zone: int, among: np.ndarray, end_rank: int) -> int:
    """Lists the orders of least effort that are not `gathered`, in rising order, and returns how many there are."""
    cart = menu.zones[zone].batch_capacity
    most = cart + MOST_RIVALS if cart > 1 else 1
    count = as_int(0)
    for at in range(menu.clock.first_word, min(menu.clock.end_word, (end_rank + 63) // 64)):
        word = menu.waiting[zone, at] & among[at] & ~menu.gathered[at]
        while word:
            rank = at * 64 + lowest_bit(word)
            word &= word - 1
            if rank < end_rank and menu.cards[zone, rank].picks <= menu.turn.most_items:
                count = _enter_rival(menu, zone, rank, count, most)
    return count


@kernel
def _enter_rival(menu: Menu, zone: int, rank: int, count: int, most: int) -> int:
    """Puts `rank` among the `count` rivals if it is one of the `most` best, and returns their new number."""
    card = menu.cards[zone, rank]
    order = menu.orders[card.order]
    elsewhere = ELSEWHERE * (order.unscheduled - 1) * menu.pace[zone].per_container
    walk = walk_alone(menu, order, as_int(card.container))
    effort = card.picks * menu.rules.item_minutes + elsewhere + walk / menu.zones[zone].batch_capacity
    if count == most and effort >= menu.rivals[count - 1].effort:
        return count
    place = min(count, most - 1)
    while place and menu.rivals[place - 1].effort > effort:
        menu.rivals[place] = menu.rivals[place - 1]
        place -= 1
    container = menu.containers[card.container]
    rival = menu.rivals[place]
    rival.rank = rank
    rival.effort = effort
    rival.price = elsewhere - SAVED_WALK * walk
    rival.aisles = container.aisles
    rival.farthest = container.farthest
    rival.deepest = container.deepest
    return min(count + 1, most)


@kernel
def _cheapest_addition(menu: Menu, layout: Any, tour: Any, count: int) -> int:
    """The place of the rival that lengthens `tour` least. Other routings than S-shape are judged by their aisles."""
    best = 1
    least = math.inf
    for at in range(1, count):
        rival = menu.rivals[at]
        farthest, deepest = _farther(tour, rival)
        visited = count_bits(tour.aisles | rival.aisles)
        if menu.rules.routing == Routing.S_SHAPE or visited <= 2:
            metres = s_shape_metres(visited, farthest, deepest, layout.aisle_length, layout.aisle_spacing)
        else:
            metres = 2.0 * farthest * layout.aisle_spacing + visited * layout.aisle_length
        minutes = rival.price + metres / menu.rules.metres_per_minute
        if minutes < least:
            least = minutes
            best = at
    return best


@inlined
def _farther(one: Any, other: Any) -> tuple[int, float]:
    """The aisle and depth of the last pick of two tours together."""
    last = other if (other.farthest, other.deepest) > (one.farthest, one.deepest) else one
    return last.farthest, last.deepest
