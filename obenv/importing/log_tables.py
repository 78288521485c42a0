"""Reading all the tables of a log, and settling what part of it each one is."""

from collections.abc import Sequence

from obenv.importing.filters import Condition
from obenv.importing.headings import ROLES
from obenv.importing.join_keys import with_keys
from obenv.importing.joins import ORDER_FIELDS, PROGRESS
from obenv.importing.lines import Account
from obenv.importing.options import ImportOptions
from obenv.importing.partial_times import complete_times
from obenv.importing.sheets import ITEM, NEEDS, ORDER, WHEN, Sheet, named_here
from obenv.importing.statuses import STATUS_ROLES
from obenv.importing.tables import Table, read_table

_WHY_DROPPED = (*STATUS_ROLES, "cancelled", "kind")
_ORDER_ROLES = (*ORDER_FIELDS, *PROGRESS, *_WHY_DROPPED, "weekday", "hour", "perishable")
_MOST_ROWS_AN_ORDER = 1.1  # in a table of orders; one with more has lines, under a heading that is not known


def read_tables(
    sheets: Sequence[Sheet],
    chosen: dict[str, str],
    options: ImportOptions,
    conditions: Sequence[Condition],
    account: Account,
) -> list[Table]:
    """Reads every table, and refuses one that is neither a whole log nor a part that the others complete.

    Args:
        sheets: The tables.
        chosen: Headings by role. Each must be in some table; the other tables go by their usual headings.
        options: They may hold a mapping, and a pattern for bin codes.
        conditions: Those of `--where`.
        account: Takes the rows that hold no line.
    """
    named = [named_here(sheet.header, chosen) for sheet in sheets]
    nowhere = {role: name for role, name in chosen.items() if all(role not in each for each in named)}
    own = [_mapped(sheet, options.tables) | here | nowhere for sheet, here in zip(sheets, named, strict=True)]
    tables = [
        read_table(sheet, columns, account, options.bin_pattern is not None, conditions)
        for sheet, columns in zip(sheets, with_keys(sheets, own), strict=True)
    ]
    _forget_needless_guesses(tables)
    ignored = {role: "" for columns in (*options.tables, chosen) for role, name in columns.items() if not name}
    complete_times(tables, options.date, dates_ignored=bool(options.tables) or not ignored.keys().isdisjoint(WHEN))
    any_items = any(table.lines.has(*ITEM) for table in tables)
    dated_orders = any(table.lines.has(*WHEN) and not table.lines.has(*ITEM) for table in tables)
    for table, columns in zip(tables, own, strict=True):
        lines = table.lines
        if lines.has(*ITEM):
            needs = [ORDER] if dated_orders else [ORDER, WHEN]
        elif any_items:
            needs = [ORDER] if lines.has(*_ORDER_ROLES) or table.filtered else [*NEEDS]
        else:
            needs = [ORDER, WHEN] if columns.get("sku") == "" or _lists_orders(table) else [*NEEDS]
        absent = columns.keys() - named_here(table.sheet.header, columns).keys()
        table.require([*needs, *([role] for role in columns if role in absent)], columns)
        if any_items and not lines.has(*ITEM):
            table.forget(set(ROLES).difference(ORDER, _ORDER_ROLES))
        table.forget(["stock"])
        table.report()
        mapping = ignored | table.mapping()
        if mapping not in account.tables:
            account.tables.append(mapping)
    return tables


def _mapped(sheet: Sheet, tables: Sequence[dict[str, str]]) -> dict[str, str]:
    """Of a mapping's `tables`, the one that fits the `sheet` best, with every other role left out."""
    if not tables:
        return {}

    def fit(columns: dict[str, str]) -> tuple[bool, int]:
        present = named_here(sheet.header, columns)
        return len(present) == len(columns), len(present)

    return dict.fromkeys(ROLES, "") | max(tables, key=fit)


def _forget_needless_guesses(tables: Sequence[Table]) -> None:
    """A heading that fits only by its words, such as a line's `Created Date`, gives way to another table's."""
    if any(table.has_firm(*ITEM) for table in tables):
        orders = {name for table in tables if table.has_firm(*ITEM) for name in table.lines["order"].values[1:]}
        for table in tables:
            if not table.has_firm(*ITEM) and not orders.isdisjoint(table.lines["order"].values):
                table.forget([*ITEM, "items"])
    of_lines = [table for table in tables if table.lines.has(*ITEM)]
    of_orders = [table for table in tables if not table.lines.has(*ITEM)]
    if any(table.has_firm(*WHEN) for table in of_orders):
        needless = list(tables)
    elif of_lines and all(table.has_firm(*WHEN) for table in of_lines):
        needless = of_orders
    else:
        needless = of_lines if any(table.lines.has(*WHEN) for table in of_orders) else []
    for table in needless:
        if not table.has_firm(*WHEN):
            table.forget(WHEN)


def _lists_orders(table: Table) -> bool:
    order = table.lines["order"]
    return table.lines.has(*ORDER) and int((~order.blank).sum()) <= _MOST_ROWS_AN_ORDER * (len(order.values) - 1)
