"""A picker's turn in plain minutes and counts, read back from the rows of an observation."""

import math
from typing import Any, NamedTuple

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.envs.raw.v1.layout import BOUND, COUNT_UNIT, INDEX_UNIT, MINUTES_UNIT
from obenv.problem.calendar import DAY

NEVER = BOUND * MINUTES_UNIT  # the longest time that a table can show


class Turn(NamedTuple):
    """What all orders on show are measured against. An *open* one may be added to the cart. Times count from now."""

    held: int  # orders in the cart
    so_far: float  # the minutes that the batch takes
    cart_deadline: float  # when the first of their trucks loads
    reach: float  # their farthest aisle
    cart_dock: int  # the dock of the first
    open: int  # orders
    promised: int  # open orders on a manifest
    least_due: float
    handling: float  # minutes for the items of a mean open order
    walk: float  # and for its aisles
    first_loading: float  # the most urgent orders load then,
    first_due: float  # and are due in this interval
    urgent: int  # how many those are
    fewest_aisles: float  # that one of them adds


class Workload(NamedTuple):
    """The zone of the picker who is asked, and what is at stake there."""

    crew: float  # pickers at work
    cart: float  # containers, like the next three
    due: float  # that wait, and are due
    by_next: float  # with those of the next interval
    waiting: float  # in all
    pace: float  # about how many minutes the crew needs for each
    minutes_to_come: float  # for picking, on the next interval's own day, until its trucks load
    order_transport: float  # about what an order's transport costs, in hundredths of a trip
    delay_price: float  # in the same unit


@kernel
def workload(site: Any, pickers: np.ndarray, docks: np.ndarray, turn: Turn) -> Workload:
    """The workload at `turn`, where the globals are `site`, one of `pickers` is asked, and orders wait for `docks`."""
    asked = pickers[0]
    for picker in pickers:
        asked = picker if picker.asked else asked
    crew = 0.0
    for picker in pickers:
        crew += picker.present * (picker.zone == asked.zone) * (1 - picker.away)
    cart = max(counted(asked.cart), 1.0)
    due = counted(asked.due_waiting)
    by_next = due + counted(asked.next_waiting)
    waiting = by_next + counted(asked.after_next_waiting) + counted(asked.later_waiting)
    # In a full cart, orders share many of their aisles.
    alone = turn.handling + turn.walk / math.sqrt(cart) + as_minutes(site.setup_minutes) / cart
    pace = alone / max(crew, 1.0)
    delay_price = 10 * sized(site.delay_price)
    return Workload(
        crew,
        cart,
        due,
        by_next,
        waiting,
        pace,
        _minutes_to_come(site, docks),
        _order_transport(site, docks),
        delay_price,
    )


@kernel
def _minutes_to_come(site: Any, docks: np.ndarray) -> float:
    farthest = 0.0
    for dock in docks:
        farthest = max(farthest, dock.minutes_out if dock.minutes_out < site.next_window else 0.0)
    until_cutoff = as_minutes(site.until_cutoff)
    on_its_day = (site.time_of_day * DAY + until_cutoff + 1) % DAY if until_cutoff < NEVER else 0.0
    window = max(site.next_window - farthest - site.load_minutes - site.unload_minutes, 0.0)
    return min(until_cutoff, on_its_day) + as_minutes(window)


@kernel
def _order_transport(site: Any, docks: np.ndarray) -> float:
    """If trucks leave half full. The observed cost per order would grow with every order that the picker spoils."""
    orders = 0.0
    for dock in docks:
        orders += counted(dock.due_orders) + counted(dock.next_orders)
        orders += counted(dock.after_next_orders) + counted(dock.later_orders)
    in_a_load = sized(site.order_load) if site.order_load > 0 else math.inf  # not shown before the first cutoff
    return 200 / max(min(orders / max(sized(site.docks), 1.0), in_a_load), 2.0)


