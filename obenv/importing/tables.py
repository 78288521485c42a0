"""Reading one table's rows into columns, and settling which column plays each role."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

import numpy as np

from obenv.errors import InputError
from obenv.files.text import naming
from obenv.files.wording import counted
from obenv.importing.bins import looks_like_bin
from obenv.importing.cells import NO_VALUE, plain, quoted, some
from obenv.importing.columns import Candidate, find_columns, is_position, locate, name_of
from obenv.importing.dates import split
from obenv.importing.decimal_marks import spell_out_numbers
from obenv.importing.filters import Condition
from obenv.importing.headings import ROLES, is_vague, mentions
from obenv.importing.item_lists import ITEM_ROLES, Packing
from obenv.importing.lines import Account, Column, Lines
from obenv.importing.non_picks import no_pick_reason
from obenv.importing.ragged import Ragged
from obenv.importing.rows import Rows
from obenv.importing.sheets import Needs, Sheet
from obenv.importing.systems import System, system_of
from obenv.importing.value_checks import mostly, objection
from obenv.problem import limits

_SAMPLE_CELLS = 500_000  # of the unused columns
_MAY_SAY_NO_VALUE = ("order", "sku", "product", "quantity", "parent")


@dataclass
class Table:
    """One table of a log, read whole.

    Attributes:
        headings: By role, the heading of the column that plays it.
        positions: By role, the columns that it was read from.
        objections: By role, why a column with a fitting heading does not play it.
        loose: The roles whose heading fits only by its words.
        unused: By position, the first lines of each column that plays no role.
        filtered: By the name that `--where` gives it, each column that it names here.
    """

    sheet: Sheet
    system: System
    lines: Lines
    headings: dict[str, str] = field(default_factory=dict)
    positions: dict[str, list[int]] = field(default_factory=dict)
    objections: dict[str, str] = field(default_factory=dict)
    loose: set[str] = field(default_factory=set)
    unused: dict[int, Column] = field(default_factory=dict)
    filtered: dict[str, Column] = field(default_factory=dict)

    def has_firm(self, *roles: str) -> bool:
        """Whether one of these `roles` has a column whose whole heading fits."""
        return any(self.lines.has(role) and role not in self.loose for role in roles)

    def require(self, needs: Needs, chosen: dict[str, str]) -> None:
        """Refuses the table unless it has a role of each group in `needs`, and names all that it lacks.

        `chosen` holds the headings that the user named.
        """
        missing = [group for group in needs if not self.lines.has(*group)]
        roles = list(dict.fromkeys(next(filter(chosen.get, group), group[0]) for group in missing))
        if not roles:
            return
        lacks = [f"no {role} column" + (f" named {chosen[role]!r}" if chosen.get(role) else "") for role in roles]
        undated = ", or import a log without dates with --date" if "time" in roles else ""
        if not self.sheet.header_row:
            cells = some([f"{at}: {cell[:40]!r}" for at, cell in enumerate(self.sheet.head[0], 1)], 60)
            flags = " ".join(f"--column {role}=POSITION" for role in roles)
            raise InputError(f"{self.sheet.name}: has no header, and {', '.join(lacks)} among {cells}; give {flags}")
        listing = some([repr(cell[:40]) for cell in self.sheet.header if cell.strip()], 60)
        flags = " ".join(f"--column {role}=HEADING" for role in roles)
        reasons = "".join(f" ({self.objections[role]})" for role in roles if role in self.objections)
        raise InputError(
            f"{self.sheet.name}, row {self.sheet.header_row}: the header has {', '.join(lacks)} among {listing}"
            f"{reasons}; name {'it' if len(roles) == 1 else 'them'} with {flags}{undated}"
        )

    def forget(self, roles: Iterable[str]) -> None:
        """Leaves the columns of these `roles` unused."""
        for role in set(roles).intersection(self.headings):
            del self.headings[role], self.positions[role]
            self.lines.columns.pop(role, None)

    def mapping(self) -> dict[str, str]:
        """By role, the name that `--column` takes for the column that plays it."""
        header = self.sheet.header
        if "items" in self.positions:
            own = {role: at for role, at in self.positions.items() if role not in ITEM_ROLES}
            return {role: name_of(header, at[:1] if role == "items" else at) for role, at in own.items()}
        return {role: name_of(header, at) for role, at in self.positions.items()}

    def report(self) -> None:
        """Writes into the account which columns were used, and which were not."""
        account = self.lines.account
        if self.system.name and self.system.name not in account.systems:
            account.systems.append(self.system.name)
        account.code_page = account.code_page or self.sheet.code_page
        for role, heading in self.headings.items():
            if role != "items" and heading not in account.headings.setdefault(role, []):
                account.headings[role].append(heading)
        used = {position for positions in self.positions.values() for position in positions}
        unused = [cell.strip() for position, cell in enumerate(self.sheet.header) if position not in used]
        self.unused = {position: column for position, column in self.unused.items() if position not in used}
        account.unused = list(dict.fromkeys([*account.unused, *filter(None, unused)]))
        for note in [*self.sheet.notes, *self.objections.values()]:
            account.note(note)


def read_table(
    sheet: Sheet, chosen: dict[str, str], account: Account, any_bins: bool, conditions: Sequence[Condition] = ()
) -> Table:
    """Reads a table's rows, and settles its columns.

    Args:
        sheet: The table.
        chosen: Headings by role, which the user named.
        account: Takes the rows that hold no line.
        any_bins: Whether the user gave a pattern for bin codes, so that they need not look like the usual ones.
        conditions: Those of `--where`, whose columns are read too.
    """
    width = len(sheet.header)
    filtered = {each.column: at for each in conditions if (at := locate(sheet.header, each.column))}
    with naming(sheet.name):
        if not any(cell.strip() for cell in sheet.header):
            raise InputError("is empty; it needs a header row and lines below it")
        candidates = {role: _until_sure(found) for role, found in find_columns(sheet.header, chosen).items()}
        if any_bins and "bin" in candidates:
            candidates["bin"] = [candidates["bin"][0]._replace(ambiguous=False)]
        packing = sheet.packing(candidates, chosen)
        if not packing:
            candidates = _with_guesses(candidates, sheet, chosen)
        ragged = Ragged(width, sheet.head)
        rows = _filled_rows(sheet, account, ragged)
        if packing:
            rows = _unpacked(rows, packing)
            candidates |= {role: [Candidate((width + at,))] for at, role in enumerate(ITEM_ROLES)}
        sample = list(islice(rows, _SAMPLE_CELLS // width))
        wanted = [*filtered.values(), *(each.positions for found in candidates.values() for each in found)]
        numbers, columns = _collect(chain(sample, rows), set(chain.from_iterable(wanted)))
    table = Table(sheet, system_of(sheet.header), Lines(account, [sheet.name], np.zeros_like(numbers), numbers))
    candidates.pop("items", None)
    if packing:
        _assign_items(table, packing, {role: columns[candidates.pop(role)[0].positions[0]] for role in ITEM_ROLES})
    _assign(table, candidates, columns, chosen)
    table.filtered = {name: Column.joined([columns[at] for at in where]) for name, where in filtered.items()}
    used = {*chain.from_iterable(table.positions.values()), *chain.from_iterable(filtered.values())}
    table.unused = {at: Column.of([row[at] for _, row in sample]) for at in range(width) if at not in used}
    spell_out_numbers(table.lines, table.unused.values(), "." if sheet.is_parquet else "")
    if ragged.count:
        with naming(sheet.name):
            ragged.require_after(max(used, default=0))
        account.note(
            f"an unquoted separator lies after every column in use, and is ignored ({counted(ragged.count, 'row')})"
        )
    return table


def _assign_items(table: Table, packing: Packing, items: dict[str, Column]) -> None:
    if len(table.lines) and (items["sku"].blank & items["product"].blank).all():  # "Line items" may only count them
        return
    for role in (*ITEM_ROLES, "items"):
        table.positions[role] = packing.positions
        table.headings[role] = some([table.sheet.header[at].strip() for at in packing.positions], 1)
    table.lines.columns |= {role: _without_fillers(column) for role, column in items.items()}
    table.loose |= {*ITEM_ROLES, "items"} if packing.loose else set()


def _with_guesses(
    found: dict[str, list[Candidate]], sheet: Sheet, chosen: dict[str, str]
) -> dict[str, list[Candidate]]:
    """Adds to the candidates that were `found` by their headings the columns whose first values look the part."""
    taken = {at for candidates in found.values() for each in candidates for at in each.positions}
    vague = [at for at, heading in enumerate(sheet.header[:1000]) if at not in taken and is_vague(heading)]
    guesses = {}
    if {"aisle", "bin"}.isdisjoint(chosen) and "aisle" not in found:
        guesses["bin"] = [at for at in vague if mostly(sheet.column(at), looks_like_bin)]
    if "order" in found and "sku" not in chosen and found.keys().isdisjoint(("sku", "product")):
        order = sheet.column(found["order"][0].positions[0])
        codes = [at for at in vague if mentions(sheet.header[at], "number") and at not in guesses.get("bin", ())]
        codes = [at for at in codes if sheet.column(at).follows(order) < 0.5]
        guesses["sku"] = codes if len(codes) == 1 else []
    guessed = {role: [Candidate((at,), True, True) for at in places] for role, places in guesses.items()}
    return {role: both for role in ROLES if (both := found.get(role, []) + guessed.get(role, []))}


def _until_sure(candidates: list[Candidate]) -> list[Candidate]:
    sure = next((at for at, each in enumerate(candidates) if not each.ambiguous), len(candidates))
    return candidates[: sure + 1]


def _filled_rows(sheet: Sheet, account: Account, ragged: Ragged) -> Rows:
    """The rows that hold a line, each as wide as the header."""
    header = list(sheet.header)
    width = len(header)
    for number, row in sheet.rows:
        if len(row) != width:
            if "".join(row[width:]).strip():
                row = ragged.mended(number, row)
            row = [*row[:width], *[""] * (width - len(row))]
        if not row[0].strip() and not "".join(row).strip():
            account.drop("empty", 1, f"{sheet.name}, row {number}")
        elif row == header and sheet.header_row:
            account.drop("the header again", 1, f"{sheet.name}, row {number}")
        else:
            yield number, row


def _unpacked(rows: Rows, packing: Packing) -> Rows:
    for number, row in rows:
        for item in packing.items(row) or [("", "", "")]:
            yield number, [*row, *item]


def _collect(rows: Rows, positions: set[int]) -> tuple[np.ndarray, dict[int, Column]]:
    numbers: list[int] = []
    cells: dict[int, list[str]] = {position: [] for position in positions}
    targets = [(column.append, position) for position, column in cells.items()]
    for number, row in rows:
        numbers.append(number)
        for append, position in targets:
            append(row[position])
        if len(numbers) > limits.PICKS:
            raise InputError(f"has more than the limit of {limits.PICKS:,} rows; split it")
    targets.clear()
    return np.array(numbers, np.int64), {position: Column.of(cells.pop(position)) for position in positions}


def _assign(
    table: Table, candidates: dict[str, list[Candidate]], columns: dict[int, Column], chosen: dict[str, str]
) -> None:
    """Gives each role the first free candidate whose values do not speak against it."""
    header = table.sheet.header
    lines = table.lines
    names = [plain(cell) for cell in header]
    refused: dict[tuple[int, ...], tuple[str, str]] = {}
    for role, found in candidates.items():
        if role == "bin" and found[0].ambiguous and lines.has("aisle"):
            continue
        if role == "kind":  # of several columns that give a type, the one that matters
            found = sorted(found, key=lambda each: not any(map(no_pick_reason, columns[each.positions[0]].values)))
        for positions, ambiguous, loose in found:
            heading = "+".join(header[at].strip() for at in positions)
            if role not in chosen and any(positions[0] in taken for taken in table.positions.values()):
                continue
            parts = [columns[at] for at in positions]
            column = Column.joined(list(map(_without_fillers, parts)) if role in _MAY_SAY_NO_VALUE else parts)
            quiet = loose or ROLES[role].quiet
            if loose and role in ("time", "date") and not _completes_time(role, column, lines):
                continue
            if ambiguous and (why := objection(role, column, lines, table.headings | {role: heading})):
                insist = f"--column {role}={quoted(heading)} insists"
                if not quiet:
                    refused.setdefault(
                        positions, (role, f"{heading!r} {why}, so it is not read as the {role}; {insist}")
                    )
                continue
            if names.count(names[positions[0]]) > 1 and not quiet and not is_position(chosen.get(role, "")):
                where = f"{table.sheet.name}, row {table.sheet.header_row}"
                raise InputError(
                    f"{where}: the header has two columns headed {heading!r}; "
                    f"choose one by its position, as in --column {role}={positions[0] + 1}"
                )
            lines[role] = Column.joined([lines[role], column]) if lines.has(role) else column
            table.positions[role] = [*table.positions.get(role, ()), *positions]
            table.headings[role] = "+".join(header[at].strip() for at in table.positions[role])
            table.loose |= {role} if loose else set()
            refused.pop(positions, None)
            if not ROLES[role].several:
                break
    if "time" in table.loose and not lines.has("date"):
        table.forget(["time"])
    table.objections = dict(reversed(refused.values()))


def _without_fillers(column: Column) -> Column:
    """`column`, with a blank for each `--`, `n/a` and the like."""
    filler = column.map(lambda value: value.casefold() in NO_VALUE, bool) & ~column.blank
    return column.only(~filler).compact() if filler.any() else column


def _completes_time(role: str, column: Column, lines: Lines) -> bool:
    """A heading that fits only by its words may add a clock time to a date, or a date to what has none."""

    def has_dates(column: Column) -> bool:
        return any(len(split(value).date) > 6 for value in column.values[:50])

    return not has_dates(column) if role == "time" else not has_dates(lines["time"])
