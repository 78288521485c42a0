"""A log's lines as coded columns, with the account of what became of each row."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.files.logs.sheets import Sheet, tidy


@dataclass
class Column:
    """Each line's value as an index into the sorted distinct values, so that each is parsed once."""

    values: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Column":
        tidied = {cell: tidy(cell) for cell in set(cells)}
        values = sorted({"", *tidied.values()})
        index = {value: at for at, value in enumerate(values)}
        code_of = {cell: index[value] for cell, value in tidied.items()}
        return cls(values, np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells)))

    @property
    def blank(self) -> np.ndarray:
        return np.asarray(self.codes == 0)

    def map(self, function: Callable[[str], Any], dtype: Any = float) -> np.ndarray:
        return np.asarray(np.array([function(value) for value in self.values], dtype)[self.codes])

    def text(self, line: int) -> str:
        return self.values[self.codes[line]]


class Lines:
    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self.names = [sheet.name for sheet in sheets]
        self.notes = [note for sheet in sheets for note in sheet.notes]
        self._sheet = np.repeat(np.arange(len(sheets)), [len(sheet.row_numbers) for sheet in sheets])
        self._row = np.fromiter(chain.from_iterable(sheet.row_numbers for sheet in sheets), np.int64)
        self.headings = {role: heading for sheet in sheets for role, heading in sheet.headings.items()}
        self._columns = {
            role: Column.of([*chain.from_iterable(s.cells.pop(role, [""] * len(s.row_numbers)) for s in sheets)])
            for role in self.headings
        }
        self.dropped: dict[str, tuple[int, str]] = {}
        for sheet in sheets:
            for reason, rows in sheet.skipped.items():
                self._count(reason, len(rows), f"{sheet.name}, row {rows[0]}")

    def __len__(self) -> int:
        return len(self._row)

    def __getitem__(self, role: str) -> Column:
        """A role that the log lacks is blank on every line."""
        return self._columns.get(role) or Column([""], np.zeros(len(self), np.int64))

    def __setitem__(self, role: str, column: Column) -> None:
        self._columns[role] = column

    def where(self, line: int) -> str:
        return f"{self.names[self._sheet[line]]}, row {self._row[line]}"

    def refuse(self, bad: np.ndarray, role: str, fault: str) -> None:
        if bad.any():
            line = int(bad.argmax())
            raise InputError(f"{self.where(line)}: {role} {self[role].text(line)[:60]!r} {fault}")

    def drop(self, unwanted: np.ndarray, reason: str) -> np.ndarray:
        """Returns which lines stay."""
        if unwanted.any():
            self._count(reason, int(unwanted.sum()), self.where(int(unwanted.argmax())))
            self._sheet, self._row = self._sheet[~unwanted], self._row[~unwanted]
            for column in self._columns.values():
                column.codes = column.codes[~unwanted]
        if not len(self):
            reasons = "; ".join(f"{count:,} {why}, as at {first}" for why, (count, first) in self.dropped.items())
            raise InputError(f"{', '.join(self.names)}: no row is left to import ({reasons or 'it has only a header'})")
        return np.asarray(~unwanted)

    def _count(self, reason: str, count: int, first: str) -> None:
        earlier, first = self.dropped.get(reason, (0, first))
        self.dropped[reason] = (earlier + count, first)


def number(text: str) -> float:
    """Reads a number with either decimal mark, grouped digits or an accountant's minus; NaN if it is none."""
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