@kernel
def survey(site: Any, orders: np.ndarray, is_open: np.ndarray) -> Turn:
    """The turn in which the globals are `site`, and those of `orders` may be added that `is_open` marks."""
    held, cart_deadline, reach, cart_dock = _in_cart(orders)
    so_far = as_minutes(max(site.cart_minutes, site.setup_minutes))
    count = 0
    promised = 0
    least_due = math.inf
    items = 0.0
    aisles = 0.0
    first = (NEVER, math.inf)
    for row in range(len(orders)):
        if is_open[row]:
            order = orders[row]
            count += 1
            promised += until_loading(order) < NEVER
            least_due = min(least_due, due_index(order))
            items += counted(order.items)
            aisles += counted(order.aisles)
            if (until_loading(order), due_index(order)) < first:
                first = (until_loading(order), due_index(order))
    urgent, fewest_aisles = _most_urgent(orders, is_open, first)
    handling = items * site.item_minutes / max(count, 1)
    walk = aisles * site.aisle_minutes / max(count, 1)
    return Turn(
        held, so_far, cart_deadline, reach, cart_dock, count, promised, least_due if count else 0.0, handling, walk,
        first[0], first[1], urgent, fewest_aisles,
    )  # fmt: skip


@kernel
def _in_cart(orders: np.ndarray) -> tuple[int, float, float, int]:
    held = 0
    deadline = NEVER
    reach = 0.0
    dock = -1
    for order in orders:
        if order.chosen:
            dock = dock if held else dock_of(order)
            held += 1
            deadline = min(deadline, until_loading(order))
            reach = max(reach, order.last_aisle)
    return held, deadline, reach, dock


@kernel
def _most_urgent(orders: np.ndarray, is_open: np.ndarray, first: tuple[float, float]) -> tuple[int, float]:
    count = 0
    fewest_aisles = 0.0
    for row in range(len(orders)):
        if is_open[row] and is_most_urgent(orders[row], first[0], first[1]):
            new_aisles = counted(orders[row].new_aisles)
            fewest_aisles = min(fewest_aisles, new_aisles) if count else new_aisles
            count += 1
    return count, fewest_aisles


@kernel
def is_most_urgent(order: Any, first_loading: float, first_due: float) -> bool:
    """Whether `order` loads at `first_loading` and is due at `first_due`, like those that `FILL` would take next."""
    return until_loading(order) == first_loading and due_index(order) == first_due


@kernel
def as_minutes(shown: float) -> float:
    """The minutes of a time that is `shown`."""
    return shown * MINUTES_UNIT


@kernel
def counted(shown: float) -> float:
    """The number behind a count that is `shown`."""
    return (COUNT_UNIT * shown) * (COUNT_UNIT * shown)


@kernel
def sized(shown: float) -> float:
    """The amount behind a size that is `shown`."""
    return math.expm1(3.0 * shown)


@kernel
def dock_of(order: Any) -> int:
    """The row of the dock of `order`."""
    return as_int(INDEX_UNIT * order.dock + 0.5)


@kernel
def due_index(order: Any) -> float:
    """So many intervals after the one last planned `order` is due. An overdue one counts as due."""
    return float(as_int(max(INDEX_UNIT * order.due, 0.0) + 0.5))


@kernel
def is_untouched_perishable(order: Any) -> bool:
    """Whether picking `order` would start it ageing. Once one part is picked, it ages anyway."""
    return bool(order.perishable) and order.unpicked == order.containers


@kernel
def until_loading(order: Any) -> float:
    """When the truck of `order` loads, or `NEVER` if it has none."""
    return as_minutes(order.until_loading) if order.until_loading > 0 else NEVER


@kernel
def added_minutes(site: Any, order: Any) -> float:
    """About how much longer the batch takes with `order`."""
    return counted(order.items) * site.item_minutes + counted(order.new_aisles) * site.aisle_minutes


@kernel
def until_due(site: Any, due: float) -> float:
    """The minutes until the interval with the index `due`. Beyond the next one, they are a low guess."""
    if due == 0:
        return as_minutes(site.until_interval)
    # The first sum is cut off at twelve hours, and the second leaves out the site's margin.
    until_next = max(site.until_interval + site.until_next, site.until_cutoff + site.next_window)
    return as_minutes(until_next + (due - 1) * min(site.until_next, 1.0))


@kernel
def staleness(site: Any, due: float) -> float:
    """For how many hours an order with the index `due` would spoil if picked now. If negative, it would last longer."""
    return until_due(site, due) / 60 - 24 * site.fresh_time
