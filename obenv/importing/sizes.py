"""The limits on a table's size, counted while it is read and before any of it is parsed."""

from obenv.errors import InputError
from obenv.problem import limits

HEADER_WITHIN = 200  # rows
SEPARATORS = ",;\t|"
PART_BYTES = 1 << 20
ROW_BYTES = 4_000_000
COLUMNS = 20_000
CELLS = 250_000_000
BLANK_ROWS = 2_000_000  # a spreadsheet may pad its table with half as many
BLANK_BYTES = 200_000_000

_BLANKS = f'\r\n\0 "{SEPARATORS}'.encode()
_NOT_MARKS = bytes(set(range(256)).difference(f"\r\n{SEPARATORS}".encode()))


def require_modest(rows: int = 0, columns: int = 0, cells: int = 0, unpacked: int = 0) -> None:
    """Refuses a table with so many `rows`, `columns`, `cells` or `unpacked` bytes, if one is above its limit."""
    if unpacked > limits.FILE_BYTES:
        raise InputError(f"unpacks to more than the limit of {limits.FILE_BYTES // 1_000_000:,} MB; split it")
    if rows > limits.PICKS + HEADER_WITHIN:
        raise InputError(f"has more than the limit of {limits.PICKS:,} rows, blank ones included; split it")
    if columns > COLUMNS:
        raise InputError(f"has a row with more than the limit of {COLUMNS:,} columns; delete those that are not needed")
    if cells > CELLS:
        raise InputError(f"has more than the limit of {CELLS:,} cells; split it, or delete columns")


class TextMeter:
    """Counts the rows and cells of text that comes in parts of at most `PART_BYTES`."""

    def __init__(self) -> None:
        self._rows = 0
        self._cells = 0
        self._row_bytes = 0
        self._blank_rows = 0
        self._blank_bytes = 0

    def add(self, part: bytes) -> None:
        """Counts one more `part`, and refuses the text as soon as it is above a limit."""
        marks = part.translate(None, _NOT_MARKS)
        rows = max(marks.count(b"\n"), marks.count(b"\r"))
        self._rows += rows
        self._cells += len(marks) - rows
        self._row_bytes = 0 if rows else self._row_bytes + len(part)
        require_modest(rows=self._rows, cells=self._cells)
        if self._row_bytes > ROW_BYTES:
            raise InputError(f"has a row longer than the limit of {ROW_BYTES // 1_000_000} MB; check its line ends")
        if not part.strip(_BLANKS):
            self._blank_rows += rows
            self._blank_bytes += len(part)
        if self._blank_rows > BLANK_ROWS or self._blank_bytes > BLANK_BYTES:
            most = f"{BLANK_ROWS:,} blank rows, or {BLANK_BYTES // 1_000_000} MB of them"
            raise InputError(f"has more than the limit of {most}; delete them")
