"""CSV files that a spreadsheet opens without running, rounding or rewriting any text in them."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from obenv.errors import InputError

Cell = str | int | float | None

SEPARATORS = {",": ",", ";": ";", "tab": "\t"}

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA_STARTS = ("=", "+", "-", "@", "'", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_FORMULA_INSIDE = re.compile(r"([;,]\s*\"*)(?=[=+@-])")  # a new cell, to a spreadsheet that expects the other separator
_SAFE_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")  # from twelve digits on, it is shown as 1.23E+11
_MONTH = (
    r"(?:(?:jan|febr?)(?:uary?)?|m[aä]r(?:ch|z)?|mrz|apr(?:il)?|ma[yi]|ju[nl][eiy]?|aug(?:ust)?"
    r"|(?:sept?|nov|de[cz])(?:ember)?|o[ck]t(?:ober)?)\.?"
)
_CONVERTED = re.compile(
    r"[($€£]?\s?[\d.,' ]*\d[\d.,' ]*(?:e[+-]?\d+)?\s?[)%€-]?"  # a number or an amount
    r"|\d{1,4}(?:\s?[-/. ]\s?\d{1,4}){1,2}(?:[ T]\d\d?:[\d:.]+)?"  # a date or a fraction
    r"|\d{1,4}(?::[\d:.]+(?:\s?[ap]m?)?|\s?[ap]m| [ap])"  # a time
    rf"|(?:\d{{1,4}}[-/. ]*)?{_MONTH}[-/., ]*\d{{1,4}}(?:[-/., ]+\d{{1,4}})?|\d{{1,4}}[-/. ]*{_MONTH}"
    r"|true|false|wahr|falsch|vrai|faux|#(?:n/a|name\?|div/0!|null!|num!|ref!|value!)",
    re.IGNORECASE,
)


class Moment(str):
    """A date and time, which a spreadsheet is welcome to read as one."""


def without_formulas(text: str) -> str:
    """`text` with control characters escaped, and an apostrophe wherever a spreadsheet could start a formula."""
    text = _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
    text = _FORMULA_INSIDE.sub(r"\1'", text)
    return f"'{text}" if text.strip().startswith(_FORMULA_STARTS) else text


@lru_cache(maxsize=65_536)
def as_text(text: str) -> str:
    """`text` without formulas, and behind an apostrophe if a spreadsheet would turn it into a number or a date."""
    text = without_formulas(text)
    bare = text.strip()
    converted = not _SAFE_NUMBER.fullmatch(text) and (bare.isdigit() or _CONVERTED.fullmatch(bare[:60]))
    return f"'{text}" if converted and not text.startswith("'") else text


def delimited(headings: Iterable[str], rows: Iterable[Iterable[Cell]], delimiter: str, line_end: str) -> str:
    """`headings` and `rows`, whose text is already guarded, with `delimiter` between cells and `line_end` after."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=line_end)
    writer.writerow(headings)
    writer.writerows(rows)
    return text.getvalue()


def spreadsheet_csv(
    headings: Sequence[str], rows: Iterable[Sequence[Cell]], separator: str = ",", verbatim: bool = False
) -> bytes:
    """A table as UTF-8 with a byte-order mark, without which Excel takes it for a local code page.

    Args:
        headings: The first row.
        rows: The others. None is an empty cell.
        separator: A comma, a semicolon or "tab". A semicolon brings decimal commas with it.
        verbatim: Write each text exactly as it is, and no mark, for a program to read.
    """
    if separator not in SEPARATORS:
        raise InputError(f"unknown --separator {separator!r}; choose ',', ';' or 'tab'")
    decimal_mark = "," if separator == ";" else "."

    def written(cell: Cell) -> Cell:
        if isinstance(cell, float):
            return f"{cell:.4f}".rstrip("0").rstrip(".").replace(".", decimal_mark)
        if not isinstance(cell, str) or isinstance(cell, Moment) or verbatim:
            return cell
        return as_text(cell)

    text = delimited(headings, (map(written, row) for row in rows), SEPARATORS[separator], "\r\n")
    return text.encode("utf-8" if verbatim else "utf-8-sig", "replace")


def csv_text(rows: list[dict[str, Any]]) -> str:
    """`rows` as CSV for a program, with every digit. Text that a spreadsheet would run gets an apostrophe.

    A column that only some rows have is empty in the others.
    """
    columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    values = (map(row.get, columns) for row in rows)
    cells = ([without_formulas(each) if isinstance(each, str) else each for each in line] for line in values)
    return delimited(map(without_formulas, columns), cells, ",", "\n")
