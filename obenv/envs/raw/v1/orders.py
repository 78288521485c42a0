"""The table of orders: which are on show, and which of them may be chosen."""

from typing import Any

import numpy as np

from obenv.compiler.bits import bit, count_bits, lowest_bit
from obenv.compiler.jit import as_int, kernel
from obenv.envs.raw.v1.layout import FIRST_ORDER, Command, Stage
from obenv.envs.raw.v1.tables import Raw
from obenv.envs.raw.v1.units import as_count, as_index, as_time
from obenv.problem.tours import longest_tour, picking_minutes
from obenv.sim.backlog import part_in
from obenv.sim.picking import batch_minutes, fits_cart, item_minutes
from obenv.sim.shifts import shift_end
from obenv.sim.state import NONE, TOLERANCE


@kernel
def asked_zone(raw: Raw) -> int:
    """The zone of the picker who is asked."""
    return raw.pickers[raw.clock.picker].zone


@kernel
def orders_that_matter(raw: Raw) -> np.ndarray:
    """The set of orders to show: those that wait for the picker who is asked, and otherwise all that are unshipped."""
    return raw.waiting[asked_zone(raw)] if raw.choice.stage == Stage.BATCH else raw.unshipped


@kernel
def show_first_orders(raw: Raw, among: np.ndarray) -> None:
    """Shows the most urgent orders of the set `among`."""
    raw.choice.first_rank = 0
    raw.choice.skipped = 0
    _list_orders(raw, among)


@kernel
def show_more_orders(raw: Raw, among: np.ndarray) -> None:
    """Shows the orders of the set `among` that follow those on show."""
    raw.choice.first_rank = raw.choice.next_rank
    raw.choice.skipped += raw.choice.listed
    _list_orders(raw, among)


@kernel
def _list_orders(raw: Raw, among: np.ndarray) -> None:
    choice = raw.choice
    listed = as_int(0)
    left_out = 0
    for at in range(max(raw.clock.first_word, choice.first_rank >> 6), raw.clock.end_word):
        word = among[at]
        if at == choice.first_rank >> 6:
            word &= -bit(choice.first_rank)
        while word and listed < len(raw.listed):
            rank = at * 64 + lowest_bit(word)
            raw.listed[listed].order = raw.by_rank[rank]
            choice.next_rank = rank + 1
            listed += 1
            word &= word - 1
        left_out += count_bits(word)
    cells = raw.order_rows.view(np.float32)
    for cell in range(len(cells)):
        cells[cell] = 0
    for row in range(listed):
        _describe_order(raw, raw.listed[row], raw.order_rows[row])
    choice.listed = listed
    choice.left_out = left_out


@kernel
def _describe_order(raw: Raw, listed: Any, row: Any) -> None:
    order = raw.orders[listed.order]
    row.present = 1
    row.due = as_index(order.due - raw.clock.interval)
    row.overdue = order.due < raw.clock.intervals_started
    row.due_after_end = order.due >= len(raw.intervals)
    row.dock = as_index(order.dock)
    row.containers = as_count(order.containers)
    row.unpicked = as_count(_unpicked(raw, order))
    row.until_ready = as_time(max(order.ready_at - raw.clock.now, 0.0))
    row.on_manifest = order.trip != NONE
    if raw.choice.stage == Stage.BATCH:
        zone = asked_zone(raw)
        part = part_in(raw, order, zone)
        listed.aisles = part.aisles
        listed.item_minutes = item_minutes(raw, part)
        listed.containers = part.containers
        row.items = as_count(part.picks)
        row.aisles = as_count(count_bits(part.aisles))
        row.last_aisle = (part.farthest + 1) / raw.zones[zone].aisles
        row.depth = part.deepest / max(raw.zones[zone].aisle_length, TOLERANCE)


@kernel
def _unpicked(raw: Raw, order: Any) -> int:
    """The containers of `order` that are in no batch."""
    if order.containers == order.parts:
        return int(order.unscheduled)
    containers = 0
    for part in raw.parts[order.first_part : order.first_part + order.parts]:
        containers += part.containers * (part.batch == NONE)
    return containers


@kernel
def allow_batch_orders(raw: Raw) -> None:
    """Unmasks each order on show that fits the cart, and with which the batch still ends before the picking stops."""
    choice = raw.choice
    rules = raw.rules
    zone = raw.zones[asked_zone(raw)]
    minutes_left = shift_end(raw) + TOLERANCE - raw.clock.now
    # Far from a pause, a single cartload's tour needs no working out.
    for_items = minutes_left - picking_minutes(rules, longest_tour(zone), 0.0) - choice.item_minutes
    for row in range(choice.listed):
        listed = raw.listed[row]
        raw.order_rows[row].new_aisles = as_count(count_bits(listed.aisles & ~choice.aisles))
        fits = raw.order_rows[row].chosen == 0 and fits_cart(raw, asked_zone(raw), choice.containers, listed)
        if fits and (listed.item_minutes > for_items or listed.containers > zone.batch_capacity):
            raw.chosen_orders[choice.held] = listed.order
            fits = batch_minutes(raw, asked_zone(raw), raw.chosen_orders[: choice.held + 1]) <= minutes_left
        raw.legal[FIRST_ORDER + row] = fits
    raw.legal[Command.MORE.value] = choice.containers < zone.batch_capacity and choice.left_out > 0
