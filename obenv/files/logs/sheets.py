"""Reading the wanted columns of a CSV, TSV or xlsx file as text, however it was saved."""

import csv
import datetime
import io
import re
import unicodedata
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import python_calamine

from obenv.errors import InputError, suggest
from obenv.files.logs.columns import find_columns
from obenv.files.logs.encodings import decode_log
from obenv.files.text import FilePath, naming, read_bytes
from obenv.problem import limits

HEADER_WITHIN = 200  # rows
SEPARATORS = ",;\t|"
MOST_CELLS = 100_000_000

Rows = Iterator[tuple[int, Sequence[str]]]


@dataclass
class Sheet:
    """Cells by role, trimmed. `skipped` lists the rows below the header that hold no line, by reason."""

    name: str
    headings: dict[str, str] = field(default_factory=dict)
    cells: dict[str, list[str]] = field(default_factory=dict)
    row_numbers: list[int] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_sheet(
    path: FilePath,
    needed: Sequence[Sequence[str]],
    chosen: dict[str, str],
    encoding: str | None,
    worksheet: str | None = None,
) -> Sheet:
    """The header must have one role out of each group in `needed`."""
    sheet = Sheet(str(path))
    with naming(path):
        data = read_bytes(path)
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            rows = _workbook_rows(data, needed, chosen, worksheet)
        else:
            text, guess = decode_log(data, encoding)
            if guess:
                sheet.notes.append(
                    f"{path} is not Unicode and was read as {guess}; if names look wrong, give --encoding"
                )
            rows = _text_rows(text, chosen)
        head = list(islice(rows, HEADER_WITHIN))
        at = _header_at(head, chosen)
        header = head[at][1] if head else ()
        columns = _columns_of(header, needed, chosen)
        _collect(sheet, header, columns, iter(head[at + 1 :]), rows)
    return sheet


def _text_rows(text: str, chosen: dict[str, str]) -> Rows:
    text = text.rstrip("\x1a\x00")

    def recognised(separator: str) -> tuple[int, int]:
        lines = (line[:100_000] for line in text[:1_000_000].splitlines()[:HEADER_WITHIN])
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines]
        return max(((len(find_columns(row, chosen)), len(row)) for row in rows), default=(0, 0))

    separator = max(SEPARATORS, key=recognised)
    # A last line that no log holds shows whether a quote was left open.
    lines = io.StringIO(f"{text}\n\x1a\x1a", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if row and row[-1].endswith("\x1a\x1a"):
                if row != ["\x1a\x1a"]:
                    raise csv.Error
            elif row or lines.tell() <= len(text):
                if reader.line_num > number and any(
                    cell.count(separator) >= len(row) - 1 > 0 and "\n" in cell for cell in row
                ):
                    raise csv.Error
                yield number, row
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'row {number}: a quote (") is never closed, or a cell is far too long; mend that row'
        ) from None


def _cell_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(milliseconds=500)).replace(microsecond=0).isoformat(" ")
    return str(value)


def _workbook_rows(data: bytes, needed: Sequence[Sequence[str]], chosen: dict[str, str], worksheet: str | None) -> Rows:
    try:
        if data.startswith(b"PK"):
            _require_modest(zipfile.ZipFile(io.BytesIO(data)))
        book = python_calamine.load_workbook(io.BytesIO(data))
        if worksheet is not None and worksheet not in book.sheet_names:
            raise InputError(f"has no sheet {worksheet!r}; {suggest(worksheet, book.sheet_names)}")
        pages = [book.get_sheet_by_name(name) for name in ([worksheet] if worksheet else book.sheet_names)]
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"is not a workbook that can be read ({error}); save it again as xlsx or CSV") from None

    def rows_of(page: Any) -> Rows:
        return (
            (number, list(map(_cell_text, row)))
            for number, row in enumerate(page.iter_rows() if page.height else (), 1)
        )

    def fits(page: Any) -> bool:
        headers = (find_columns(row, chosen) for _, row in islice(rows_of(page), HEADER_WITHIN))
        return any(all(set(group) & set(found) for group in needed) for found in headers)

    fitting = [page for page in pages if fits(page)]
    if len(fitting) > 1:
        raise InputError(
            f"the sheets {', '.join(repr(page.name) for page in fitting)} all fit; choose one with --sheet"
        )
    return rows_of((fitting or pages)[0]) if pages else iter(())


