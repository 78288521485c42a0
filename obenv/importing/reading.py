"""From the files of a log to the lines that are to be picked."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from obenv.errors import InputError, suggest
from obenv.files.text import FilePath
from obenv.importing.bins import compile_pattern, split_bins
from obenv.importing.cells import folded, number, some
from obenv.importing.columns import check_roles
from obenv.importing.filters import Condition, apply_conditions
from obenv.importing.headings import ROLES
from obenv.importing.joins import continue_orders, join, share_order_fields
from obenv.importing.kinds import judge_kinds
from obenv.importing.lines import Account, Column, Lines
from obenv.importing.options import ImportOptions
from obenv.importing.parts import read_tables
from obenv.importing.places import PLACE_ROLES, share_sku_places
from obenv.importing.sheets import ITEM, NEEDS, named_here, open_sheets
from obenv.importing.statuses import StatusRules, judge
from obenv.importing.suspicions import suspect_columns, suspect_skus
from obenv.importing.systems import ODOO, SAP
from obenv.importing.tables import Table, read_table
from obenv.importing.timestamps import Timestamps, spell_clock_digits


def read_log(paths: Sequence[FilePath], options: ImportOptions) -> tuple[Lines, Timestamps]:
    """The lines in the files at `paths` that are to be picked, and the reader of their dates."""
    check_roles(options.columns)
    account = Account()
    conditions = [Condition.parse(text) for text in options.where]
    chosen = options.columns
    locations = None
    if options.locations is not None:  # named place columns are then the locations file's
        chosen = {role: name for role, name in chosen.items() if role not in PLACE_ROLES}
        locations = _read_locations(options.locations, options, account)
    mapped = {role: name for columns in options.tables for role, name in columns.items()}
    sheets = [sheet for path in paths for sheet in open_sheets(path, NEEDS, mapped | chosen, options)]
    tables = read_tables(sheets, chosen, options, conditions, account)
    rules = StatusRules(options.keep_status, options.drop_status)
    has_due = any(table.lines.has("due") for table in tables)
    for table in tables:
        _prepare(table, rules)
    _filter(tables, conditions, account.note if options.tables else account.warn)
    for table in tables:
        suspect_columns(table, rules, {role for role, name in (mapped | chosen).items() if not name}, has_due)
    _check_options(tables, locations, options, account)
    lines = join(tables)
    dotted_day_first = all(table.system is SAP for table in tables)
    times = Timestamps(lines, options.date_order, options.timezone, dotted_day_first)
    share_order_fields(lines)
    _drop_unwanted(lines, times)
    split_bins(lines, options.bin_pattern)
    _drop_unknown_items(lines, any(table.lines.has(*ITEM) for table in tables))
    suspect_skus(lines)
    share_sku_places(lines, locations)
    return lines, times


def _prepare(table: Table, rules: StatusRules) -> None:
    """What depends on a table's own order of rows, or on the system that wrote it."""
    lines = table.lines
    for role in filter(lines.has, ("order", "sku")):
        if (whole := lines[role].without_decimals()) is not lines[role]:
            lines.account.note(f"{role} {lines[role].values[1]} is read as {lines[role].values[1][:-2]}")
            lines[role] = whole
    continue_orders(lines)
    spell_clock_digits(lines)
    judge(lines, table.headings, table.system, rules)
    judge_kinds(lines, table.headings)
    if table.system is ODOO and lines.has("sku"):  # it writes "[code] name"
        lines["sku"] = lines["sku"].rewritten(lambda name: re.sub(r"^\[([^]]+)\] .*", r"\1", name, flags=re.DOTALL))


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
    if options.pick_units and "quantity" not in account.headings:
        account.note("there is no quantity column, so each line is one unit; --column quantity=HEADING names it")
    seen = {folded(value) for values in account.statuses.values() for value in values}
    for value in () if options.tables else (*options.keep_status, *options.drop_status):
        if folded(value) not in seen:
            hint = suggest(value, sorted(seen)[:30]) if seen else "--column status=HEADING names their column"
            account.note(f"no line has the status {value!r}; {hint}")


def _read_locations(path: FilePath, options: ImportOptions, account: Account) -> Lines:
    needs = (("sku",), PLACE_ROLES)
    chosen = {role: name for role, name in options.columns.items() if role in PLACE_ROLES}
    sku = {role: name for role, name in options.columns.items() if role == "sku" and name}
    if options.location_columns:
        chosen = dict.fromkeys(ROLES, "") | options.location_columns | chosen
        sku = {}
    sheet, *others = open_sheets(path, needs, chosen | sku, replace(options, sheet=None))
    if others:
        raise InputError(f"{path}: holds several tables of locations; unpack the one to use")
    if sheet.missing(needs[:1], {}):
        chosen |= named_here(sheet.header, sku)
    own = Account()
    table = read_table(sheet, chosen, own, options.bin_pattern is not None)
    table.require([*needs, *([role] for role, name in chosen.items() if name)], chosen)
    table.forget(set(ROLES).difference(["sku", "perishable", *PLACE_ROLES]))
    table.report()
    account.location_columns = table.mapping()
    account.code_page = own.code_page
    table.lines.drop(table.lines["sku"].blank, "no SKU")
    split_bins(table.lines, options.bin_pattern)
    account.note(f"{path} gives " + ", ".join(f"{role}={heading}" for role, heading in table.headings.items()))
    account.notes += own.notes
    account.unused += own.unused
    for why, (count, _) in own.dropped.items():
        account.note(f"{count:,} rows of {path} are ignored: {why}")
    return table.lines


def _drop_unwanted(lines: Lines, times: Timestamps) -> None:
    lines.drop(lines["order"].blank, "no order number")
    lines.drop(lines["time"].blank & lines["date"].blank, "no date")
    for code, reason in list(enumerate(lines["verdict"].values))[1:]:
        lines.drop(lines["verdict"].codes == code, reason)
    lines.drop(lines["quantity"].map(number) < 0, "cancelled or returned (negative quantity)")
    lines.drop(lines["quantity"].map(number) == 0, "zero quantity")
    lines.drop(~lines["quantity"].blank & np.isnan(lines["quantity"].map(number)), "unreadable quantity")
    lines.drop(np.isnan(times.read("time", "date")[0]), "unreadable date or time")


def _drop_unknown_items(lines: Lines, has_items: bool) -> None:
    named = lines["sku"].blank & ~lines["product"].blank
    lines.account.note_count(named, "line", "the product's name stands in for a missing SKU")
    lines["sku"] = lines["sku"].otherwise(lines["product"])
    if has_items:
        lines.drop(lines["sku"].blank & lines["aisle"].blank, "no SKU")
    for role in ("order", "sku"):
        rounded = lines[role].map(lambda text: "E+" in text and re.fullmatch(r"\d[.,]\d+E\+\d+", text), bool)
        lines.refuse(rounded, role, "was rounded by a spreadsheet; export the column as text")
