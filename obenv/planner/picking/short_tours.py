"""Choosing a batch by its minutes, from hundreds of orders. That is slow, so only a zone short of time does it."""

import math
from typing import Any

from obenv.compiler.bits import count_bits, lowest_bit
from obenv.compiler.jit import as_int, inlined, kernel
from obenv.planner.picking.gathering import name_members, ranks_before, ranks_due_by
from obenv.planner.picking.pace import walk_alone
from obenv.planner.rows import BatchRow
from obenv.planner.tables import Menu
from obenv.problem.tours import Routing, s_shape_metres
from obenv.sim.picking import item_minutes
from obenv.sim.state import NONE

_SAFE = as_int(BatchRow.SAFE.value)


@kernel
def choose_short_tour(menu: Menu, zone: int, nearness: float) -> bool:
    """Fills the safe row from the `eligible` orders that wait in `zone`, and says whether they fill a cart.

    Orders that need much picking in all zones together come last, and the more so the greater the `nearness` of the
    deadline. So all zones leave the same few orders unpicked.
    """
    params = menu.picking_params
    cart = menu.zones[zone].batch_capacity
    count = _list_rivals(menu, zone, params.effort_price + params.last_effort_price * nearness)
    on_offer = 0
    for rival in menu.rivals[: min(count, cart)]:
        on_offer += rival.containers
    if on_offer < cart:
        return False
    _fill_cart(menu, zone, count)
    name_members(menu, zone, _SAFE)
    return True


@kernel
def _list_rivals(menu: Menu, zone: int, effort_price: float) -> int:
    """Returns how many there are. The latest due come first, since the easy orders of an old backlog are gone."""
    count = as_int(0)
    for due in range(menu.clock.interval + 1, -1, -1):
        first = ranks_due_by(menu, due - 1)
        end = ranks_due_by(menu, due)
        for at in range(max(first >> 6, menu.clock.first_word), min((end + 63) >> 6, menu.clock.end_word)):
            word = menu.waiting[zone, at] & menu.eligible[at] & ~(menu.gathered[at] | menu.held[at])
            word &= ranks_before(end, at) & ~ranks_before(first, at)
            while word:
                rank = at * 64 + lowest_bit(word)
                word &= word - 1
                if menu.cards[zone, rank].picks <= menu.turn.most_items:
                    _describe_rival(menu, zone, rank, effort_price, menu.rivals[count])
                    count += 1
                    if count == len(menu.rivals):
                        return count
        if first <= menu.clock.first_word * 64:
            break
    return count


@inlined
def _describe_rival(menu: Menu, zone: int, rank: int, effort_price: float, rival: Any) -> None:
    card = menu.cards[zone, rank]
    order = menu.orders[card.order]
    effort = 0.0
    for part in menu.parts[order.first_part : order.first_part + order.parts]:
        minutes = part.containers * menu.pace[part.zone].shared + item_minutes(menu, part)
        effort += (part.batch == NONE) * minutes
    part = menu.parts[card.part]
    rival.rank = rank
    rival.price = effort_price * effort - menu.picking_params.saved_walk * walk_alone(menu, order, as_int(card.part))
    rival.containers = part.containers
    rival.aisles = part.aisles
    rival.reach = part.farthest * 2 * menu.zones[zone].aisle_length + part.deepest


@kernel
def _fill_cart(menu: Menu, zone: int, count: int) -> None:
    """Takes the best of the `count` rivals in turn.

    The tour counts for little at first. Otherwise the orders with short tours would all go together, and none be left
    to fill up the carts of those with long ones.
    """
    layout = menu.zones[zone]
    row = menu.rows[_SAFE]
    least_weight = menu.picking_params.saved_walk
    row.length = 0
    held = 0
    aisles = 0
    reach = 0.0
    while held < layout.batch_capacity:
        weight = least_weight + (1 - least_weight) * min(held / max(layout.batch_capacity - 1, 1), 1.0)
        best = NONE
        least = math.inf
        for at in range(count):
            rival = menu.rivals[at]
            if rival.price < least and (held == 0 or held + rival.containers <= layout.batch_capacity):
                minutes = rival.price + weight * _walk(menu, layout, aisles | rival.aisles, max(reach, rival.reach))
                if minutes < least:
                    least = minutes
                    best = at
        if best == NONE:
            return
        rival = menu.rivals[best]
        rival.price = math.inf
        menu.members[_SAFE, row.length] = rival.rank
        row.length += 1
        held += rival.containers
        aisles |= rival.aisles
        reach = max(reach, rival.reach)


@inlined
def _walk(menu: Menu, layout: Any, aisles: int, reach: float) -> float:
    """The minutes of a tour of the set `aisles`. Other routings than S-shape are judged by their aisles."""
    visited = count_bits(aisles)
    farthest = int(reach / (2 * layout.aisle_length) + 0.25)
    metres = 2.0 * farthest * layout.aisle_spacing + visited * layout.aisle_length
    if menu.rules.routing == Routing.S_SHAPE or visited <= 2:
        deepest = reach - farthest * 2 * layout.aisle_length
        metres = s_shape_metres(visited, farthest, deepest, layout.aisle_length, layout.aisle_spacing)
    return metres / menu.rules.metres_per_minute
