"""A plan's folder: the present plan's files, and each earlier plan's in a numbered folder of `history/`.

Such a folder's name also has its plan's date and time, unless the files were no readable plan.
"""

import datetime
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from obenv.errors import InputError
from obenv.files.records import load_record
from obenv.files.text import FilePath, naming
from obenv.site.daily.earlier import EarlierPlan
from obenv.site.export import require_writable

RECORD_FILE = "run.json"
PAGE_FILE = "plan.html"
TALLY_FILE = "orders_in_log.csv"
HISTORY = "history"
_STAGING = ".partial"


def read_plan(file: Path) -> EarlierPlan:
    """The plan whose record is `file`."""
    record = load_record(file)
    with naming(file):
        return EarlierPlan(record)


def last_before(plans: Iterator[EarlierPlan], now: datetime.datetime) -> EarlierPlan | None:
    """The one to continue from at `now`, among `plans`, which come in the reverse of the order of writing.

    That is the last one written for a moment up to `now`, so a plan for a mistyped time in the future is passed over,
    and stays so once it has been corrected. A time that was mistyped into the past shows itself: it lies before
    orders that the previous plan knew, or before all other plans.
    """
    past = (plan for plan in plans if plan.moment <= now)
    last = next(past, None)
    previous = next(past, None)
    if last is None or previous is None or previous.moment <= last.moment:
        return last
    mistyped = last.moment < previous.newest_order or all(last.moment < plan.moment for plan in past)
    return previous if mistyped else last


class PlanFolder:
    """The plans in the folder `path`. Whoever writes there must hold its lock."""

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)

    def _archives(self) -> dict[int, Path]:
        folders = (self.path / HISTORY).glob("*/")
        return {int(match[0]): each for each in folders if (match := re.match(r"[0-9]{4,}(?=_|$)", each.name))}

    def records(self) -> list[Path]:
        """The run.json of each of its plans, the last written first."""
        archives = self._archives()
        dated = (archives[number] for number in sorted(archives, reverse=True) if "_" in archives[number].name)
        folders = (self.path, *dated)
        return [folder / RECORD_FILE for folder in folders if (folder / RECORD_FILE).is_file()]

    def plans(self) -> Iterator[EarlierPlan]:
        """Reads those plans one by one."""
        return map(read_plan, self.records())

    def write(self, contents: dict[str, bytes], inputs: Iterable[FilePath], replace: bool) -> None:
        """Puts all of `contents` in the folder or none, and moves the files of those names to the history.

        None of `inputs` is touched, and files that are no plan's only with `replace`.
        """
        name = f"{max(self._archives(), default=0) + 1:04}"
        with suppress(InputError):
            if (present := read_plan(self.path / RECORD_FILE)).instance.start:
                name += f"_{present.moment:%Y-%m-%d_%H%M}"
        holds_plans = "_" in name or bool(self._archives()) or (self.path / TALLY_FILE).exists()
        require_writable(self.path, contents, inputs, replace or holds_plans)
        archive = self.path / HISTORY / name
        staging = self.path / _STAGING
        # All old files leave before a new one comes, so that even a killed command never leaves the two side by side.
        names = sorted(contents, key=lambda each: each != RECORD_FILE)
        leaving = [(self.path / each, archive / each) for each in names if os.path.lexists(self.path / each)]
        with naming(self.path):
            try:
                staging.mkdir(exist_ok=True)
                for each, content in contents.items():
                    (staging / each).write_bytes(content)
                if leaving:
                    archive.mkdir(parents=True)
                _move_all([*leaving, *((staging / each, self.path / each) for each in names)])
            finally:
                shutil.rmtree(staging, ignore_errors=True)
                for folder in (archive, archive.parent):
                    with suppress(OSError):
                        folder.rmdir()  # only if it is empty


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Moves each file, or puts all back. On Windows, one that is open in a spreadsheet cannot be moved."""
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
