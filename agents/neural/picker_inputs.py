"""What the picker reads: the orders on show, each beside the cart and its dock's trucks, and the zone's workload.

Minutes and counts are taken out of their units and shown as logarithms, in which a ratio is a mere difference.
It all follows from the observation. It is compiled because a picker takes thousands of steps in an episode.
"""

import math
from typing import Any

import numpy as np

from obenv.agents.neural.network import Tables
from obenv.agents.neural.picker_choices import narrow_choices
from obenv.agents.neural.turn import (
    NEVER,
    Turn,
    Workload,
    added_minutes,
    as_minutes,
    counted,
    dock_of,
    due_index,
    is_most_urgent,
    is_untouched_perishable,
    sized,
    staleness,
    survey,
    until_due,
    until_loading,
    workload,
)
from obenv.compiler.jit import as_int, entry, kernel
from obenv.envs.raw.v1.layout import COUNT_UNIT, FIRST_ORDER, RECORDS

WIDTHS = {"globals": 51, "orders": 38}
POOLS = 3  # over the orders that may be added, the most urgent of those, and the cart


def picker_inputs(observations: Tables, masks: np.ndarray) -> dict[str, np.ndarray]:
    """The inputs for a batch of `observations` and their `masks`. "legal" marks the actions that it considers."""
    count, rows = observations["orders"].shape[:2]
    legal = masks[:, : FIRST_ORDER + rows] > 0
    inputs = {
        "globals": np.zeros((count, WIDTHS["globals"]), np.float32),
        "orders": np.zeros((count, rows, WIDTHS["orders"]), np.float32),
        "mix": np.zeros((count, POOLS, rows), np.float32),
        "legal": legal.copy(),
    }
    sites, orders, docks, pickers = (
        np.ascontiguousarray(observations[table], np.float32).view(RECORDS[table]).reshape(count, -1)
        for table in ("globals", "orders", "docks", "pickers")
    )
    _describe_turns(
        sites, orders, docks, pickers, legal, inputs["globals"], inputs["orders"], inputs["mix"], inputs["legal"]
    )
    return inputs


@entry
def _describe_turns(
    sites: np.ndarray,
    orders: np.ndarray,
    docks: np.ndarray,
    pickers: np.ndarray,
    legal: np.ndarray,
    overall: np.ndarray,
    rows: np.ndarray,
    mix: np.ndarray,
    considered: np.ndarray,
) -> None:
    for at in range(len(sites)):
        site = sites[at, 0]
        turn = survey(site, orders[at], legal[at, FIRST_ORDER:])
        work = workload(site, pickers[at], docks[at], turn)
        if narrow_choices(considered[at], site, orders[at], turn, work):
            _describe_zone(overall[at], site, turn, work)
            _describe_orders(rows[at], mix[at], site, orders[at], docks[at], legal[at, FIRST_ORDER:], turn, work)


@kernel
def _log(amount: float) -> float:
    """About half the logarithm of a large `amount`, with its sign."""
    return math.copysign(math.log(np.float32(1 + abs(amount))), amount) / 2


@kernel
def _put(cells: np.ndarray, start: int, values: tuple[float, ...]) -> int:
    """Writes `values` from `start` on, and returns where they end."""
    for at in range(len(values)):
        cells[start + at] = values[at]
    return start + len(values)


@kernel
def _describe_orders(
    rows: np.ndarray,
    mix: np.ndarray,
    site: Any,
    orders: np.ndarray,
    docks: np.ndarray,
    is_open: np.ndarray,
    turn: Turn,
    work: Workload,
) -> None:
    first_ride = NEVER
    for dock in docks:
        if _can_ride(dock, turn):
            first_ride = min(first_ride, as_minutes(dock.last_loading))
    place = 0
    urgent_place = 0
    for row in range(len(orders)):
        order = orders[row]
        is_urgent = is_open[row] and is_most_urgent(order, turn.first_loading, turn.first_due)
        place += is_open[row]
        urgent_place += is_urgent
        if is_open[row] or order.chosen:
            mix[0, row] = is_open[row] / max(turn.open, 1)
            mix[1, row] = is_urgent / max(turn.urgent, 1)
            mix[2, row] = order.chosen / max(turn.held, 1)
            cells = rows[row]
            end = _put(cells, as_int(0), (1.0 * is_urgent, _log(1.0 * place), _log(1.0 * urgent_place * is_urgent)))
            end = _put(cells, end, _urgency(site, order, turn))
            end = _put(cells, end, _effort(site, order, turn))
            end = _put(cells, end, _spoilage(site, order, work))
            _put(cells, end, _ride(site, order, docks[dock_of(order) % len(docks)], turn, first_ride))


@kernel
def _urgency(site: Any, order: Any, turn: Turn) -> tuple[float, ...]:
    """When `order` is due, when its truck loads, and the time that the cart would have to spare with it."""
    due = due_index(order)
    loading = until_loading(order)
    is_promised = loading < NEVER
    deadline = min(loading, turn.cart_deadline)
    return (
        1.0 * order.overdue,
        1.0 * (due == 0),
        1.0 * (due == 1),
        _log(due),
        _log(due - turn.least_due),
        1.0 * is_promised,
        _log(loading / 10) if is_promised else 0.0,
        _log((loading - turn.first_loading) / 3) if is_promised else 0.0,
        _log((deadline - turn.so_far - added_minutes(site, order)) / 2) if deadline < NEVER else 0.0,
    )


