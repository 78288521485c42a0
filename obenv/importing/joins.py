"""Making one list of order lines out of all the tables that were given."""

import re
from collections.abc import Sequence

import numpy as np

from obenv.errors import InputError
from obenv.files.wording import counted
from obenv.importing.cells import folded, some
from obenv.importing.filters import LEFT_OUT
from obenv.importing.lines import Column, Lines, aligned
from obenv.importing.meanings import Meaning
from obenv.importing.sheets import ITEM, WHEN
from obenv.importing.statuses import SAYS
from obenv.importing.tables import Table

ORDER_FIELDS = (*WHEN, "dock", "due", "due_time")
PROGRESS = ("picked", "shipped", "held", "paid", *SAYS.values())
_TOTAL = re.compile(r"((grand|sub) ?)?(total|totals|totale|totaal|sum|summe|gesamt|gesamtsumme)\W*")


def continue_orders(lines: Lines) -> None:
    """Gives each of one table's `lines` that has an item, but no order number or date, the order number above it."""
    undated = lines["time"].blank & lines["date"].blank
    unmarked = lines["order"].blank & undated
    if lines.has("order") and undated.any():  # a sum under the table is no order
        lines["order"] = lines["order"].only(~undated | lines["order"].map(_is_no_sum, bool))
    if not unmarked.any():
        return
    has_item = np.zeros(len(lines), bool)
    for role in ITEM:
        has_item |= lines[role].map(_is_no_sum, bool)
    above = np.maximum.accumulate(np.where(unmarked, 0, np.arange(len(lines))))
    lines["order"] = lines["order"].take(np.where(has_item, above, np.arange(len(lines))))
    continued = unmarked & ~lines["order"].blank
    lines.account.note_count(continued, "row", "a row without an order number or date continues the order above it")


def _is_no_sum(value: str) -> bool:
    return bool(value) and not _TOTAL.fullmatch(folded(value))


def join(tables: Sequence[Table]) -> Lines:
    """The lines of all `tables`, each once, with the fields of its order from any table of orders."""
    if not any(table.lines.has(*ITEM) for table in tables):
        return _orders_alone(tables)
    lines = Lines.chained([table.lines for table in tables if table.lines.has(*ITEM)])
    share_order_fields(lines)
    _drop_overlap(lines)
    for table in tables:
        if not table.lines.has(*ITEM) and len(table.lines) and len(lines):
            _require_match(lines, table)
            own = {heading for each in tables if each.lines.has(*ITEM) for heading in each.headings.values()}
            lines.account.order_tables |= dict.fromkeys(set(table.headings.values()) - own, table.sheet.name)
    if orders := [table.lines for table in reversed(tables) if not table.lines.has(*ITEM)]:
        _add_order_fields(lines, Lines.chained(orders))
    return lines


def _orders_alone(tables: Sequence[Table]) -> Lines:
    lines = Lines.chained([table.lines for table in tables])
    _drop_overlap(lines)
    lines.account.warn(
        "no column names an item, so each row is one pick; give the table of the orders' lines too, "
        "or name their column with --column sku=HEADING"
    )
    return lines


def share_order_fields(lines: Lines) -> None:
    """Gives each of the `lines` the date, dock and due time of its order, where only another line has them."""
    for role in filter(lines.has, ORDER_FIELDS):
        lines[role] = lines[role].shared(lines["order"])


def _require_match(lines: Lines, table: Table) -> None:
    """A table whose orders have no lines anywhere is more likely a log with an unknown heading for its SKUs."""
    if table.lines.has(*WHEN) and set(table.lines["order"].values[1:]).isdisjoint(lines["order"].values):
        examples = f"{table.lines['order'].values[-1][:40]!r} against {lines['order'].values[-1][:40]!r}"
        raise InputError(
            f"{table.sheet.name}, row {table.sheet.header_row}: the header has no sku column, and no order number is "
            f"also in {some(lines.names)} ({examples}); give --column sku=HEADING or --column order=HEADING"
        )


def _add_order_fields(lines: Lines, orders: Lines) -> None:
    """`orders` lists the latest table first, so that its values win."""
    own, key = aligned([lines["order"], orders["order"]])
    lines.account.note(f"{some(orders.names[::-1])} and {some(lines.names)} are joined on the order number")
    if orders.has(SAYS["status"]):  # beside the order's, the status in a table of lines is the line's
        lines[SAYS["line_status"]] = lines[SAYS["line_status"]].otherwise(lines[SAYS["status"]])
        lines.columns.pop(SAYS["status"], None)
    for role in filter(orders.has, (*ORDER_FIELDS, *PROGRESS, "perishable")):
        joined = orders[role].by(key).take(own.codes)
        lines[role] = joined.otherwise(lines[role]) if role in WHEN else lines[role].otherwise(joined)
    rejected = orders["rejected"].only(orders["rejected"].means(Meaning.CANCELLED, LEFT_OUT)).by(key)
    latest = orders["rejected"].otherwise(Column(["", "kept"], np.ones(len(orders), np.int64))).by(key)
    rejected = rejected.otherwise(latest.rewritten(lambda reason: "" if reason == "kept" else reason))
    lines["rejected"] = rejected.take(own.codes).otherwise(lines["rejected"])
    listed = np.bincount(key.codes, minlength=len(key.values)) > 0
    has_lines = np.bincount(own.codes, minlength=len(key.values)) > 0
    lines.account.lineless = dict.fromkeys(key.only(~has_lines[key.codes]).present(), orders.names[0])
    lines.account.note_count((listed & ~has_lines)[1:], "order", "an order without lines is left out")
    undated = ~own.blank & lines["time"].blank & lines["date"].blank
    lines.drop(undated & ~listed[own.codes], "not in the table of orders")


def _drop_overlap(lines: Lines) -> None:
    """A line that is in several tables counts once: as cancelled if any says so, and else as the last one has it."""
    if len(lines.names) == 1 or not len(lines):
        return
    item = lines["sku"]
    for role in ("product", "bin", "aisle"):
        item = item.otherwise(lines[role])
    order = lines["order"]
    # An order may list one item twice, so lines are compared by order, item and turn.
    key = order.codes * len(item.values) + item.codes
    turn = _turns(lines.table, key)
    cancelled = lines["rejected"].means(Meaning.CANCELLED)
    best_first = np.lexsort((-lines.table, ~cancelled, turn, key))
    repeated = np.zeros(len(lines), bool)
    repeated[best_first[1:]] = (np.diff(key[best_first]) == 0) & (np.diff(turn[best_first]) == 0)
    repeated &= ~order.blank
    if repeated.any():
        names = order.take(repeated).present()
        files = [lines.names[at] for at in np.unique(lines.table[np.isin(key, key[repeated])]).tolist()]
        subject = f"order {names[0]} is" if len(names) == 1 else f"{counted(len(names), 'order')} ({some(names)}) are"
        where = f"both {files[0]} and {files[1]}" if len(files) == 2 else f"several of {some(files)}"
        lines.account.note(f"{subject} in {where}; a line that is in two files counts once")
        lines.drop(repeated, "also in another file")


def _turns(table: np.ndarray, key: np.ndarray) -> np.ndarray:
    """How many earlier lines of its `table` have the same `key` as each line."""
    by_key = np.lexsort((key, table))
    starts = np.concatenate([[True], (np.diff(key[by_key]) != 0) | (np.diff(table[by_key]) != 0)])
    places = np.arange(len(key))
    turns = np.empty_like(places)
    turns[by_key] = places - np.maximum.accumulate(np.where(starts, places, 0))
    return turns
