"""The terminal: results go to standard output, and all else to standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from obenv.files.wording import printable

if TYPE_CHECKING:
    from obenv.evaluation.studies.tables import Table
    from obenv.files.outcomes import Outcomes


def _write(line: str, stream: str) -> None:
    target = getattr(sys, stream)
    encoding = target.encoding or "utf-8"
    print(line.encode(encoding, "backslashreplace").decode(encoding), file=target, flush=True)


def say(message: str) -> None:
    """Writes `message` to standard error."""
    _write(f"obenv: {printable(message)}", "stderr")


def show(line: str = "") -> None:
    """Writes `line` to standard output."""
    _write(printable(line), "stdout")


def show_table(table: "Table") -> None:
    """Writes `table` to standard output, and an empty line."""
    _write(f"{table}\n", "stdout")


def show_lateness(outcomes: "Outcomes") -> None:
    """Shows where the orders among `outcomes` were late, if any was, and warns of those that never left."""
    from obenv.site.lateness import Lateness, count_lateness, never_shipped_note

    lateness = Lateness([count_lateness(outcomes)])
    if lateness.causes:
        show_table(lateness.table())
    if note := never_shipped_note(outcomes):
        say(f"warning: {note}")


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """A bar called `title`. Yields the function that sets how many are done, and of how many."""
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
    """Writes each of `metrics` on a line, with the digits aligned."""
    width = max(16, *map(len, metrics))
    for name, value in metrics.items():
        figure = f"{value:>14,}" if isinstance(value, int) else f"{value:>17,.2f}"
        show(f"{name:<{width}}{f'{value:>17.1%}' if name == 'on_time' else figure}")
