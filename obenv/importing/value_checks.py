"""Checking an ambiguous heading, such as `Item` or `position`, against the values under it."""

import math
from collections.abc import Callable

import numpy as np

from obenv.importing.bins import usual_pattern
from obenv.importing.cells import NO_VALUE, number, plain, whole
from obenv.importing.dates import is_moment
from obenv.importing.headings import mentions
from obenv.importing.lines import Column, Lines
from obenv.importing.meanings import is_status
from obenv.importing.non_picks import SHIPPING, is_flagged, is_yes, names_goods, no_pick_reason
from obenv.importing.statuses import is_set
from obenv.problem import limits

_SAMPLE = 500  # distinct values
_MOST_LINE_NUMBERS = 10_000
_FOLLOWS = 0.8  # a column follows the SKU if this share of an SKU's further lines agree
# A mapping keeps these for the next export.
_BLANK_UNTIL_SET = ("cancelled", "no_pick", "parent", "held", "picked", "shipped", "shipped_quantity", "ship_status")
_MOST_UNITS = 10_000  # a larger number may be a spreadsheet's date
_LINE_STEPS = (1, 10, 100, 1000, 10_000)


def mostly(column: Column, fits: Callable[[str], object]) -> bool:
    """Whether `column` has values, and at least half of a sample of them are as `fits` asks."""
    sample = _sample(column)
    return 2 * sum(bool(fits(value)) for value in sample) >= len(sample) > 0


def _sample(column: Column) -> list[str]:
    values = [value for value in column.values if value.casefold() not in NO_VALUE]
    return values[:: 1 + len(values) // _SAMPLE]


def follows_the_order(column: Column, lines: Lines) -> bool:
    """Whether `column`, on the first of these `lines`, is the same within each order and not for each SKU."""
    head = np.arange(len(column.codes))
    order = lines["order"].take(head)
    sku = lines["sku"].otherwise(lines["product"]).take(head)
    return lines.has("order") and not column.follows(order) < 1 and column.follows(sku) < _FOLLOWS


def _skus_move(lines: Lines) -> bool:
    return lines["aisle"].otherwise(lines["bin"]).follows(lines["sku"]) < _FOLLOWS


def _is_number(value: str) -> bool:
    return not math.isnan(number(value))


def _is_flag(value: str) -> bool:
    return is_yes(value) or not is_set(value)


def objection(role: str, column: Column, lines: Lines, headings: dict[str, str]) -> str | None:
    """Why `column` cannot play `role`, or None if it can. `lines` have the earlier roles, and `headings` this too."""
    heading = headings[role]
    order = lines["order"]
    sample = _sample(column)
    if not sample:
        return "is empty" if len(column.codes) and role not in _BLANK_UNTIL_SET else None
    if role in ("sku", "depth") and _numbers_lines(column, order):
        return "numbers each order's lines"
    if (role in ("depth", "stock") or role.endswith("quantity")) and not mostly(column, _is_number):
        return "holds no numbers"
    if role in ("weight", "volume") and not mostly(column, lambda value: value.lstrip(".,")[:1].isdigit()):
        return "holds no numbers"
    if role in ("product", "description") and mostly(column, _is_number):
        return "holds numbers"
    if role in ("picked", "shipped") and all(0 <= number(each) < _MOST_UNITS for each in sample):
        beside_ordered = plain(headings.get("quantity", "")) == "ordered"
        return "holds quantities" if max(map(number, sample)) > 1 or beside_ordered else None
    if role in ("time", "date", "due") and not mostly(column, is_moment):
        return "holds no dates or times"
    if role == "due_time" and not mostly(column, lambda value: is_moment(value) or whole(value) is not None):
        return "holds no dates or times"
    if role == "bin" and usual_pattern(sample) is None:
        return "holds no codes like B-03-11 (see --bin-pattern)"
    if role == "bin" and not mentions(heading, "bin") and follows_the_order(column, lines):
        return "follows the order, and not the SKU"
    if role == "zone" and follows_the_order(column, lines) and not _skus_move(lines):
        return "follows the order, and not the SKU"
    if role in ("zone", "dock") and len(column.values) - 1 > (most := limits.ZONES if role == "zone" else limits.DOCKS):
        return f"has more than {most} values"
    if role.endswith("status") and not mostly(column, is_status) and not mentions(heading, "status"):
        return "holds no known status"
    if role == "cancelled" and len(order.values) > 2 and column.map(is_set, bool).all():
        return "has a date for every order"  # the day by which wholesale orders lapse
    if (
        role == "held"
        and not mentions(heading, "reason|number|delivery|credit|status")
        and not mostly(column, _is_flag)
    ):
        return "holds no yes or no"  # a bare "Block" may be a part of the warehouse
    if role in ("ships", "paid") and not mostly(column, _is_flag):
        return "holds no yes or no"
    if role == "kind":
        return _no_kinds(column, order)
    if role == "no_pick":
        flagged = column.map(is_flagged, bool)
        if flagged.all() or (mentions(heading, "ship|delivery") and _fills_orders(flagged, order)):
            return "describes whole orders"
    return None


def _no_kinds(column: Column, order: Column) -> str | None:
    """A column that says "Delivery" or "Pickup" tells how an order leaves, and not what its rows are."""
    reasons = column.rewritten(no_pick_reason)
    shipping = reasons.map(SHIPPING.__eq__, bool)
    if not reasons.blank.any() or (_fills_orders(shipping, order) and not any(map(names_goods, column.values))):
        return "describes whole orders"
    return None


def _owners(order: Column) -> np.ndarray:
    """The code of each line's `order`, where a blank continues the one above."""
    return np.asarray(order.codes[np.maximum.accumulate(np.where(order.blank, 0, np.arange(len(order.codes))))])


def _fills_orders(marked: np.ndarray, order: Column) -> bool:
    """Whether some lines are `marked`, and none of their orders has another line."""
    owner = _owners(order)
    return bool(marked.any()) and not np.isin(owner[marked], owner[~marked]).any()


def _numbers_lines(column: Column, order: Column) -> bool:
    """Whether most orders count 1, 2, 3 or 10, 20, 30, perhaps with gaps."""
    if len(column.values) > _MOST_LINE_NUMBERS:
        return False
    value = column.map(number)
    numeric = np.isfinite(value) & (value < limits.MAGNITUDE)
    if numeric.sum() < 0.75 * (~column.blank).sum():
        return False
    owner = _owners(order)[numeric]
    value = value[numeric]
    sizes = np.bincount(owner)
    lowest = np.full(len(sizes), value.max())
    np.minimum.at(lowest, owner, value)
    first = value.min()
    step = first or 1
    if step not in _LINE_STEPS or (value % step == 0).mean() < 0.9:
        return False
    return bool((lowest[sizes > 0] == first).mean() >= 0.7 and (value <= 2 * step * sizes[owner]).mean() >= 0.8)
