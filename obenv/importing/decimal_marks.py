"""Whether 1,200 is a thousand and two hundred or one and a fifth, as the other numbers of its table show."""

import math
import re
from collections.abc import Iterable
from functools import partial

from obenv.importing.cells import number
from obenv.importing.lines import Column, Lines

_NUMERIC_ROLES = ("quantity", "weight", "volume", "depth", "stock")  # and the roles that end in these
UNCLEAR = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CLEAR_FRACTION = re.compile(r"([.,])(?:\d{1,2}|\d{4,})$|^-?0([.,])\d{3}$")


def spell_out_numbers(lines: Lines, unused: Iterable[Column], known_mark: str = "") -> None:
    """Rewrites the unclear numbers in one table's `lines`, if its decimal mark is known or can be seen.

    A column's own numbers are asked first, and then those of the other columns, the `unused` ones included.
    """
    numeric = {role: column for role, column in lines.columns.items() if role.endswith(_NUMERIC_ROLES)}
    columns = [*numeric.values(), *unused]
    for role, column in numeric.items():
        if example := next(filter(UNCLEAR.fullmatch, column.values), None):
            marks = set(known_mark) or _marks([column]) or _marks(columns)
            if len(marks) == 1:
                spell = partial(_spelt_out, marks.pop())
                lines[role] = column.rewritten(spell)
                lines.account.note(f"{role} {example} is read as {number(spell(example)):g}, as other numbers show")


def _marks(columns: Iterable[Column]) -> set[str]:
    cells = (cell.strip(" €$£%") for column in columns for cell in column.values)
    fractions = filter(None, map(_CLEAR_FRACTION.search, cells))
    return {found[1] or found[2] for found in fractions if not math.isnan(number(found.string))}


def _spelt_out(mark: str, cell: str) -> str:
    if not UNCLEAR.fullmatch(cell):
        return cell
    if mark not in cell:
        return re.sub("[.,]", "", cell)
    return f"{number(cell):g}" if cell.endswith("0") else f"{cell}0"  # four decimals cannot pass for thousands
