"""What looks wrong in a log that could be imported, each with the option that mends it."""

import re

import numpy as np

from obenv.errors import InputError
from obenv.files.wording import counted
from obenv.importing.cells import quoted, some
from obenv.importing.columns import find_columns
from obenv.importing.dates import is_moment
from obenv.importing.headings import mentions
from obenv.importing.item_lists import seems_packed
from obenv.importing.lines import Column, Finding, Lines
from obenv.importing.meanings import NEVER_PICKED, Meaning, is_status, meaning_of
from obenv.importing.non_picks import SHIPPING, no_pick_reason
from obenv.importing.progress import said
from obenv.importing.statuses import STATUS_ROLES
from obenv.importing.tables import Table
from obenv.importing.value_checks import follows_the_order, mostly

_NEARLY_EVERY = 0.8
_FEW_VALUES = 20
_CODE = re.compile(r"(?=(?:\D*\d){2}).{3,30}")  # with two digits or more


def warn_of_columns(table: Table, ignored: set[str], has_due: bool) -> None:
    """Warns of a `table`'s unknown statuses and packed cells, and of unused columns that seem to matter.

    Args:
        table: Those of its lines that are to be dropped are marked.
        ignored: The roles that the user left out.
        has_due: Whether any table of the log gives due dates.
    """
    lines = table.lines
    kept = lines["rejected"].blank
    unknown = [Finding.of(text) for text in said(lines, (Meaning.UNKNOWN,)).take(kept).present()]
    for heading in dict.fromkeys(each.heading for each in unknown):
        values = [each.cell for each in unknown if each.heading == heading]
        what = "codes" if all(len(value) < 3 or value.isdigit() for value in values) else "words"
        lines.account.warn(
            f"the status column {heading!r} holds {what} that are not known, and their lines are "
            f"kept: {some(values, 8)}; --drop-status VALUE drops one, and --keep-status VALUE accepts it"
        )
    item = "sku" if lines.has("sku") else "product"
    if lines.has(item) and "items" not in table.headings:
        _warn_of_item_lists(lines, table.headings[item], lines[item].values[:2000], surely=False)
    for position, column in table.unused.items():
        heading = table.sheet.header[position].strip() or str(position + 1)
        values = column.take(kept[: len(column.codes)]).present()
        if not values:
            continue
        if not has_due and "due" not in ignored and _seems_due(heading, column):
            lines.account.warn(
                f"{heading!r} looks like a due date, but is not used; --column {quoted(f'due={heading}')} uses it"
            )
        elif len(values) <= _FEW_VALUES and "status" not in ignored:
            _warn_of_status(lines, heading, values)
        if not lines.has("sku", "product") and "items" not in ignored:
            _warn_of_item_lists(lines, heading, values, surely=True)


def refuse_unread_bins(table: Table, ignored: set[str]) -> None:
    """Stops if a `table` has bin codes that fit no usual pattern, unless the user has `ignored` that role."""
    lines = table.lines
    for position, column in table.unused.items() if ignored.isdisjoint(("bin", "aisle")) else ():
        heading = table.sheet.header[position].strip()
        has_codes = (len(column.values) > 2 or not lines.has("order")) and mostly(column, _CODE.fullmatch)
        if has_codes and "bin" in find_columns([heading], {}) and not follows_the_order(column, lines):
            raise InputError(
                f"{table.sheet.name}: {heading!r} holds bin codes such as {column.values[1][:40]!r}, which fit no "
                "usual pattern; describe them as in --bin-pattern {zone:1}{aisle:2}{position:2}*, or ignore them with "
                "--column bin="
            )


def _seems_due(heading: str, column: Column) -> bool:
    if not mentions(heading, "due|expected|delivery|by|ship") or mentions(heading, "paid|invoice|shipped|actual|held"):
        return False
    return mostly(column, is_moment) and not re.fullmatch(r"[\d.]*", column.values[-1])


def _warn_of_status(lines: Lines, heading: str, values: list[str]) -> None:
    short = [value for value in values if len(value) <= 30]
    dropping = [value for value in short if meaning_of(value) in NEVER_PICKED]
    if not mentions(heading, "status|state|type") and 2 * sum(map(is_status, short)) < len(values):
        dropping = []
    if mentions(heading, "type|category") and not mentions(heading, "ship|delivery"):
        dropping += [value for value in short if no_pick_reason(value) not in ("", SHIPPING)]
    if dropping:
        lines.account.warn(
            f"{heading!r} looks like a status, but is not used, and lines with {some(dropping)} are kept; "
            f"--where {quoted(f'{heading}!={dropping[0]}')} drops them"
        )
    elif not lines.has(*STATUS_ROLES) and _seems_status(heading, values):
        lines.account.warn(
            f"{heading!r} looks like a status ({some(values)}), but is not used; "
            f"--column {quoted(f'status={heading}')} uses it, and --drop-status VALUE drops a value's lines"
        )


def _seems_status(heading: str, values: list[str]) -> bool:
    return mentions(heading, "status") or (len(values) > 1 and all(map(is_status, values)))


def _warn_of_item_lists(lines: Lines, heading: str, values: list[str], surely: bool) -> None:
    plural = mentions(heading, "items")
    if example := next((each for each in values if seems_packed(each, surely) or (plural and ", " in each)), None):
        lines.account.warn(
            f"a cell of {heading!r} seems to pack several items: {example[:60]!r}; "
            f"--column {quoted(f'items={heading}')} reads each as a line"
        )


def warn_of_skus(lines: Lines) -> None:
    """Warns of SKUs among the `lines` to be picked that are probably none."""
    sku = lines["sku"]
    names = sku.present()
    if len(names) == 1 and len(lines) > 1 and not sku.blank.any():
        lines.account.warn(
            f"all {len(lines):,} lines have the SKU {names[0][:40]!r}; --column sku=HEADING names another"
        )
    if len(names) < 2:
        return
    orders = int(np.count_nonzero(np.bincount(lines["order"].codes)))
    frequent = np.bincount(sku.codes) >= max(3, _NEARLY_EVERY * orders)
    for code in np.flatnonzero(frequent[1:])[:3] + 1:
        count = len(np.unique(lines["order"].codes[sku.codes == code]))
        if count >= max(3, _NEARLY_EVERY * orders):
            name = sku.values[code]
            lines.account.warn(
                f"the SKU {name[:40]!r} is on {count:,} of {counted(orders, 'order')}, as a charge would be; "
                f"--where {quoted(f'sku!={name}')} drops it"
            )
            names.remove(name)
    if charges := [name for name in names if not name[:1].isdigit() and no_pick_reason(name)]:
        lines.account.warn(
            f"these SKUs seem to be no goods: {some(charges)}; --where {quoted(f'sku!={charges[0]}')} drops one"
        )
