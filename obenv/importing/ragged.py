"""Rows with more cells than headings, because a separator in one cell was not quoted."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

from obenv.errors import InputError

_SHAPES = re.compile(
    r"(?P<blank>)|(?P<number>[-+]?[\d.,]+)|(?P<date>\d+[-/.:]\d.*)|(?P<word>[^\s,]+)|(?P<text>.*)", re.S
)


@lru_cache(maxsize=65_536)
def _shape(cell: str) -> str | None:
    match = _SHAPES.fullmatch(cell.strip()[:100])
    return match and match.lastgroup


class Ragged:
    """Finds the cell that was split in each long row, by what the cells of the regular rows in a `sample` look like.

    Attributes:
        count: How many long rows there were.
    """

    def __init__(self, width: int, sample: Sequence[Sequence[str]]) -> None:
        self.count = 0
        self._width = width
        self._sample = [row for row in sample if len(row) == width]
        self._shapes: list[set[str | None]] = []
        self._earliest = (width, 0, 0)

    def mended(self, number: int, row: Sequence[str]) -> list[str]:
        """The `row` with this `number`, with its extra cells joined at the first place where that fits best."""
        width = self._width
        self._shapes = self._shapes or [{_shape(each[at]) for each in self._sample} for at in range(width)]
        extra = len(row) - width

        def odd(at: int, cell: str) -> bool:
            return _shape(cell) not in self._shapes[at]

        before = [0, *accumulate(odd(at, row[at]) for at in range(width))]
        after = [0, *accumulate(odd(at, row[at + extra]) for at in reversed(range(width)))][::-1]
        joined = [",".join(row[at : at + extra + 1]) for at in range(width)]
        split = min(range(width), key=lambda at: before[at] + odd(at, joined[at]) + after[at + 1])
        self.count += 1
        self._earliest = min(self._earliest, (split, number, len(row)))
        return [*row[:split], joined[split], *row[split + extra + 1 :]]

    def require_after(self, last_used: int) -> None:
        """Refuses the table unless every split cell lies after the column `last_used`, so that no guess matters."""
        split, number, cells = self._earliest
        if split <= last_used:
            raise InputError(
                f"row {number} has {cells} cells under {self._width} headings; quote cells with a separator"
            )
