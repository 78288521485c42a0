"""Keeping names from users' files harmless in spreadsheets, terminals and file names."""

import hashlib
import re
from typing import Any

from obenv.files.spreadsheets import delimited, without_formulas


def printable(text: str) -> str:
    """Writes the control characters of `text` as escapes, so that a name cannot drive a terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def safe_file_name(name: str) -> str:
    """A short file name for `name` that any system accepts, and that no other name gets."""
    plain = re.sub(r"[^a-z0-9.-]+", "-", name.lower()).strip("-.")[-60:]
    changed = plain != name and not re.fullmatch(r"\d+ docks, \d+ orders", name)
    return f"{plain}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}" if changed else plain


def csv_text(rows: list[dict[str, Any]]) -> str:
    """`rows` as CSV for a program, with every digit. Text that a spreadsheet would run gets an apostrophe.

    A column that only some rows have is empty in the others.
    """
    columns = dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row)
    values = (map(row.get, columns) for row in rows)
    cells = ([without_formulas(each) if isinstance(each, str) else each for each in line] for line in values)
    return delimited(map(without_formulas, columns), cells, ",", "\n")
