"""How lists, numbers, values and an agent's options are written, on the command line and in Python alike."""

import re
from typing import Any

from obenv.errors import InputError
from obenv.files.text import parse_toml

MOST_NUMBERS = 100_000
_PYTHON_WORDS = {"True": True, "False": False, "None": None}


def listed(text: str, option: str) -> list[str]:
    """Splits `text` at the commas outside any brackets. An error names `option`."""
    entries = [""]
    depth = 0
    at = 0
    while at < len(text):
        # A quote opens a value only in brackets or after an equals sign. Elsewhere it is part of a file's name.
        in_value = depth or entries[-1].rstrip().endswith("=")
        quoted = re.match(r""""[^"]*"|'[^']*'""", text[at:]) if in_value and text[at] in "\"'" else None
        piece = quoted[0] if quoted else text[at]
        at += len(piece)
        if piece in ("[", "{"):
            depth += 1
        elif piece in ("]", "}"):
            depth = max(0, depth - 1)
        if piece == "," and not depth:
            entries.append("")
        else:
            entries[-1] += piece
    if depth:
        raise InputError(f"{option} {text!r} opens a bracket and does not close it")
    entries = [entry.strip() for entry in entries]
    if not all(entries):
        raise InputError(f"{option} {text!r} has an empty entry; put one comma between values")
    return entries


def numbers(text: str, option: str) -> list[int]:
    """Reads a `text` such as `3,5` or `0-19`. An error names `option`."""
    values: list[int] = []
    for entry in listed(text, option):
        match = re.fullmatch(r"([0-9]{1,18})(?:\s*-\s*([0-9]{1,18}))?", entry)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise InputError(f"{option}: {entry!r} is not a whole number from 0, or a rising range such as 0-19")
        span = range(int(match[1]), int(match[2] or match[1]) + 1)
        if len(values) + len(span) > MOST_NUMBERS:
            raise InputError(f"{option} lists more than the limit of {MOST_NUMBERS:,} values")
        values += span
    if len(set(values)) < len(values):
        raise InputError(f"{option} {text!r} lists a value twice; give each once")
    return values


def value_of(text: str) -> Any:
    """`text` as a TOML value, or else the text itself."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except InputError:
        return text.strip()


def pairs(entries: list[str] | None, option: str) -> dict[str, str]:
    """Reads `entries` of the form KEY=VALUE. An error names `option`."""
    table = {}
    for entry in entries or ():
        key, equals, value = (part.strip() for part in entry.partition("="))
        if not equals or key in table:
            raise InputError(f"{option} {entry!r}: write KEY=VALUE, and each key once")
        table[key] = value
    return table


def name_and_options(text: str) -> tuple[str, dict[str, Any]]:
    """Reads a `text` such as `rollout[futures=4,candidates=3]`."""
    match = re.fullmatch(r"(.+?)\s*\[([^\[\]]*|\s*[\w.]+\s*=.*)\]", text, re.DOTALL)
    if not match:
        return text, {}
    where = f"agent {match[1]!r}: option"
    written = pairs(listed(match[2], where), where) if match[2].strip() else {}
    return match[1], {key: _PYTHON_WORDS.get(value, value_of(value)) for key, value in written.items()}