def _require_modest(archive: zipfile.ZipFile) -> None:
    """A small workbook can unpack to gigabytes, or span billions of empty cells that the reader would allocate."""
    if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
        raise InputError(f"unpacks to more than the limit of {limits.FILE_BYTES // 1_000_000:,} MB; save it as CSV")
    for member in archive.namelist():
        if "worksheets/" in member and member.endswith(".xml"):
            xml = archive.read(member)
            wide = {found[1] for found in re.finditer(rb'r="([A-Z]{2,3})\d', xml)}
            columns = max(
                (sum(26**at * (letter - 64) for at, letter in enumerate(name[::-1])) for name in wide), default=26
            )
            last_row = re.match(rb'<row [^>]*?r="(\d+)"', xml[xml.rfind(b"<row ") :][:500])
            if last_row and columns * int(last_row[1]) > MOST_CELLS:
                raise InputError(
                    f"a sheet spans more than the limit of {MOST_CELLS:,} cells; delete stray cells far from the table"
                )


def _header_at(head: list[tuple[int, Sequence[str]]], chosen: dict[str, str]) -> int:
    def merit(at: int) -> tuple[int, int]:
        return len(find_columns(head[at][1], chosen)), sum(map(bool, head[at][1]))

    return max(range(len(head)), key=merit, default=0)


def _columns_of(header: Sequence[str], needed: Sequence[Sequence[str]], chosen: dict[str, str]) -> dict[str, int]:
    found, listing = find_columns(header, chosen), ", ".join(repr(cell[:40]) for cell in header[:30] if cell.strip())
    if not listing:
        raise InputError("is empty; it needs a header row and lines below it")
    for group in [*needed, *([role] for role, name in chosen.items() if name)]:
        if not set(group) & set(found):
            named = next((f" named {chosen[role]!r}" for role in group if chosen.get(role)), "")
            raise InputError(
                f"has no {group[0]} column{named} among {listing}; name it with --column {group[0]}=HEADING"
            )
    for positions in found.values():
        if len(positions) > 1:
            raise InputError(f"has two columns headed {header[positions[0]].strip()!r}; rename one")
    return {role: positions[0] for role, positions in found.items()}


def _collect(sheet: Sheet, header: Sequence[str], columns: dict[str, int], *parts: Rows) -> None:
    width, first = len(header), next(iter(columns.values()))
    cells: dict[str, list[str]] = {role: [] for role in columns}
    targets = [(cells[role].append, at) for role, at in columns.items()]
    for rows in parts:
        for number, row in rows:
            if len(row) != width:
                if any(cell.strip() for cell in row[width:]):
                    raise InputError(
                        f"row {number} has {len(row)} cells under {width} headings; quote cells with a separator"
                    )
                row = [*row, *[""] * (width - len(row))]
            if not row[first].strip() and not "".join(row).strip():
                sheet.skipped.setdefault("empty", []).append(number)
            elif row[first] == header[first] and list(row[:width]) == list(header):
                sheet.skipped.setdefault("the header again", []).append(number)
            else:
                sheet.row_numbers.append(number)
                for append, at in targets:
                    append(row[at])
            if number > limits.PICKS:
                raise InputError(f"has more than the limit of {limits.PICKS:,} rows; split it")
    sheet.headings = {role: header[at].strip() for role, at in columns.items()}
    sheet.cells = cells


def tidy(cell: str) -> str:
    """A cell without its padding, or the wrapper with which spreadsheets keep leading zeros."""
    cell = cell.strip()
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u202f", " ").strip("\u200b\ufeff ")
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
