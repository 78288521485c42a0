"""`--where`: keeping or dropping rows by any column."""

import math
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np

from obenv.errors import InputError
from obenv.importing.cells import folded, number, tidy
from obenv.importing.lines import Column, Finding, Lines

LEFT_OUT = "left out by --where"
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Condition:
    """A row passes if its cell in the `column` so named stands in this `relation` to the `value`."""

    column: str
    relation: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """Reads a `text` such as `Type=Order`, `SKU!=SHIP*` or `Price>0`."""
        match = re.fullmatch(r"(.+?)(!=|<=|>=|==?)(.*)", text, re.S) or re.fullmatch(r"(.+)([<>])(.*)", text)
        if not match or (match[2] in _COMPARISONS and math.isnan(number(match[3]))):
            raise InputError(f"--where {text!r}: write HEADING=VALUE, HEADING!=VALUE, or as in HEADING>0")
        return cls(match[1].strip(), match[2].replace("==", "="), tidy(match[3]))

    def names(self, cell: str) -> bool:
        """Whether `cell` is the value, without regard to case or accents. A * stands for any run of characters."""
        if "*" not in self.value:
            return folded(cell) == folded(self.value)
        return fnmatchcase(folded(cell), re.sub(r"[\[?]", r"[\g<0>]", folded(self.value)))

    def passes(self, cell: str) -> bool:
        """Whether a row with this `cell` is kept."""
        if self.relation in _COMPARISONS:
            return bool(_COMPARISONS[self.relation](number(cell), number(self.value)))
        return self.names(cell) == (self.relation == "=")


def apply_conditions(lines: Lines, conditions: Sequence[tuple[Condition, Column]]) -> None:
    """Rejects those of one table's `lines` that fail the `conditions`, each of which comes with its column.

    A line must pass all of them, but of those that keep a value of the same column, only one.
    """
    groups: dict[str | Condition, list[tuple[Condition, Column]]] = {}
    for condition, column in conditions:
        group = folded(condition.column) if condition.relation == "=" else condition
        groups.setdefault(group, []).append((condition, _of_whole_orders(lines, column)))
    for alternatives in groups.values():
        passed = np.any([column.map(condition.passes, bool) for condition, column in alternatives], axis=0)
        condition, column = alternatives[0]
        findings = Column.of([str(Finding(LEFT_OUT, condition.column, cell)) for cell in column.values])
        lines["rejected"] = findings.take(column.codes).only(~passed).otherwise(lines["rejected"])


def _of_whole_orders(lines: Lines, column: Column) -> Column:
    """Some exports write an order's own fields only on its first line."""
    first = lines.first_of_order()
    return column.shared(lines["order"]) if column.blank[~first].all() and not column.blank[first].any() else column
