"""Which of the legal actions the picker considers.

Imitation treats all mistakes alike, but two kinds cost far more than the rest: a promised order that misses its truck,
and a perishable one that is picked too soon. So the network is never offered those, as far as the tables show them.
"""

from typing import Any

import numpy as np

from obenv.agents.neural.turn import (
    NEVER,
    Turn,
    Workload,
    added_minutes,
    counted,
    due_index,
    is_untouched_perishable,
    sized,
    staleness,
    until_loading,
)
from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.layout import FIRST_ORDER, Command

SHORT_OF_TIME = 0.85  # the `next_strain` from which short tours matter more than the order of the trucks
SPARE_MINUTES = 3.0  # before a truck loads, that only a fill may use: it knows exactly what fits
HOLDING_MINUTES = 45.0  # a promised perishable may wait until its truck is this near, and twice the due work's time
EASY_SHARE = 0.3  # of the minutes to come before the next interval: so little picking can still wait
TIGHT_SHARE = 0.7  # of those minutes: so much cannot
LATE_CHANCE = 0.2  # that an order then turns late if it waits


@kernel
def narrow_choices(legal: np.ndarray, site: Any, orders: np.ndarray, turn: Turn, work: Workload) -> bool:
    """Masks in `legal` what the picker does not consider at its `turn`, and says whether it still has a choice."""
    is_open = legal[FIRST_ORDER:]
    goods_spoil = False
    pressing = NEVER  # when the first truck loads that is waiting for this zone
    for row in range(len(orders)):
        if is_open[row]:
            goods_spoil |= _would_spoil(site, orders[row])
            if _presses(site, orders[row], turn, work):
                pressing = min(pressing, until_loading(orders[row]))
    # A backlog of late orders may push the promised ones off the page, where only a fill finds them.
    is_blind = site.orders_left_out > 0 and orders[-1].overdue > 0 and turn.promised == 0
    is_strained = site.next_strain > SHORT_OF_TIME and not is_blind
    is_bound = pressing < NEVER or is_blind
    _spare_perishables(legal, site, orders, work)
    has_work = is_bound or legal[Command.MORE.value]  # it waits only once it has seen every order
    for row in range(len(orders)):
        order = orders[row]
        if is_open[row] and is_bound:
            is_first = goods_spoil and until_loading(order) == pressing
            is_open[row] = _presses(site, order, turn, work) and (is_strained or is_first)
        is_open[row] = is_open[row] and not _might_miss_truck(site, order, turn)
        has_work |= is_open[row] and _is_worth_picking(site, order, work)
    if is_bound:
        legal[Command.MORE.value] = False
        legal[Command.FILL.value] &= not legal[Command.FILL_DURABLE.value]
    legal[Command.FINISH.value] = site.cart_minutes > 0 or not (has_work and legal[Command.FILL.value :].any())
    return bool(legal.sum() > 1)


@kernel
def _would_spoil(site: Any, order: Any) -> bool:
    return is_untouched_perishable(order) and staleness(site, due_index(order)) > 0


@kernel
def _presses(site: Any, order: Any, turn: Turn, work: Workload) -> bool:
    """Whether `order` is promised to a truck that it can still make, and gains nothing by waiting."""
    latest = HOLDING_MINUTES + 2 * work.due * work.pace if _would_spoil(site, order) else NEVER
    return turn.so_far < until_loading(order) < min(latest, NEVER)


@kernel
def _spare_perishables(legal: np.ndarray, site: Any, orders: np.ndarray, work: Workload) -> None:
    """Masks the orders that are not yet due and would spoil dearly, and each fill that might reach one of them."""
    if site.orders_skipped > 0 and legal[Command.FILL_DURABLE.value]:  # they would reach back to unseen orders
        legal[Command.FILL.value] = False
        legal[Command.FILL_DURABLE.value] = False
    before = 0  # the orders that a fill takes first
    for row in range(len(orders)):
        order = orders[row]
        if legal[FIRST_ORDER + row] and _is_too_early(site, order, work):
            legal[FIRST_ORDER + row] = False
            if before < work.cart * site.cart_room:
                legal[Command.FILL.value] = False
                legal[Command.FILL_DURABLE.value] &= due_index(order) > 1
        before += legal[FIRST_ORDER + row] and due_index(order) == 0


@kernel
def _most_loss(site: Any, order: Any) -> float:
    """What picking `order` now may spoil, in hundredths of a trip. Each interval after the next may be a day later."""
    return (staleness(site, 1.0) + 24 * (due_index(order) - 1)) * sized(site.spoilage_price)


@kernel
def _can_wait(order: Any, work: Workload) -> bool:
    return due_index(order) > 1 or work.by_next * work.pace < EASY_SHARE * work.minutes_to_come


@kernel
def _is_too_early(site: Any, order: Any, work: Workload) -> bool:
    """Even where time is short, an order had better be late than spoil for more than that costs."""
    bearable = work.order_transport + (0.0 if _can_wait(order, work) else work.delay_price)
    return due_index(order) > 0 and is_untouched_perishable(order) and _most_loss(site, order) > bearable


@kernel
def _is_worth_picking(site: Any, order: Any, work: Workload) -> bool:
    if not _would_spoil(site, order):
        return True
    is_at_risk = due_index(order) == 1 and work.by_next * work.pace > TIGHT_SHARE * work.minutes_to_come
    return is_at_risk and _most_loss(site, order) < LATE_CHANCE * work.delay_price


@kernel
def _might_miss_truck(site: Any, order: Any, turn: Turn) -> bool:
    """Whether the cart is in time for its trucks, and might not be with `order`. A new aisle is walked both ways."""
    longer = turn.so_far + added_minutes(site, order) + min(counted(order.new_aisles), 1.0) * site.aisle_minutes
    return turn.cart_deadline < NEVER and turn.so_far <= turn.cart_deadline < longer + SPARE_MINUTES
