"""Single cells: tidying them, and reading a number or a heading."""

import math
import re
import unicodedata
from functools import lru_cache

# What databases, dataframes and people write where there is no value.
NO_VALUE = frozenset(["", "-", "--", "?", "\\n", "null", "none", "nan", "nat", "na", "n/a", "#n/a", "false", "tbd"])


def tidy(cell: str) -> str:
    """A cell without its padding, or the wrapper with which spreadsheets keep leading zeros."""
    cell = cell.rstrip("\0").strip()
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u202f", " ").strip("\u200b\ufeff ")
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def folded(text: str) -> str:
    """`text` without case or accents."""
    if text.isascii():
        return text.lower()
    return "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))


@lru_cache(maxsize=4096)
def plain(heading: str) -> str:
    """A heading without case, accents, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", folded(heading))


def whole(text: str) -> int | None:
    """The whole number that `text` spells, even as `3.0`, or None."""
    match = re.fullmatch(r"(-?[0-9]{1,15})([.,]0+)?", text)
    return int(match[1]) if match else None


def number(text: str) -> float:
    """The number in `text`, with either decimal mark, grouped digits or an accountant's minus; NaN if it is none."""
    text = re.sub(r"[\s'\u2019]", "", unicodedata.normalize("NFKC", text)).replace("\u2212", "-")
    if match := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = f"-{match[1] or match[2]}"
    marks = re.findall(r"[.,]", text)
    if len(marks) > 1:
        if not re.fullmatch(r"[+-]?\d{1,3}([.,])\d{3}(\1\d{3})*([.,]\d+)?", text):
            return math.nan
        text = text.replace(marks[0], "")
    if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,2})?", text[:100]) or len(text) > 100:
        return math.nan
    return float(text.replace(",", "."))


def some(names: list[str], most: int = 5) -> str:
    """The first `most` of `names`, and how many more there are."""
    shown = ", ".join(name[:60] for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def quoted(argument: str) -> str:
    """An `argument` as it is typed in a shell."""
    return argument if re.fullmatch(r"[\w=+.-]+", argument) else f'"{argument}"'
