"""From the files of a log to the lines that are to be picked."""

import re
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from obenv.errors import InputError, suggest
from obenv.files.text import FilePath
from obenv.importing.bins import compile_pattern, split_bins
from obenv.importing.cells import folded, number, some
from obenv.importing.columns import check_roles
from obenv.importing.containers import measure_units
from obenv.importing.fates import RETURNED
from obenv.importing.filters import Condition, apply_conditions
from obenv.importing.joins import continue_orders, join, share_order_fields
from obenv.importing.lines import Account, Column, Lines
from obenv.importing.locations import read_locations, share_sku_places
from obenv.importing.log_tables import read_tables
from obenv.importing.log_warnings import refuse_unread_bins, warn_of_columns, warn_of_skus
from obenv.importing.non_picks import reject_non_picks
from obenv.importing.options import ImportOptions
from obenv.importing.progress import refunded_unshipped
from obenv.importing.sheets import ITEM, NEEDS, open_sheets
from obenv.importing.statuses import StatusRules, read_statuses
from obenv.importing.tables import Table
from obenv.importing.timestamps import Timestamps
from obenv.problem.scenario import Scenario

# The reasons for dropping a row that may well have been a pick.
UNREADABLE = ("no order number", "no date", "no SKU", "unreadable quantity", "unreadable date or time")
_CODE_AND_NAME = re.compile(r"^\[([^]]+)\] (.*)", re.DOTALL)


def read_log(paths: Sequence[FilePath], options: ImportOptions, for_plan: bool) -> tuple[Lines, Timestamps]:
    """The lines in the files at `paths` that are to be picked, and the reader of their dates.

    `for_plan` says that people will act on the times, so that no doubt about their clock may stay.
    """
    check_roles(options.columns)
    account = Account()
    conditions = [Condition.parse(text) for text in options.where]
    locations, chosen = read_locations(options, account)
    mapped = {role: name for columns in options.tables for role, name in columns.items()}
    sheets = [sheet for path in paths for sheet in open_sheets(path, NEEDS, mapped | chosen, options)]
    tables = read_tables(sheets, chosen, options, conditions, account)
    rules = StatusRules([*options.keep_status, *options.known_status], options.drop_status, options.keep_status)
    ignored = {role for role, name in (mapped | chosen).items() if not name}
    has_due = any(table.lines.has("due") for table in tables)
    for table in tables:
        _prepare(table, rules, options.site())
    _filter(tables, conditions, account.note if options.tables else account.warn)
    for table in tables:
        warn_of_columns(table, ignored, has_due)
        if not locations and not options.tables and not any(each.lines.has("aisle", "bin") for each in tables):
            refuse_unread_bins(table, ignored)
    _check_options(tables, locations, options, account)
    lines = join(tables)
    # Many programs mark every time in a Parquet file as UTC, whichever clock it came from.
    doubtful_utc = not for_plan and all(sheet.is_parquet for sheet in sheets)
    times = Timestamps(lines, options, doubtful_utc)
    share_order_fields(lines)
    _drop_unwanted(lines, times)
    split_bins(lines, options.bin_pattern)
    _drop_unknown_items(lines, any(table.lines.has(*ITEM) for table in tables))
    warn_of_skus(lines)
    share_sku_places(lines, locations)
    return lines, times


def _prepare(table: Table, rules: StatusRules, site: Scenario) -> None:
    """What depends on a table's own order of rows, or on the system that wrote it."""
    lines = table.lines
    for role in filter(lines.has, ("order", "sku")):
        if (whole := lines[role].without_decimals()) is not lines[role]:
            lines.account.note(f"{role} {lines[role].values[1]} is read as {lines[role].values[1][:-2]}")
            lines[role] = whole
    continue_orders(lines)
    read_statuses(lines, table.headings, table.system, rules)
    measure_units(lines, table.headings, site)
    reject_non_picks(lines, table.headings)
    if table.system.name.startswith("Odoo") and lines.has("sku"):  # it writes "[code] name"
        lines["product"] = lines["product"].otherwise(lines["sku"].rewritten(partial(_CODE_AND_NAME.sub, r"\2")))
        lines["sku"] = lines["sku"].rewritten(partial(_CODE_AND_NAME.sub, r"\1"))


