"""The terminal: results go to standard output, and all else to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from obenv.files.tables import printable

if TYPE_CHECKING:
    from obenv.evaluation.studies.tables import Table


def _write(line: str, stream: str) -> None:
    target = getattr(sys, stream)
    encoding = target.encoding or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=target, flush=True)


def say(message: str) -> None:
    _write(f"obenv: {printable(message)}", "stderr")


def show(line: str = "") -> None:
    _write(printable(line), "stdout")


def show_table(table: "Table") -> None:
    """Never wrapped or cut to the terminal's width, since that would hide digits."""
    lines = [[printable(cell) for cell in line] for line in (table.headers, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    show(table.title)
    for first, *cells in (lines[0], ["-" * width for width in widths], *lines[1:]):
        show("  ".join([first.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
    if table.note:
        show(table.note)
    show()


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TaskID

    with Progress(
        *Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True), redirect_stdout=False
    ) as bar:
        tasks: list[TaskID] = []

        def update(done: int, total: int) -> None:
            if not tasks:
                tasks.append(bar.add_task(title))
            bar.update(tasks[0], completed=done, total=total)

        yield update


def show_metrics(metrics: dict[str, float]) -> None:
    for name, value in metrics.items():
        show(f"{name:<16}{value:>14,}" if isinstance(value, int) else f"{name:<16}{value:>17,.2f}")
