"""The column on which a table of orders and a table of their lines are joined."""

from collections.abc import Sequence

from obenv.importing.cells import plain
from obenv.importing.columns import find_columns
from obenv.importing.dates import split
from obenv.importing.headings import mentions
from obenv.importing.sheets import ITEM, Sheet


def with_keys(sheets: Sequence[Sheet], chosen: Sequence[dict[str, str]]) -> list[dict[str, str]]:
    """The columns `chosen` for each of the `sheets`, with its order column where the best one alone would not join."""
    itemless = [bool(sheet.missing([ITEM], own)) for sheet, own in zip(sheets, chosen, strict=True)]
    if not any(itemless):
        itemless = [bool(sheet.missing([ITEM], own, firm=True)) for sheet, own in zip(sheets, chosen, strict=True)]
    result = list(chosen)
    if all(itemless) or not any(itemless):
        return result
    of_lines = itemless.index(False)
    for at in (at for at, is_orders in enumerate(itemless) if is_orders and "order" not in chosen[at]):
        lines_key, orders_key = _keys(sheets[of_lines], result[of_lines], sheets[at], chosen[at])
        result[at] = result[at] | ({"order": orders_key} if orders_key else {})
        for other in (other for other, is_orders in enumerate(itemless) if not is_orders):
            if lines_key and plain(lines_key) in map(plain, sheets[other].header):
                result[other] = {"order": lines_key} | result[other]
    return result


def _keys(lines: Sheet, lines_chosen: dict[str, str], orders: Sheet, orders_chosen: dict[str, str]) -> tuple[str, str]:
    """The heading of the key in the `lines` and in the `orders`; nothing for one that needs no telling."""
    in_lines = _order_headings(lines, lines_chosen)
    in_orders = _order_headings(orders, orders_chosen)
    names = {plain(cell): cell for cell in orders.header if plain(cell)}
    if "id" in names and "orderid" not in names and "orderid" in map(plain, lines.header):
        return "", names["id"]  # as in a database, where the lines' order_id refers to the orders' id
    if in_lines and in_orders and _values(lines, in_lines[0]) & _values(orders, in_orders[0]):
        return "", ""
    for heading in in_lines:
        if plain(heading) in names:
            return heading, names[plain(heading)]
    rows = sum(any(row) for row in orders.head)
    pairs = [(cell, names[plain(cell)]) for cell in lines.header if plain(cell) in names and plain(cell) != "id"]
    pairs += [(own, names["id"]) for own in in_lines[:1] if "id" in names]
    for own, other in sorted(pairs, key=lambda pair: not mentions(pair[0], "number")):
        values = _values(orders, other)
        if len(values) == rows and values & _values(lines, own) and all(split(each).date == each for each in values):
            return own, other
    return "", ""


def _order_headings(sheet: Sheet, chosen: dict[str, str]) -> list[str]:
    return [sheet.header[each.positions[0]] for each in find_columns(sheet.header, chosen).get("order", [])]


def _values(sheet: Sheet, heading: str) -> set[str]:
    return set(sheet.column(sheet.header.index(heading)).present())
