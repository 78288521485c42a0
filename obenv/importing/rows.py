"""The numbered rows of a text file or of a workbook's sheets, every cell as text."""

import csv
import datetime
import io
import json
import re
import zipfile
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain
from typing import Any

import python_calamine

from obenv.errors import InputError, suggest
from obenv.files.wording import printable
from obenv.importing.columns import known_columns
from obenv.importing.sizes import COLUMNS, HEADER_WITHIN, PART_BYTES, SEPARATORS, require_modest

MOST_CELLS = 100_000_000
_LINE_END = re.compile(r"\r\n?|\n")
_END_MARK = "\x1a\x1a"

Rows = Iterator[tuple[int, Sequence[str]]]


@contextmanager
def refusing(kind: str) -> Iterator[None]:
    """Turns whatever a library raises for a damaged file of this `kind` into a complaint about the file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        fault = printable(str(error).partition(" (")[0].strip()[:100])
        raise InputError(f"is not {kind} that can be read ({fault}); export it again") from None


def text_lines(text: str) -> Iterator[str]:
    """The lines of `text` with their ends. Taking a part at a time spares a copy of four bytes a character."""
    start = 0
    while start < len(text):
        end = _LINE_END.search(text, start + PART_BYTES)
        stop = end.end() if end else len(text)
        yield from io.StringIO(text[start:stop], newline="")
        start = stop


def text_rows(text: str, chosen: dict[str, str]) -> Rows:
    """Splits `text` at the separator that gives the most known headings, those in `chosen` among them."""
    head = [line[:100_000] for line in text[:1_000_000].splitlines()[:HEADER_WITHIN]]

    def recognised(separator: str) -> tuple[int, int]:
        lines = [line for line in head if separator in line]
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines]
        return max(((len(known_columns(row, chosen)), len(row)) for row in rows), default=(0, 0))

    separator = max(SEPARATORS, key=recognised)
    if separator == "\t" and '"' in text and '"' not in head[0]:
        try:
            deque(_quoted_rows(text, separator), maxlen=0)
        except InputError:  # many programs quote nothing between tabs, so a quote at the start of a title is part of it
            return enumerate((line.rstrip("\r\n").split("\t") for line in text_lines(text)), 1)
    return _quoted_rows(text, separator)


def _quoted_rows(text: str, separator: str) -> Rows:
    # A last line that no log holds shows whether a quote was left open.
    reader = csv.reader(chain(text_lines(text), [_END_MARK]), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if len(row) > COLUMNS:
                require_modest(columns=len(row))
            if row and row[-1].endswith(_END_MARK):
                if row != [_END_MARK]:
                    raise csv.Error
            else:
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


def workbook_rows(data: bytes, worksheet: str | None) -> dict[str, Rows]:
    """The rows of each sheet of the workbook in `data`, or only those of the sheet named `worksheet`."""
    with refusing("a workbook"):
        if data.startswith(b"PK"):
            _require_modest(zipfile.ZipFile(io.BytesIO(data)))
        book = python_calamine.load_workbook(io.BytesIO(data))
        if worksheet is not None and worksheet not in book.sheet_names:
            raise InputError(f"has no sheet {worksheet!r}; {suggest(worksheet, book.sheet_names)}")
        pages = [book.get_sheet_by_name(name) for name in ([worksheet] if worksheet else book.sheet_names)]
    return {page.name: _page_rows(page) for page in pages}


def _page_rows(page: Any) -> Rows:
    for number, row in enumerate(page.iter_rows() if page.height else (), 1):
        yield number, list(map(cell_text, row))


def cell_text(value: Any) -> str:
    """The text of a typed `value`, as it would stand in a CSV file."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=cell_text)
    if isinstance(value, bytes):
        text = value.decode(errors="replace")
        return text if text.isprintable() and "\ufffd" not in text else value.hex()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, Decimal):
        return re.sub(r"\.0+$|(\.\d+?)0+$", r"\1", f"{value:f}")
    if isinstance(value, datetime.datetime):
        rounded = min(value.replace(tzinfo=None), datetime.datetime(9999, 12, 31)) + datetime.timedelta(
            milliseconds=500
        )
        return rounded.replace(microsecond=0).isoformat(" ")
    if isinstance(value, datetime.date):  # a workbook does not tell a date from its midnight
        return f"{value} 00:00:00"
    return str(value)


def _require_modest(archive: zipfile.ZipFile) -> None:
    """A small workbook can span billions of empty cells, which the reader would allocate."""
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
