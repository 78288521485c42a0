"""Holding perishable orders back from the pickers until they are nearly due."""

from obenv.compiler.bits import bit
from obenv.compiler.jit import as_int, kernel
from obenv.planner.picking.gathering import end_of_ranks
from obenv.planner.tables import Menu
from obenv.sim.spoilage import spoilage_of


@kernel
def hold_perishables(menu: Menu) -> None:
    """Holds the untouched orders of later intervals that would spoil by more than picking ahead is worth."""
    worth = menu.picking_params.worth_ahead * menu.estimates.order_price
    following = max(menu.clock.interval, 0) + 1
    level = as_int(0)
    for interval in range(following, len(menu.all_starts)):
        if spoilage_of(menu, interval, menu.clock.now) > worth:
            break
        level += 1
    first_held = end_of_ranks(menu, level)
    for at in range(menu.clock.first_word, menu.clock.end_word):
        word = menu.perishables[at] & ~menu.part_picked[at] if at >= first_held >> 6 else 0
        menu.held[at] = word & -bit(first_held) if at == first_held >> 6 else word
