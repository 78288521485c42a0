"""Finding the tables in a file, and the header of each, however it was saved."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from obenv.errors import InputError
from obenv.files.logs.archives import Unpacker, is_workbook
from obenv.files.logs.cells import plain, some
from obenv.files.logs.columns import Candidate, find_columns
from obenv.files.logs.encodings import decode_log
from obenv.files.logs.packed import Packing, find_packing
from obenv.files.logs.rows import HEADER_WITHIN, Rows, text_rows, workbook_rows
from obenv.files.text import FilePath, naming, read_bytes

Needs = Sequence[Sequence[str]]

_DATA_CELL = re.compile(r"\s*(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}.*|[-+]?\d[\d.,:]*)\s*")


@dataclass
class Sheet:
    """A table whose header is known, and whose `rows` are yet to be read.

    Attributes:
        name: The file, with the archive's member or the workbook's sheet where there are several.
        header_row: The header's row number, from 1.
    """

    name: str
    header_row: int
    header: Sequence[str]
    rows: Rows
    notes: list[str] = field(default_factory=list)

    def missing(self, needs: Needs, chosen: dict[str, str]) -> int:
        """How many groups of roles in `needs` have no heading here, given the user's `chosen` headings."""
        present = named_here(self.header, chosen)
        columns = find_columns(self.header, present)
        roles = {*columns, *(["sku"] if packing_of(self.header, columns) else [])}
        return sum(roles.isdisjoint(group) for group in needs)


def named_here(header: Sequence[str], chosen: dict[str, str]) -> dict[str, str]:
    """The part of `chosen` that leaves a role out, or names a heading in `header`."""
    names = {plain(cell) for cell in header}
    return {role: name for role, name in chosen.items() if not name or plain(name) in names}


def packing_of(header: Sequence[str], columns: dict[str, list[Candidate]]) -> Packing | None:
    """How each row holds its items, unless the `columns` found under `header` include a SKU."""
    return None if "sku" in columns else find_packing(header)


def open_sheets(
    path: FilePath, needs: Needs, chosen: dict[str, str], encoding: str | None, worksheet: str | None = None
) -> list[Sheet]:
    """The tables in a file that belong to a log. If none does, the likeliest, so that its faults can be named.

    Args:
        path: Text or a workbook, or a .gz or .zip file of them.
        needs: Groups of roles. A whole log has one of each group; a part of one has the first group and another.
        chosen: Headings by role, which the user named.
        encoding: The text's encoding, or None to detect it.
        worksheet: A workbook's sheet, or None to find it.
    """
    unpacker = Unpacker()
    with naming(path):
        files = list(unpacker.files(str(path), read_bytes(path)))
    sheets: list[Sheet] = []
    for name, data in files:
        with naming(name):
            if is_workbook(data):
                sheets += _workbook_sheets(name, workbook_rows(data, worksheet), needs, chosen)
            else:
                sheets.append(_text_sheet(name, data, chosen, encoding))
    if not sheets:
        raise InputError(f"{path}: holds no CSV, TSV or xlsx file")
    wanted = _parts(sheets, needs, chosen)
    others = [sheet.name for sheet in sheets if all(sheet is not each for each in wanted)] + unpacker.passed_over
    if others:
        wanted[0].notes.append(f"{path} also holds {some(others, 20)}, where no orders were recognised")
    return wanted


def _parts(sheets: list[Sheet], needs: Needs, chosen: dict[str, str]) -> list[Sheet]:
    parts = [
        sheet
        for sheet in sheets
        if not sheet.missing(needs[:1], chosen) and sheet.missing(needs, chosen) < len(needs) - 1
    ]
    return parts or [min(sheets, key=lambda sheet: (sheet.missing(needs, chosen), -len(sheet.header)))]


def _text_sheet(name: str, data: bytes, chosen: dict[str, str], encoding: str | None) -> Sheet:
    text, guess = decode_log(data, encoding)
    sheet = _sheet(name, text_rows(text, chosen), chosen)
    if guess:
        sheet.notes.append(f"{name} is not Unicode and was read as {guess}; if names look wrong, give --encoding")
    return sheet


def _workbook_sheets(name: str, pages: dict[str, Rows], needs: Needs, chosen: dict[str, str]) -> list[Sheet]:
    """The one sheet with a whole log, or else those with its parts."""
    sheets = [_sheet(title, rows, chosen) for title, rows in pages.items()]
    complete = [sheet for sheet in sheets if not sheet.missing(needs, chosen)]
    if len(complete) > 1:
        titles = ", ".join(repr(sheet.name) for sheet in complete)
        raise InputError(f"the sheets {titles} all fit; choose one with --sheet")
    wanted = complete or (_parts(sheets, needs, chosen) if sheets else [])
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
        known = len({each[0].position for each in find_columns(row, chosen).values()})
        wordy = not any(_DATA_CELL.fullmatch(cell[:100]) for cell in row)
        return known if known > 2 - wordy else 0, filled[at] > half_width, wordy, filled[at] if known > 1 else 0

    at = max(range(len(head)), key=merit)
    return Sheet(name, head[at][0], head[at][1], chain(head[at + 1 :], rows))
