"""Perishable orders: what their delay costs, and holding them back from the pickers until they are nearly due."""

from typing import Any

from obenv.compiler.jit import inlined, kernel
from obenv.planner.picking.gathering import ranks_before, ranks_due_by
from obenv.planner.tables import Menu
from obenv.sim.spoilage import spoilage_of


@inlined
def price_of_missing(menu: Menu, interval: int) -> float:
    """What it costs on average that an order misses `interval`: its delay, and what it spoils until the next one."""
    if menu.rules.spoilage_rate == 0 or interval + 1 >= len(menu.all_starts):
        return menu.site.delay_price
    picked_at = menu.intervals[interval].cutoff
    spoilage = spoilage_of(menu, interval + 1, picked_at) - spoilage_of(menu, interval, picked_at)
    return menu.site.delay_price + spoilage * menu.history.perishables / max(menu.history.noted, 1)


@inlined
def _worth_ahead(menu: Menu) -> float:
    return menu.picking_params.worth_ahead * menu.estimates.order_transport


@inlined
def spoils(menu: Menu, order: Any, picked_at: float) -> bool:
    """Whether `order` would lose more than shipping it ahead is worth, if its picking began at `picked_at`."""
    if (
        menu.rules.spoilage_rate == 0
        or order.unscheduled < order.parts
        or not menu.perishable[menu.by_rank[order.rank]]
    ):
        return False
    return spoilage_of(menu, min(order.due, len(menu.all_starts) - 1), picked_at) > _worth_ahead(menu)


@kernel
def hold_perishables(menu: Menu) -> None:
    """Holds the untouched orders that would spoil by more than picking them now is worth.

    That is nothing for a promised order until its truck presses. For one that is yet to be planned, it is the chance
    of shipping it ahead, and in a zone that is short of time the delay that threatens it.
    """
    planned = menu.clock.interval
    interval = menu.clock.intervals_started
    while interval < len(menu.all_starts):
        worth = _worth_ahead(menu) if interval > planned else 0.0
        if interval == planned + 1:
            worth += menu.turn.next_strain * menu.site.delay_price
        if spoilage_of(menu, interval, menu.clock.now) > worth:
            break
        interval += 1
    first_held = ranks_due_by(menu, interval - 1)
    for at in range(menu.clock.first_word, menu.clock.end_word):
        menu.held[at] = menu.perishables[at] & ~menu.part_picked[at] & ~ranks_before(first_held, at)
    for wave in range(menu.turn.first_wave, menu.turn.end_pressing):
        for at in range(menu.clock.first_word, menu.lineup.end_promised_word):
            menu.held[at] &= ~menu.promised[wave, at]
