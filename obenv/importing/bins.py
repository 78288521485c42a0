"""Bin codes, such as B-03-11, read as a zone, an aisle and a position along it."""

import re
from collections.abc import Sequence

from obenv.errors import InputError, suggest
from obenv.importing.lines import Column, Lines

_PARTS = {"zone": "zone", "aisle": "aisle", "position": "position", "depth": "position"}
_GAP = r"\s*[-./_: ]\s*"
_ZONE = r"(?P<zone>[^\W_]{1,12})"
_AISLE = r"(?P<aisle>[^\W\d_]{0,2}[0-9]{1,3}|[^\W\d_]{1,2})"
_POSITION = r"(?P<position>[0-9]{1,3})[^\W\d_]?"
_LEVELS = rf"(?:{_GAP}[^\W_]{{1,3}}){{0,3}}"
_STORE = r"(?:[^\W\d_]\w{1,20}/(?:[^\W\d_][^/]{2,40}/){1,4})?"  # as in WH/Stock/B-03-11
_OTHERS = r"(?:[,;|].*)?"  # of several bins in a cell, the first is walked to
_USUAL = (
    re.compile(rf"{_STORE}{_ZONE}{_GAP}{_AISLE}{_GAP}{_POSITION}{_LEVELS}{_OTHERS}"),
    re.compile(rf"{_STORE}{_AISLE}{_GAP}{_POSITION}(?:{_GAP}[^\W\d_]{_LEVELS})?{_OTHERS}"),  # a letter is a level
)


def usual_pattern(codes: Sequence[str]) -> re.Pattern[str] | None:
    """The built-in pattern that fits at least half of these `codes`, if one does."""
    for pattern in _USUAL:
        if 2 * sum(bool(pattern.fullmatch(code[:200])) for code in codes) >= len(codes) > 0:
            return pattern
    return None


def looks_like_bin(cell: str) -> bool:
    """Whether `cell` is a bin code under any heading, as B-03-11 is. A date or a part number may fit a pattern too."""
    return bool(re.fullmatch(r"(?i)[A-Z]{1,2}\d{0,2}([-./])\d{1,2}\1(?:\d{1,2}|[A-Z])(?:\1\w{1,2}){0,2}", cell))


def compile_pattern(template: str) -> re.Pattern[str]:
    """Reads a `template` such as `{zone:1}{aisle:2}-{position}*`, where a number is a width and `*` is anything."""
    pieces = re.split(r"\{(\w+)(?::([0-9]{1,2}))?\}", template)
    names = pieces[1::3]
    for name in names:
        if name not in _PARTS:
            raise InputError(f"--bin-pattern: unknown part {name!r}; {suggest(name, ['zone', 'aisle', 'position'])}")
    if not names or len({_PARTS[name] for name in names}) < len(names) or template.count("*") > 3:
        raise InputError(
            f"--bin-pattern {template!r}: name each part once, as in {{zone}}-{{aisle}}-{{position}} or "
            "{zone:1}{aisle:2}{position:2}, with at most three *"
        )
    expression = _literal(pieces[0])
    for name, width, after in zip(names, pieces[2::3], pieces[3::3], strict=True):
        run = "[0-9]+" if _PARTS[name] == "position" else r"[^\W\d_]+|[0-9]+|[^\W_]+?"
        expression += f"(?P<{_PARTS[name]}>{f'.{{{width}}}' if width else run}){_literal(after)}"
    return re.compile(expression, re.IGNORECASE)


def _literal(text: str) -> str:
    return ".*".join(".".join(map(re.escape, part.split("?"))) for part in text.split("*"))


def split_bins(lines: Lines, template: str | None) -> None:
    """Fills the zone, aisle and position of `lines` from their bin codes, by `template` or else a built-in pattern."""
    column = lines["bin"]
    codes = column.present()
    if not codes:
        return
    pattern = usual_pattern(codes) if template is None else compile_pattern(template)
    matches = {code: match for code in codes if pattern and (match := pattern.fullmatch(code[:200]))}
    if pattern is None or not matches:
        fault = "fits no usual pattern; give --bin-pattern" if template is None else f"does not fit {template}"
        lines.refuse(~column.blank, "bin", fault)
        return
    overruled = "zone" in pattern.groupindex and lines.has("zone")
    for part in pattern.groupindex:
        texts = {code: match[part] for code, match in matches.items()}
        parts = Column.of([texts.get(code, "") for code in column.values])
        lines[part] = lines[part].otherwise(parts.take(column.codes))
    example, match = next(iter(matches.items()))
    reading = ", ".join(f"{part} {text}" for part, text in match.groupdict().items())
    if overruled:
        reading += ", though the zone column wins"
    lines.account.note(f"bin {example} is read as {reading}; --bin-pattern gives another reading")
    odd = ~column.blank & ~column.map(matches.__contains__, bool)
    if odd.any():
        first = int(odd.argmax())
        text = f"bins such as {column.text(first)[:40]!r} ({lines.where(first)}) fit no pattern, and count as blank"
        lines.account.note_count(odd, "line", text)
