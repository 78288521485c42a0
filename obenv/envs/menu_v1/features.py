"""The global features, and those of a row. None can reach the observation's bounds by being clipped."""

from typing import Any

import numpy as np

from obenv.compiler.jit import as_int, inlined, kernel
from obenv.envs.menu_v1.layout import ROW_WIDTH, TRIP_FEATURES
from obenv.planner.picking.deadlines import hurry
from obenv.planner.picking.pace import pickers_until, usual_loading
from obenv.planner.rows import COST_FEATURES, ROWS, BatchRow
from obenv.planner.tables import AFTER_NEXT, BEYOND_END, COSTS, DUE, NEXT, OUTCOME_SIZE, Menu
from obenv.planner.trips.survey import level_of
from obenv.sim.backlog import part_in
from obenv.sim.packing import last_pick
from obenv.sim.shifts import working_minutes
from obenv.sim.state import NONE, URGENCIES, Epoch, Urgency

FEW_ORDERS = 5.0  # with so many orders for a dock in an interval, the feature `arrivals` is a half

_SAFE = as_int(BatchRow.SAFE.value)
_BOOK_FLAG = TRIP_FEATURES.index("book")
_FIRST_COST = TRIP_FEATURES.index(COST_FEATURES[0])


@inlined
def against(value: float, unit: float) -> float:
    """`value` on a scale from -1 to 1, on which the value `unit` is a half."""
    return value / (abs(value) + unit + 1e-12)


@kernel
def describe_warehouse(menu: Menu, features: Any) -> None:
    """Writes the global features."""
    clock = menu.clock
    estimates = menu.estimates
    intervals_left = len(menu.intervals) - clock.interval
    features.cutoff = clock.epoch == Epoch.CUTOFF
    features.changes_made = (clock.epoch == Epoch.CUTOFF) * menu.drafting.changes / max(menu.drafting.most_changes, 1)
    features.ending = 1 / intervals_left
    features.cut_short = 0 if menu.rules.settled else 1 / intervals_left**0.5
    features.last_of_day = (clock.interval + 1) % menu.rules.intervals_per_day == 0
    features.delay_price = against(menu.site.delay_price, menu.site.trip_cost)
    features.order_price = against(estimates.order_price, menu.site.delay_price)
    features.fleet_use = against(estimates.fleet_use, 1.0)
    features.truck_fill = estimates.truck_fill
    features.arrivals = against(estimates.arrivals / len(menu.docks), FEW_ORDERS)
    loading = usual_loading(menu, max(clock.interval, 0))  # pickers may be asked before the first cutoff
    next_loading = usual_loading(menu, min(clock.interval + 1, len(menu.intervals) - 1))
    until_due = working_minutes(menu, clock.now, last_pick(menu, loading))
    until_next = working_minutes(menu, clock.now, last_pick(menu, next_loading))
    features.until_loading = against(until_due, 8 * estimates.batch_minutes)
    first = 0
    end = len(menu.zones)
    if clock.epoch == Epoch.PICKER:
        first = menu.pickers[clock.picker].zone
        end = first + 1
    for zone in range(first, end):
        backlog = menu.zone_backlog[zone]
        minutes = menu.pace[zone].per_container / max(pickers_until(menu, zone, next_loading), 1.0)
        due = backlog[Urgency.DUE.value] * minutes
        waiting = 0.0
        for level in range(URGENCIES):
            waiting += backlog[level] * minutes
        features.due_picking = max(features.due_picking, against(due, until_due + estimates.batch_minutes))
        soon = due + backlog[Urgency.NEXT.value] * minutes
        features.next_picking = max(features.next_picking, against(soon, until_next + estimates.batch_minutes))
        features.all_picking = max(features.all_picking, against(waiting, menu.rules.shift_minutes / 2))
    if clock.epoch == Epoch.PICKER:
        features.due_picking = menu.turn.due_picking


@kernel
def describe_changes(menu: Menu, rows: np.ndarray) -> None:
    """Writes each legal row's features: its outcome less the draft's.

    A row's costs share one divisor, so any weighted sum of them keeps its sign, and none can reach 1.
    """
    outcomes = menu.outcomes.view(np.float64)
    rows[_BOOK_FLAG] = 1
    for row in range(1, ROWS):
        if menu.rows[row].legal:
            features = rows[row * ROW_WIDTH + _FIRST_COST :]
            own = outcomes[row * OUTCOME_SIZE :]
            size = 0.0
            for at in range(COSTS):
                size += abs(own[at] - outcomes[at])
            divisor = size + menu.site.trip_cost
            for at in range(COSTS):
                features[at] = (own[at] - outcomes[at]) / divisor
            features[COSTS] = size / divisor
            for at in range(COSTS, OUTCOME_SIZE):
                features[at + 1] = (own[at] - outcomes[at]) / (abs(own[at] - outcomes[at]) + 2)


@inlined
def _far_orders(menu: Menu, number: int) -> int:
    """How many of a row's orders are due after the next interval."""
    count = 0
    for member in menu.members[number][: menu.rows[number].length]:
        count += menu.orders[member].due > menu.clock.interval + 1
    return count


@kernel
def describe_batch(menu: Menu, zone: int, number: int, features: Any) -> None:
    """Writes the `features` of the legal row `number` in `zone`. Those about its orders are shares of a full cart."""
    row = menu.rows[number]
    safe = menu.rows[BatchRow.SAFE.value]
    cart = menu.zones[zone].batch_capacity
    place = 1 / cart
    features.safe = number == BatchRow.SAFE
    features.fill = min(row.containers, cart) * place
    if row.length and safe.length:
        features.pace = against(row.containers * safe.minutes / safe.containers - row.minutes, row.minutes / 2)
    late = row.late - safe.late
    features.late_orders = against(late, 2.0)
    risk = row.setback + menu.turn.next_strain * (_far_orders(menu, number) - _far_orders(menu, _SAFE))
    expected_late = late + menu.picking_params.risk_weight * risk
    features.late_price = against(expected_late * menu.site.delay_price, menu.site.trip_cost / 4)
    end = menu.clock.now + row.minutes
    for member in menu.members[number][: row.length]:
        order = menu.orders[member]
        places = min(part_in(menu, order, zone).containers, cart) if menu.rules.has_sizes else 1
        _describe_member(menu, order, end, places * place, features)


@inlined
def _describe_member(menu: Menu, order: Any, end: float, slot: float, features: Any) -> None:
    """Adds an order that is picked by `end`. Multiplies where it could test, since no processor foresees the tests."""
    share_picked = 1 / order.unscheduled
    features.progress += slot * share_picked
    features.small += slot / order.containers
    if order.trip != NONE:
        until = last_pick(menu, menu.trips[order.trip].loading)
        features.due += slot * (end <= until)
        features.due_hurry += slot * (end <= until) * hurry(menu, max(until, end))
        return
    opening = menu.openings[order.dock]
    level = level_of(menu, order)
    features.overdue += slot * (level == DUE)
    features.next += slot * (level == NEXT)
    features.after_next += slot * (level == AFTER_NEXT)
    features.beyond_end += slot * (level == BEYOND_END)
    spare = max((opening.last_pick - end) / menu.estimates.batch_minutes, -1.0)
    likely = slot * (spare >= 0) * min((spare + 1) * share_picked, 1.0)  # the other zones must pick it too
    rides = likely * ((level == DUE) | ((level == NEXT) & (opening.next_room > 0)))
    features.next_rides += rides
    features.stake += rides * opening.order_stake
    features.hurry += rides * opening.hurry
    features.fills_truck += likely * (opening.room > 0) * (1 + opening.hurry) * (1 + share_picked) / 4
