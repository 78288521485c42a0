"""Reading one table's rows into columns, and settling which column plays each role."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from obenv.errors import InputError
from obenv.files.logs.cells import plain, some
from obenv.files.logs.columns import Candidate, find_columns, system_of
from obenv.files.logs.doubts import objection
from obenv.files.logs.lines import Account, Column, Lines
from obenv.files.logs.packed import ITEM_ROLES, Packing
from obenv.files.logs.rows import Rows
from obenv.files.logs.sheets import Needs, Sheet, packing_of
from obenv.files.logs.systems import System
from obenv.files.text import naming
from obenv.problem import limits


@dataclass
class Table:
    """One table of a log, read whole.

    Attributes:
        headings: By role, the heading of the column that plays it.
        positions: By role, the columns that it was read from.
        objections: By role, why a column with a fitting heading does not play it.
    """

    sheet: Sheet
    system: System
    lines: Lines
    headings: dict[str, str] = field(default_factory=dict)
    positions: dict[str, list[int]] = field(default_factory=dict)
    objections: dict[str, str] = field(default_factory=dict)

    def require(self, needs: Needs, chosen: dict[str, str]) -> None:
        """Refuses the table unless it has a role of each group in `needs`, and names all that it lacks.

        `chosen` holds the headings that the user named.
        """
        missing = [group for group in needs if not self.lines.has(*group)]
        roles = list(dict.fromkeys(next(filter(chosen.get, group), group[0]) for group in missing))
        if not roles:
            return
        lacks = [f"no {role} column" + (f" named {chosen[role]!r}" if chosen.get(role) else "") for role in roles]
        listing = some([repr(cell[:40]) for cell in self.sheet.header if cell.strip()], 60)
        flags = " ".join(f"--column {role}=HEADING" for role in roles)
        doubts = "".join(f" ({self.objections[role]})" for role in roles if role in self.objections)
        raise InputError(
            f"{self.sheet.name}, row {self.sheet.header_row}: the header has {', '.join(lacks)} among {listing}"
            f"{doubts}; name {'it' if len(roles) == 1 else 'them'} with {flags}"
        )

    def keep_only(self, roles: Sequence[str]) -> None:
        """Forgets every column but those of these `roles`."""
        for role in set(self.headings).difference(roles):
            del self.headings[role], self.positions[role], self.lines.columns[role]

    def report(self) -> None:
        """Writes into the account which columns were used, and which were not."""
        account = self.lines.account
        if self.system.name and self.system.name not in account.systems:
            account.systems.append(self.system.name)
        for role, heading in self.headings.items():
            if heading not in account.headings.setdefault(role, []):
                account.headings[role].append(heading)
        used = {position for positions in self.positions.values() for position in positions}
        unused = [cell.strip() for position, cell in enumerate(self.sheet.header) if position not in used]
        account.unused = list(dict.fromkeys([*account.unused, *filter(None, unused)]))
        for note in [*self.sheet.notes, *self.objections.values()]:
            account.note(note)


def read_table(sheet: Sheet, chosen: dict[str, str], account: Account, any_bins: bool) -> Table:
    """Reads a table's rows, and settles its columns.

    Args:
        sheet: The table.
        chosen: Headings by role, which the user named.
        account: Takes the rows that hold no line.
        any_bins: Whether the user gave a pattern for bin codes, so that they need not look like the usual ones.
    """
    with naming(sheet.name):
        if not any(cell.strip() for cell in sheet.header):
            raise InputError("is empty; it needs a header row and lines below it")
        candidates = {role: _until_sure(found) for role, found in find_columns(sheet.header, chosen).items()}
        if any_bins and "bin" in candidates:
            candidates["bin"] = [Candidate(candidates["bin"][0].position, False)]
        packing = packing_of(sheet.header, candidates)
        width = len(sheet.header)
        rows = _filled_rows(sheet, account)
        if packing:
            rows = _unpacked(rows, packing)
            candidates |= {role: [Candidate(width + at, False)] for at, role in enumerate(ITEM_ROLES)}
        numbers, columns = _collect(rows, {each.position for found in candidates.values() for each in found})
    table = Table(sheet, system_of(sheet.header), Lines(account, [sheet.name], np.zeros_like(numbers), numbers))
    items = {role: columns[candidates.pop(role)[0].position] for role in ITEM_ROLES if packing}
    itemless = packing and len(numbers) and (items["sku"].blank & items["product"].blank).all()
    if packing and not itemless:  # "Line items" may only count them
        for role in ITEM_ROLES:
            table.lines[role] = items[role]
            table.positions[role] = packing.positions
            table.headings[role] = some([sheet.header[at].strip() for at in packing.positions], 1)
    _assign(table, candidates, columns, chosen)
    return table


def _until_sure(candidates: list[Candidate]) -> list[Candidate]:
    sure = next((at for at, each in enumerate(candidates) if not each.doubtful), len(candidates))
    return candidates[: sure + 1]


def _filled_rows(sheet: Sheet, account: Account) -> Rows:
    """The rows that hold a line, each as wide as the header."""
    header = list(sheet.header)
    width = len(header)
    for number, row in sheet.rows:
        if len(row) != width:
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"row {number} has {len(row)} cells under {width} headings; quote cells with a separator"
                )
            row = [*row[:width], *[""] * (width - len(row))]
        if not row[0].strip() and not "".join(row).strip():
            account.drop("empty", 1, f"{sheet.name}, row {number}")
        elif row == header:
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
    names = [plain(cell) for cell in header]
    refused: dict[int, tuple[str, str]] = {}
    for role, found in candidates.items():
        if role == "bin" and found[0].doubtful and table.lines.has("aisle"):
            continue
        for position, doubtful in found:
            heading = header[position].strip()
            if role not in chosen and [position] in table.positions.values():
                continue
            if doubtful and (why := objection(role, columns[position], table.lines["order"])):
                note = f"{heading!r} {why}, so it is not read as the {role}; --column {role}={_quoted(heading)} insists"
                refused.setdefault(position, (role, note))
                continue
            if names.count(names[position]) > 1:
                where = f"{table.sheet.name}, row {table.sheet.header_row}"
                raise InputError(f"{where}: the header has two columns headed {heading!r}; rename one")
            table.lines[role] = columns[position]
            table.headings[role] = heading
            table.positions[role] = [position]
            refused.pop(position, None)
            break
    table.objections = dict(reversed(refused.values()))


def _quoted(heading: str) -> str:
    return heading if heading.isidentifier() else f'"{heading}"'
