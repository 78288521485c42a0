"""Finding the tables in a file, and the header of each, however it was saved."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from obenv.errors import InputError
from obenv.files.text import UNICODE, FilePath, OtherFormatError, decode, naming, read_bytes
from obenv.importing.archives import PARQUET, WORKBOOK, Unpacker
from obenv.importing.cells import some
from obenv.importing.columns import Candidate, find_columns, is_position, known_columns, locate
from obenv.importing.dates import is_moment
from obenv.importing.headings import mentions
from obenv.importing.item_lists import Packing, describes_items, find_packing, lists_items, packing_in
from obenv.importing.lines import Column
from obenv.importing.options import ImportOptions
from obenv.importing.records import is_json_lines, json_rows, parquet_rows
from obenv.importing.rows import Rows, text_rows, workbook_rows
from obenv.importing.sizes import HEADER_WITHIN
from obenv.importing.value_checks import mostly

Needs = Sequence[Sequence[str]]

ORDER = ("order",)
WHEN = ("time", "date")
ITEM = ("sku", "aisle", "bin", "product")
NEEDS = (ORDER, (*WHEN, "weekday"), ITEM)

_DOCUMENTS = {
    "an HTML page": r"(?i)(<\?xml[^>]*>\s*)?<(!doctype html|html|table|head|meta|body)\b",
    "an XML document": r"<(\?xml|!--|[\w:]+(\s+[\w:]+=[^>]*)?>\s*<)",
    "a JSON document, and not one record a line": r'\[\s*(\{\s*"|\[|\]\s*$)|\{[ \t]*[\r\n]',
}
_DATA_CELL = re.compile(r"\s*(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}.*|[-+]?\d[\d.,:]*)\s*")


@dataclass
class Sheet:
    """A table whose header is known, and whose `rows` are yet to be read.

    Attributes:
        name: The file, with the archive's member or the workbook's sheet where there are several.
        header_row: The header's row number, from 1. It is 0 if the table has none, and positions stand in for it.
        head: The first of the `rows`.
        code_page: The text's encoding, unless that is Unicode.
        is_parquet: Whether it is of that format, whose columns have types.
    """

    name: str
    header_row: int
    header: Sequence[str]
    rows: Rows
    notes: list[str] = field(default_factory=list)
    code_page: str | None = None
    is_parquet: bool = False
    head: list[Sequence[str]] = field(init=False)

    def __post_init__(self) -> None:
        first = list(islice(self.rows, HEADER_WITHIN))
        self.head = [row for _, row in first]
        self.rows = chain(first, self.rows)

    def missing(self, needs: Needs, chosen: dict[str, str], firm: bool = False) -> int:
        """How many groups of roles in `needs` have no heading here, given the user's `chosen` headings.

        If it must be `firm`, a heading that fits only by its words does not count.
        """
        present = named_here(self.header, chosen)
        columns = find_columns(self.header, present)
        roles = {role for role, found in columns.items() if not firm or not all(each.loose for each in found)}
        if (packing := self.packing(columns, present)) and not (firm and packing.loose):
            roles.add("sku")
        return sum(roles.isdisjoint(group) for group in needs)

    def packing(self, columns: dict[str, list[Candidate]], chosen: dict[str, str]) -> Packing | None:
        """How each row holds its items, if it holds several. `columns` were found here, given those `chosen`."""
        by_headings = find_packing(self.header)
        if "items" in chosen:
            position = columns["items"][0].positions[0] if "items" in columns else None
            if by_headings and position in by_headings.positions:
                return by_headings
            return None if position is None else packing_in(position)
        if firm := [each for each in columns.get("sku", ()) if not each.loose]:
            position = firm[0].positions[0]
            return packing_in(position) if mostly(self.column(position, 20), describes_items) else None
        if by_headings or any(not each.loose for role in ("aisle", "product") for each in columns.get(role, ())):
            return by_headings
        for at, heading in enumerate(self.header):
            if mostly(self.column(at, 20), lists_items if mentions(heading, "items|line") else describes_items):
                return packing_in(at, loose=True)
        return None

    def column(self, position: int, rows: int = HEADER_WITHIN) -> Column:
        """The first `rows` of the column at `position`."""
        return Column.of([row[position] if position < len(row) else "" for row in self.head[:rows]])


def named_here(header: Sequence[str], chosen: dict[str, str]) -> dict[str, str]:
    """The part of `chosen` that leaves a role out, or names a column under `header`."""
    return {role: name for role, name in chosen.items() if not name or locate(header, name)}


def open_sheets(path: FilePath, needs: Needs, chosen: dict[str, str], options: ImportOptions) -> list[Sheet]:
    """The tables in a file that belong to a log. If none does, the likeliest, so that its faults can be named.

    Args:
        path: Text, Parquet or a workbook, or a .gz or .zip file of them.
        needs: Groups of roles. A whole log has one of each group; a part of one has the first group and another.
        chosen: Headings by role, which the user named.
        options: They may name the encoding, and a workbook's sheet.
    """
    unpacker = Unpacker()
    with naming(path):
        files = unpacker.files(str(path), read_bytes(path))
    sheets: list[Sheet] = []
    for name, data in files:
        with naming(name):
            try:
                if data.startswith(WORKBOOK):
                    sheets += _workbook_sheets(name, workbook_rows(data, options.sheet), needs, chosen)
                elif data.startswith(PARQUET):
                    sheets.append(Sheet(name, 1, *parquet_rows(data), is_parquet=True))
                else:
                    sheets.append(_text_sheet(name, data, chosen, options))
            except OtherFormatError as error:
                if len(files) == 1:
                    raise InputError(f"{error}; export the table as CSV, xlsx, Parquet or JSON lines") from None
                unpacker.passed_over.append(name)  # an archive may hold other things beside the log
    if not sheets:
        only = f", only {some(unpacker.passed_over)}" if unpacker.passed_over else ""
        raise InputError(f"{path}: holds no CSV, xlsx, Parquet or JSON lines file{only}")
    wanted = _parts(sheets, needs, chosen)
    others = [sheet.name for sheet in sheets if all(sheet is not each for each in wanted)] + unpacker.passed_over
    if others:
        wanted[0].notes.append(f"{path} also holds {some(others, 20)}, where no orders were recognised")
    return wanted


def _parts(sheets: list[Sheet], needs: Needs, chosen: dict[str, str]) -> list[Sheet]:
    for firm in (True, False):
        keyed = [sheet for sheet in sheets if not sheet.missing(needs[:1], chosen, firm)]
        parts = [sheet for sheet in keyed if sheet.missing(needs, chosen, firm) < len(needs) - 1]
        if all(any(not sheet.missing([group], chosen, firm) for sheet in parts) for group in needs):
            break
    return parts or [min(sheets, key=lambda sheet: (sheet.missing(needs, chosen), -len(sheet.header)))]


def _text_sheet(name: str, data: bytes, chosen: dict[str, str], options: ImportOptions) -> Sheet:
    text, encoding = decode(data, options.encoding)
    if options.code_page and not options.encoding and encoding not in UNICODE:
        text, encoding = decode(data, options.code_page)
    for document, start in _DOCUMENTS.items():
        if re.match(start, text[:4000].lstrip()):
            raise OtherFormatError(f"is {document}")
    sheet = Sheet(name, 1, *json_rows(text)) if is_json_lines(text) else _sheet(name, text_rows(text, chosen), chosen)
    sheet.code_page = None if encoding in UNICODE else encoding
    if not encoding.startswith(("ascii", "utf-8")):
        sheet.notes.append(f"{name} is read as {encoding}; if names look wrong, give --encoding")
    return sheet


def _workbook_sheets(name: str, pages: dict[str, Rows], needs: Needs, chosen: dict[str, str]) -> list[Sheet]:
    """The one sheet with a whole log, or else those with its parts."""
    sheets = [_sheet(title, rows, chosen) for title, rows in pages.items()]
    parts = _parts(sheets, needs, chosen) if sheets else []
    complete = [sheet for sheet in parts if not sheet.missing(needs, chosen, firm=True)]
    if not complete and all(not sheet.missing(needs, chosen) for sheet in parts):
        complete = parts
    if len(complete) > 1:
        titles = ", ".join(repr(sheet.name) for sheet in complete)
        raise InputError(f"the sheets {titles} all fit; choose one with --sheet")
    wanted = complete or parts
    for sheet in wanted:
        if len(sheets) > len(wanted):
            sheet.notes.append(f"the sheet {sheet.name!r} of {name} is read; --sheet chooses another")
        sheet.name = f"{name}/{sheet.name}" if len(wanted) > 1 else name
    return wanted


def _sheet(name: str, rows: Rows, chosen: dict[str, str]) -> Sheet:
    head = list(islice(rows, HEADER_WITHIN))
    if not head:
        return Sheet(name, 1, (), rows)
    filled = [sum(bool(cell.strip()) for cell in row) for _, row in head]
    half_width = max(filled) / 2

    def merit(at: int) -> tuple[int, bool, bool, int]:
        """One known word may be a title or a value. Short of two, the header is the first wide row without numbers."""
        row = head[at][1]
        known = len(known_columns(row, chosen))
        wordy = not any(_DATA_CELL.fullmatch(cell[:100]) for cell in row)
        return known if known > 2 - wordy else 0, filled[at] > half_width, wordy, filled[at] if known > 1 else 0

    at = max(range(len(head)), key=merit)
    known, _, wordy, _ = merit(at)
    if not known and _holds_values(head[at][1], not wordy and any(map(is_position, chosen.values()))):
        width = Counter(len(row) for (_, row), count in zip(head, filled, strict=True) if count > half_width)
        first = next(at for at, count in enumerate(filled) if count > half_width)
        return Sheet(name, 0, [str(at + 1) for at in range(width.most_common()[0][0])], chain(head[first:], rows))
    return Sheet(name, head[at][0], head[at][1], chain(head[at + 1 :], rows))


def _holds_values(row: Sequence[str], numbers_count: bool) -> bool:
    """Whether the best `row` for a header is a line like the others. A dataframe may number its columns from 0."""
    cells = [cell.strip() for cell in row]
    if cells == [str(at) for at in range(len(cells))]:
        return False
    return numbers_count or any(re.search(r"\d\d", cell) and is_moment(cell) for cell in cells)