@kernel
def _effort(site: Any, order: Any, turn: Turn) -> tuple[float, ...]:
    """The picking that `order` needs in all zones, and what it adds to this cart's tour."""
    new_aisles = counted(order.new_aisles)
    return (
        COUNT_UNIT * order.containers - 1,
        COUNT_UNIT * order.unpicked - 1,
        1.0 * (order.unpicked < order.containers),
        COUNT_UNIT * order.items - 1,
        _log(counted(order.items) * site.item_minutes),
        _log(added_minutes(site, order)),
        COUNT_UNIT * order.new_aisles,
        _log(3 * (new_aisles - turn.fewest_aisles)),
        _log(3 * (counted(order.aisles) - new_aisles)),
        1.0 * order.last_aisle,
        _log(20.0 * (order.last_aisle - turn.reach)),
        1.0 * order.depth,
    )


@kernel
def _spoilage(site: Any, order: Any, work: Workload) -> tuple[float, ...]:
    """What picking `order` now would spoil, against an order's transport and against the price of delay."""
    if not is_untouched_perishable(order):
        return 0.0, 0.0, 0.0, 0.0
    hours = staleness(site, due_index(order))
    loss = max(hours, 0.0) * sized(site.spoilage_price)
    return (
        1.0,
        _log(10 * hours),
        _log(20 * loss / work.order_transport),
        _log(20 * loss / (work.delay_price + 1e-2)),
    )


@kernel
def _room(dock: Any) -> float:
    """In the trucks that are booked for `dock`, for the next interval's unpicked orders."""
    return counted(dock.booked_room) - counted(dock.due_containers) - counted(dock.next_picked)


@kernel
def _can_ride(dock: Any, turn: Turn) -> bool:
    return as_minutes(dock.last_loading) > turn.so_far and _room(dock) > 0.5 and dock.next_containers > dock.next_picked


@kernel
def _ride(site: Any, order: Any, dock: Any, turn: Turn, first_ride: float) -> tuple[float, ...]:
    """The time and the room that the trucks to the `dock` of `order` have. The soonest loads in `first_ride`."""
    loading = as_minutes(dock.last_loading)
    has_time = loading > turn.so_far
    to_pick = counted(dock.next_containers) - counted(dock.next_picked)
    room = _room(dock)
    return (
        _log((loading - turn.so_far) / 5) if has_time else 0.0,
        _log((loading - turn.so_far - added_minutes(site, order)) / 2) if has_time else 0.0,
        _log(room / 5) if has_time else 0.0,
        _log((room - counted(dock.after_next_picked) - counted(dock.later_picked)) / 5) if has_time else 0.0,
        _log((room - to_pick) / 5) if has_time else 0.0,
        1.0 * _can_ride(dock, turn),
        _log(loading - first_ride) if _can_ride(dock, turn) else 0.0,
        _log(to_pick),
        1.0 * dock.trip_cost,
        1.0 * (dock_of(order) == turn.cart_dock),
    )


@kernel
def _describe_zone(cells: np.ndarray, site: Any, turn: Turn, work: Workload) -> None:
    as_shown = (
        site.delay_price, site.spoilage_price, site.perishable_share, site.cost_per_order, site.order_load,
        site.arrivals_open, site.last_of_day, site.ending, site.arrivals_today, site.due_strain, site.next_strain,
        site.all_strain, site.picking_spread, site.pace_today, site.cart_room, site.orders_skipped,
        site.orders_left_out,
    )  # fmt: skip
    end = _put(cells, as_int(0), as_shown)
    end = _put(cells, end, _times(site, turn))
    _put(cells, end, _amounts(site, turn, work))


@kernel
def _times(site: Any, turn: Turn) -> tuple[float, ...]:
    return (
        _log(as_minutes(site.setup_minutes)),
        _log(3.0 * site.aisle_minutes),
        _log(as_minutes(site.cart_minutes)),
        _log(as_minutes(site.until_cutoff) / 10),
        _log(as_minutes(site.until_interval) / 10),
        _log(as_minutes(site.until_next) / 10),
        _log(as_minutes(site.next_window) / 10),
        _log((as_minutes(site.until_pause) - turn.so_far) / 3),
        _log(turn.first_loading / 10),
        _log((turn.cart_deadline - turn.so_far) / 2),
        _log((turn.cart_deadline - turn.so_far) / (turn.handling + site.aisle_minutes + 1e-3)),
        _log(3 * staleness(site, 0.0)),
        _log(3 * staleness(site, 1.0)),
        1.0 * (site.cart_minutes > 0),
        1.0 * (turn.cart_deadline < NEVER),
    )


@kernel
def _amounts(site: Any, turn: Turn, work: Workload) -> tuple[float, ...]:
    """What waits in the zone, and the picking that it needs against the time that there is."""
    arriving = sized(site.arriving_load) * sized(site.order_load)
    return (
        _log(work.crew),
        _log(work.cart),
        _log(work.cart * site.cart_room),
        _log(1.0 * turn.held),
        _log(20 * turn.handling),
        _log(20 * turn.walk),
        _log(20 * work.pace),
        _log(2 * work.due / work.cart),
        _log(2 * work.by_next / work.cart),
        _log(2 * work.waiting / work.cart),
        _log(1.0 * turn.promised),
        _log(1.0 * turn.urgent),
        _log(2 * turn.urgent / (work.cart * site.cart_room + 1)),
        _log(arriving * work.pace / 30),
        _log(10 * work.due * work.pace / turn.first_loading),
        _log(10 * turn.urgent * work.pace / turn.first_loading),
        _log(10 * work.by_next * work.pace / max(until_due(site, 1.0), 1.0)),
        1.0 * (work.waiting < work.cart - 0.5),
        1.0 * (turn.open == 0),
    )