def _filter(tables: list[Table], conditions: list[Condition], say: Callable[[str], None]) -> None:
    """Applies each of the `conditions` to the tables that have its column, which may be named by its role.

    `say` is told of a value that no row has.
    """
    found: dict[Condition, list[Column]] = {condition: [] for condition in conditions}
    for table in tables:
        columns = table.lines.columns | table.filtered
        if table.lines.has("sku", "product"):  # as the summary shows it
            columns["sku"] = table.lines["sku"].otherwise(table.lines["product"])
        here = [(condition, columns[condition.column]) for condition in conditions if condition.column in columns]
        apply_conditions(table.lines, here)
        for condition, column in here:
            found[condition].append(column)
    for condition, named in found.items():
        if not named:
            headings = [cell.strip() for table in tables for cell in table.sheet.header if cell.strip()]
            raise InputError(f"--where: no column is named {condition.column!r} among {some(headings, 60)}")
        values = [value for column in named for value in column.values]
        if condition.relation in ("=", "!=") and not any(map(condition.names, values)):
            say(f"--where: no row has {condition.value!r} under {condition.column!r}, only {some(values[1:], 8)}")


def _check_options(tables: list[Table], locations: Lines | None, options: ImportOptions, account: Account) -> None:
    """An option that finds nothing to act on is probably a mistake."""
    if options.bin_pattern is not None:
        compile_pattern(options.bin_pattern)
        if not any(table.lines.has("bin") for table in tables) and not (locations and locations.has("bin")):
            raise InputError("--bin-pattern needs a column of bin codes; name it with --column bin=HEADING")
    if options.pick_units and not any(role.endswith("quantity") for role in account.headings):
        account.note("there is no quantity column, so each line is one unit; --column quantity=HEADING names it")
    seen = {folded(value) for values in account.statuses.values() for value in values}
    for value in () if options.tables else (*options.keep_status, *options.drop_status):
        if folded(value) not in seen:
            hint = suggest(value, sorted(seen)[:30]) if seen else "--column status=HEADING names their column"
            account.note(f"no line has the status {value!r}; {hint}")


def _drop_unwanted(lines: Lines, times: Timestamps) -> None:
    when = "time" if lines.has("time") else "date"
    lines.drop(lines["order"].blank, "no order number")
    lines.drop(lines["time"].blank & lines["date"].blank, "no date", when)
    lines.drop_found(lines["rejected"].otherwise(refunded_unshipped(lines)))
    for role in () if lines.has("quantity") else ("shipped_quantity", "picked_quantity", "open_quantity"):
        lines["quantity"] = lines["quantity"].otherwise(lines[role].only(np.abs(lines[role].map(number)) > 0))
    lines.drop(lines["quantity"].map(number) < 0, RETURNED, "quantity")
    lines.drop(lines["quantity"].map(number) == 0, "zero quantity", "quantity")
    lines.drop(~lines["quantity"].blank & np.isnan(lines["quantity"].map(number)), "unreadable quantity", "quantity")
    lines.drop(np.isnan(times.read("time", "date")[0]), "unreadable date or time", when)


def _drop_unknown_items(lines: Lines, has_items: bool) -> None:
    named = lines["sku"].blank & ~lines["product"].blank
    lines.account.note_count(named, "line", "the product's name stands in for a missing SKU")
    lines["sku"] = lines["sku"].otherwise(lines["product"])
    if has_items:
        lines.drop(lines["sku"].blank & lines["aisle"].blank, "no SKU", "sku")
    for role in ("order", "sku"):
        rounded = lines[role].map(lambda text: "E+" in text and re.fullmatch(r"\d[.,]\d+E\+\d+", text), bool)
        lines.refuse(rounded, role, "was rounded by a spreadsheet; export the column as text")
