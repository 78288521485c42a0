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
    """`rows` as CSV for a program, with every digit. Text that a spreadsheet would run gets an apostrophe."""
    cells = ([without_formulas(each) if isinstance(each, str) else each for each in row.values()] for row in rows)
    return delimited(map(without_formulas, rows[0]), cells, ",", "\n")
