"""A log's lines as coded columns, with the account of what became of each row."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from obenv.errors import InputError
from obenv.files.wording import counted
from obenv.importing.cells import number, tidy


class Finding(NamedTuple):
    """The `meaning` of a `cell` under a `heading`. A column of findings holds each as text, with tabs between."""

    meaning: str
    heading: str = ""
    cell: str = ""

    @classmethod
    def of(cls, text: str) -> "Finding":
        """The finding that a column holds as `text`."""
        return cls(*text.split("\t", 2))

    def __str__(self) -> str:
        return "\t".join([self.meaning, " ".join(self.heading.split()), self.cell]) if self.meaning else ""


@dataclass
class Column:
    """Each line's value as an index into the sorted distinct `values`, so that each is parsed once. Code 0 is blank."""

    values: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, cells: Sequence[str]) -> "Column":
        """The column of these `cells`, tidied."""
        code_of = dict.fromkeys(cells, 0)
        tidied = list(map(tidy, code_of))
        values = sorted(dict.fromkeys(["", *tidied]))
        index = {value: at for at, value in enumerate(values)}
        code_of = dict(zip(code_of, map(index.__getitem__, tidied), strict=True))
        return cls(values, np.fromiter(map(code_of.__getitem__, cells), np.int64, len(cells)))

    @classmethod
    def of_numbers(cls, numbers: np.ndarray) -> "Column":
        """The column of these `numbers`, with a blank for NaN."""
        distinct, codes = np.unique(numbers, return_inverse=True)
        return cls.of([f"{each:.12g}".replace("nan", "") for each in distinct.tolist()]).take(codes)

    @classmethod
    def empty(cls, length: int) -> "Column":
        """A column of `length` blanks."""
        return cls([""], np.zeros(length, np.int64))

    @classmethod
    def joined(cls, columns: Sequence["Column"], separator: str = " ") -> "Column":
        """The values of all `columns` on each line, with the `separator` between those that are not blank."""
        whole = columns[0]
        for column in columns[1:]:
            count = len(column.values)
            pairs, codes = np.unique(whole.codes * count + column.codes, return_inverse=True)
            texts = ((whole.values[pair // count], column.values[pair % count]) for pair in pairs.tolist())
            whole = cls.of([separator.join(filter(None, each)) for each in texts]).take(codes)
        return whole

    @property
    def blank(self) -> np.ndarray:
        """Which lines have no value."""
        return np.asarray(self.codes == 0)

    def map(self, function: Callable[[str], Any], dtype: Any = float) -> np.ndarray:
        """What `function` gives for each line's value, as an array of `dtype`."""
        return np.asarray(np.array([function(value) for value in self.values], dtype)[self.codes])

    def rewritten(self, function: Callable[[str], str]) -> "Column":
        """The column with each value that is not blank replaced by what `function` gives for it."""
        new = Column.of(["", *map(function, self.values[1:])])
        return Column(new.values, new.codes[self.codes])

    def findings(self, heading: str, meaning: Callable[[str], str]) -> "Column":
        """The `Finding` for each value under `heading` to which `meaning` gives one."""
        return self.rewritten(lambda cell: str(Finding(meaning(cell), heading, cell)))

    def means(self, *meanings: str) -> np.ndarray:
        """Which lines of this column of findings have one of these `meanings`."""
        return self.map(lambda text: Finding.of(text).meaning in meanings, bool)

    def only(self, kept: np.ndarray) -> "Column":
        """The column, with a blank on each line that the mask `kept` does not mark."""
        return Column(self.values, np.where(kept, self.codes, 0))

    def replaced(self, marked: np.ndarray, numbers: np.ndarray) -> "Column":
        """The column, with these `numbers` on the `marked` lines."""
        return Column.of_numbers(np.where(marked, numbers, np.nan)).otherwise(self) if marked.any() else self

    def follows(self, key: "Column") -> float:
        """Of the lines that repeat a `key`, the share that repeat a value that it has had; NaN if there are none."""
        both = ~self.blank & ~key.blank
        repeats = both.sum() - len(np.unique(key.codes[both]))
        pairs = len(np.unique(key.codes[both] * len(self.values) + self.codes[both]))
        return float((both.sum() - pairs) / repeats) if repeats else np.nan

    def compact(self) -> "Column":
        """The column without the values that no line has."""
        used = np.bincount(self.codes, minlength=1) > 0
        used[0] = True
        return Column(["", *self.present()], (np.cumsum(used) - 1)[self.codes])

    def without_decimals(self) -> "Column":
        """The column with 7.0 as 7, if it is all whole numbers that a dataframe wrote so."""
        if len(self.values) > 1 and all(re.fullmatch(r"[0-9]+\.0", value) for value in self.values[1:]):
            return self.rewritten(lambda value: value[:-2])
        return self

    def take(self, lines: np.ndarray) -> "Column":
        """The values of these `lines`, given by number or as a mask."""
        return Column(self.values, self.codes[lines])

    def otherwise(self, other: "Column") -> "Column":
        """This column, with `other`'s value on each blank line."""
        if not self.blank.any() or other.blank.all():
            return self
        if self.blank.all():
            return other
        first, second = aligned([self, other])
        return Column(first.values, np.where(first.blank, second.codes, first.codes))

    def by(self, key: "Column") -> "Column":
        """For each value of `key`, this column's value on the first of its lines that has one."""
        given = np.flatnonzero(~self.blank & ~key.blank)[::-1]
        codes = np.zeros(len(key.values), np.int64)
        codes[key.codes[given]] = self.codes[given]
        return Column(self.values, codes)

    def shared(self, key: "Column") -> "Column":
        """This column, with each blank taken from another line that has the same `key`."""
        if not self.blank.any():
            return self
        return Column(self.values, np.where(self.blank, self.by(key).codes[key.codes], self.codes))

    def present(self) -> list[str]:
        """The values that some line has."""
        return [self.values[code] for code in np.flatnonzero(np.bincount(self.codes)).tolist() if code]

    def text(self, line: int) -> str:
        """The value on one `line`."""
        return self.values[self.codes[line]]


def aligned(columns: Sequence[Column]) -> list[Column]:
    """The same `columns` over one list of values, so that their codes can be compared."""
    if len(columns) == 1:
        return list(columns)
    values = sorted(dict.fromkeys(value for column in columns for value in column.values))
    index = {value: at for at, value in enumerate(values)}
    return [Column(values, column.map(index.__getitem__, np.int64)) for column in columns]


@dataclass
class Account:
    """Everything that the import tells the user about how it read a log.

    Attributes:
        systems: The shops or ERP systems whose exports were recognised.
        headings: By role, the headings of the columns that played it.
        unused: The headings of all other columns.
        statuses: By heading and by whether their lines were kept, the status values with their numbers of lines.
        dropped: By reason, how many rows were dropped and where the first is.
        removed: The dropped lines, in groups with one reason, each with its finding in the column `rejected`.
        lineless: The orders that only a table of orders has, each with that table's name.
        order_tables: By heading, the table of orders that has it.
        filled: What the log lacked, and was drawn.
        warnings: What looks wrong, each with the option that mends it.
        tables: For each kind of table, what a mapping file says of its columns, and `location_columns` the same for
            the table of locations.
        date_order: dmy or mdy, if the dates showed which.
        code_page: The encoding of a file that is not Unicode.
        dated_by_weekday: Whether the log has weekdays in place of dates.
    """

    systems: list[str] = field(default_factory=list)
    headings: dict[str, list[str]] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    statuses: dict[tuple[str, bool], dict[str, int]] = field(default_factory=dict)
    dropped: dict[str, tuple[int, str]] = field(default_factory=dict)
    removed: list["Lines"] = field(default_factory=list)
    lineless: dict[str, str] = field(default_factory=dict)
    order_tables: dict[str, str] = field(default_factory=dict)
    filled: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    tables: list[dict[str, str]] = field(default_factory=list)
    location_columns: dict[str, str] = field(default_factory=dict)
    date_order: str | None = None
    code_page: str | None = None
    dated_by_weekday: bool = False

    def warn(self, text: str) -> None:
        """Adds `text` to the warnings, once."""
        if text not in self.warnings:
            self.warnings.append(text)

    def note(self, text: str) -> None:
        """Adds `text` to the notes, once."""
        if text not in self.notes:
            self.notes.append(text)

    def note_count(self, which: np.ndarray, noun: str, text: str) -> None:
        """Notes `text`, and to how many things called `noun` it applies, if the mask `which` marks any."""
        if which.any():
            self.note(f"{text} ({counted(int(which.sum()), noun)})")

    def drop(self, reason: str, count: int, first: str) -> None:
        """Records `count` more rows dropped for `reason`; `first` says where the first of them is."""
        earlier, first = self.dropped.get(reason, (0, first))
        self.dropped[reason] = (earlier + count, first)


class Lines:
    """Columns by role, and the table and row that each line came from.

    Args:
        account: Takes the notes and the dropped rows.
        names: The names of the tables.
        table: Each line's index into `names`.
        row: Each line's row number.
    """

    def __init__(self, account: Account, names: list[str], table: np.ndarray, row: np.ndarray) -> None:
        self.account = account
        self.names = names
        self.table = table
        self.row = row
        self.columns: dict[str, Column] = {}

    @classmethod
    def chained(cls, parts: Sequence["Lines"]) -> "Lines":
        """The lines of all `parts`, each of which holds one table's."""
        lines = cls(
            parts[0].account,
            [part.names[0] for part in parts],
            np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
            np.concatenate([part.row for part in parts]),
        )
        for role in dict.fromkeys(role for part in parts for role in part.columns):
            columns = aligned([part[role] for part in parts])
            lines[role] = Column(columns[0].values, np.concatenate([column.codes for column in columns]))
        return lines

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, role: str) -> Column:
        """A role that the log lacks is blank on every line."""
        return self.columns.get(role) or Column.empty(len(self))

    def __setitem__(self, role: str, column: Column) -> None:
        self.columns[role] = column

    def has(self, *roles: str) -> bool:
        """Whether there is a column for any of these `roles`."""
        return any(role in self.columns for role in roles)

    @property
    def units(self) -> np.ndarray:
        """The quantity of each line, or 1."""
        return np.nan_to_num(self["quantity"].map(number), nan=1)

    def first_of_order(self) -> np.ndarray:
        """Which lines are the first of their order."""
        first = np.zeros(len(self), bool)
        first[np.unique(self["order"].codes, return_index=True)[1]] = True
        return first

    def where(self, line: int) -> str:
        """The file and row of a `line`."""
        return f"{self.names[self.table[line]]}, row {self.row[line]}"

    def refuse(self, bad: np.ndarray, role: str, fault: str) -> None:
        """Stops at the first line that the mask `bad` marks, with its value for `role` and the `fault`."""
        if bad.any():
            line = int(bad.argmax())
            raise InputError(f"{self.where(line)}: {role} {self[role].text(line)[:60]!r} {fault}")

    def findings(self, role: str, meaning: str, marked: np.ndarray) -> Column:
        """For each `marked` line, the finding that its cell for `role` has this `meaning`, be it blank or not."""
        heading = next(iter(self.account.headings.get(role, ())), "")
        cells = self[role].only(marked).compact()
        return Column.of([str(Finding(meaning, heading, cell)) for cell in cells.values]).take(cells.codes).only(marked)

    def reject(self, findings: Column) -> None:
        """Marks lines to be dropped for these `findings`, unless the column `rejected` has an earlier one."""
        self["rejected"] = self["rejected"].otherwise(findings)

    def drop(self, unwanted: np.ndarray, reason: str, role: str = "") -> None:
        """Removes the lines that the mask `unwanted` marks, for this `reason`, which their cell for `role` gives."""
        if unwanted.any():
            self.drop_found(self.findings(role, reason, unwanted))

    def drop_found(self, findings: Column) -> None:
        """Removes the lines that have one of these `findings`, whose meaning is the reason."""
        reasons = findings.compact().rewritten(lambda text: Finding.of(text).meaning)
        for code, reason in list(enumerate(reasons.values))[1:]:
            marked = reasons.codes == code
            gone = Lines(self.account, self.names, self.table[marked], self.row[marked])
            gone.columns = {"order": self["order"].take(marked), "rejected": findings.take(marked)}
            self.account.removed.append(gone)
            self.account.drop(reason, len(gone), gone.where(0))
        if not (kept := findings.blank).all():
            self.table = self.table[kept]
            self.row = self.row[kept]
            self.columns = {role: column.take(kept) for role, column in self.columns.items()}

    def require_any(self) -> None:
        """Stops if no line is left, and says what became of them."""
        if not len(self):
            dropped = self.account.dropped.items()
            reasons = "; ".join(f"{count:,} {why}, as at {first}" for why, (count, first) in dropped)
            raise InputError(f"{', '.join(self.names)}: no row is left to import ({reasons or 'it has only a header'})")
