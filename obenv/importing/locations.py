"""What is known of each SKU: from the table of `--locations`, or else from the SKU's other lines."""

from collections import Counter
from dataclasses import replace

import numpy as np

from obenv.errors import InputError
from obenv.files.wording import counted
from obenv.importing.bins import split_bins
from obenv.importing.cells import number, some
from obenv.importing.containers import MEASURES, measure_units
from obenv.importing.headings import ROLES
from obenv.importing.lines import Account, Column, Lines, aligned
from obenv.importing.log_warnings import refuse_unread_bins
from obenv.importing.options import ImportOptions
from obenv.importing.places import PLACE_ROLES, depths, place_codes
from obenv.importing.sheets import named_here, open_sheets
from obenv.importing.tables import read_table

_PLACE = ("zone", "aisle", "depth", "position")
_OF_THE_SKU = ("product", "description", "perishable", *MEASURES)


def read_locations(options: ImportOptions, account: Account) -> tuple[Lines | None, dict[str, str]]:
    """The table of `options.locations` if there is one, and those of `options.columns` that are left for the log."""
    path = options.locations
    if path is None:
        return None, options.columns
    needs = (("sku",), (*PLACE_ROLES, *MEASURES))
    own = {role: name for role, name in options.columns.items() if role in (*PLACE_ROLES, "stock")}
    either = {role: name for role, name in options.columns.items() if role in ("sku", *MEASURES) and name}
    mapped = dict.fromkeys(ROLES, "") | options.location_columns if options.location_columns else {}
    sheet, *others = open_sheets(path, needs, either | mapped | own, replace(options, sheet=None))
    if others:
        raise InputError(f"{path}: holds several tables of locations; unpack the one to use")
    sizes = named_here(sheet.header, either)
    sku = sizes.pop("sku", "")
    chosen = mapped | sizes | own | ({"sku": sku} if sku and not mapped and sheet.missing(needs[:1], {}) else {})
    table = read_table(sheet, chosen, Account(), options.bin_pattern is not None)
    lines = table.lines
    if not lines.has("aisle", "bin") and not mapped:
        refuse_unread_bins(table, {role for role, name in chosen.items() if not name})
    table.require([*needs, *([role] for role, name in chosen.items() if name)], chosen)
    table.forget(set(ROLES).difference(["sku", "stock", "quantity", *_OF_THE_SKU, *PLACE_ROLES]))
    table.report()
    lines.drop(lines["sku"].blank, "no SKU")
    lines.require_any()
    lines["sku"] = lines["sku"].without_decimals()
    split_bins(lines, options.bin_pattern)
    depths(lines)
    measure_units(lines, table.headings, options.site())
    account.location_columns = table.mapping()
    account.code_page = lines.account.code_page
    account.note(f"{path} gives " + ", ".join(f"{role}={heading}" for role, heading in table.headings.items()))
    account.notes += lines.account.notes
    account.unused += lines.account.unused
    for why, (count, _) in lines.account.dropped.items():
        account.note(f"{count:,} rows of {path} are ignored: {why}")
    return lines, {role: name for role, name in options.columns.items() if not name or role not in own | sizes}


def share_sku_places(lines: Lines, locations: Lines | None) -> None:
    """Fills what `lines` lack from their SKU's best row in `locations`, or else from its other lines."""
    if locations is not None and len(lines):
        row = _best_rows(locations)[_listed_skus(lines, locations)]
        own, listed = aligned([lines["zone"].only(lines["aisle"].blank), locations["zone"].take(row).only(row >= 0)])
        both = ~own.blank & ~listed.blank
        if locations.has("aisle") and 2 * np.sum(both & (own.codes != listed.codes)) > both.sum():
            lines.account.note(f"the log's zones are not those of {locations.names[0]}, and are ignored")
            lines["zone"] = lines["zone"].only(own.blank)
        _fill(lines, locations, row, (*_PLACE, "bin", *_OF_THE_SKU))
        places = Column.joined([locations[role] for role in _PLACE])
        several = np.bincount(np.unique([locations["sku"].codes, places.codes], axis=1)[0]) > 1
        which = "fullest" if locations.has("stock", "quantity") else "first"
        lines.account.note_count(several, "SKU", f"an SKU that is listed in several places is picked from the {which}")
    if any(lines[role].blank.any() for role in filter(lines.has, _PLACE)):
        _fill(lines, lines, _best_rows(lines)[lines["sku"].codes], (*_PLACE, "bin"))
    placeless = lines["aisle"].blank
    if placeless.any() and (not placeless.all() or (locations is not None and locations.has("aisle"))):
        skus = lines["sku"].take(placeless).present()
        lines.account.warn(f"no place is given for {counted(len(skus), 'SKU')}, so one is made up: {some(skus)}")


def _fill(lines: Lines, source: Lines, row: np.ndarray, roles: tuple[str, ...]) -> None:
    """Fills the blanks of `lines` from the `row` of `source` that each has, or -1."""
    own_place = lines["bin"].otherwise(place_codes(lines))
    for role in filter(source.has, roles):
        lines[role] = lines[role].otherwise(source[role].take(row).only(row >= 0))
    if lines.has("bin"):  # a pick list must not name the SKU's usual bin for a line that is picked elsewhere
        lines["bin"] = own_place.otherwise(lines["bin"])


def _best_rows(table: Lines) -> np.ndarray:
    """By SKU code, the row of the fullest place that is known, and among equals the first by name; or -1."""
    stock = np.nan_to_num(table["stock"].otherwise(table["quantity"]).map(number)) * (not table.has("order"))
    by_name = [-table[role].codes for role in reversed(_PLACE)]
    known = np.sum([~table[role].blank for role in _PLACE], axis=0)
    best_last = np.lexsort((*by_name, stock, known))
    rows = np.full(len(table["sku"].values), -1)
    rows[table["sku"].codes[best_last]] = best_last
    rows[0] = -1
    return rows


def _listed_skus(lines: Lines, locations: Lines) -> np.ndarray:
    """The code in `locations` of each line's SKU, or 0. Letter case matters only where it tells two SKUs apart."""
    listed = locations["sku"].values
    spellings = Counter(name.casefold() for name in listed)
    any_case = {name.casefold(): code for code, name in enumerate(listed) if spellings[name.casefold()] == 1}
    exact = {name: code for code, name in enumerate(listed)}
    codes = np.array([exact.get(name) or any_case.get(name.casefold(), 0) for name in lines["sku"].values])
    if not codes.any():
        raise InputError(
            f"{locations.names[0]}: none of its SKUs, such as {listed[-1][:40]!r}, is in the log, which has "
            f"{lines['sku'].values[-1][:40]!r}; check --locations, or name the log's SKUs with --column sku=HEADING"
        )
    return np.asarray(codes[lines["sku"].codes])
