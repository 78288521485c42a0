"""The rows that a study's folder has gathered. They are the user's, so no later command drops one."""

import csv
import io
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from obenv.errors import InputError
from obenv.evaluation.studies.design import Row, player_of
from obenv.files.spreadsheets import csv_text
from obenv.files.text import read_json, read_text, write_json, write_whole

FORMAT = "obenv-rows"
EPISODES = "episodes.csv"
SUPERSEDED = "superseded.csv"

Stamped = tuple[str, Row]


def episode_of(row: Row) -> tuple[str, str, int]:
    """Who played `row`, in which case and on which seed."""
    return player_of(row), row["case"], row["seed"]


class StoredRows:
    """The rows in `folder`, each with the stamp that it was made under.

    `episodes` has at most one row for each agent, case and seed, and `superseded` those that had to give way. A row
    that states no version is marked as made by the obenv `release`, and until that is saved it is `newly_marked`.
    """

    def __init__(self, folder: Path, release: str) -> None:
        self._folder = folder
        self._file = folder / "progress" / "rows.json"
        try:
            saved = read_json(self._file, FORMAT)
            self.episodes = _checked(saved["rows"])
            self.superseded = _checked(saved.get("superseded", []))
        except (OSError, InputError, KeyError, TypeError, ValueError):  # a version 1 folder has only the table
            self.episodes = _table_rows(folder / EPISODES)
            self.superseded = _table_rows(folder / SUPERSEDED)
        self.newly_marked = any("version" not in row for _, row in self.episodes)
        for _, row in self.episodes:
            row.setdefault("version", f"obenv {release}")

    def replace(self, outdated: Sequence[Stamped], played: Sequence[Stamped]) -> list[Row]:
        """Puts the rows just `played` in place of the `outdated` ones. Returns those that this supersedes.

        A row that was played again at the same cost is not superseded. The new one takes over what it lacks from it.
        """
        waiting = {episode_of(row): (stamp, row) for stamp, row in outdated}
        self.episodes = [(stamp, row) for stamp, row in self.episodes if episode_of(row) not in waiting]
        for stamp, row in played:
            _, earlier = waiting.get(episode_of(row), ("", {}))
            if earlier and math.isclose(earlier["cost_per_order"], row["cost_per_order"], rel_tol=1e-9):
                del waiting[episode_of(row)]
                row = row | {key: value for key, value in earlier.items() if row.get(key) is None}
            self.episodes.append((stamp, row))
        self.superseded += waiting.values()
        return [row for _, row in waiting.values()]

    def save(self) -> None:
        """Writes the rows, and both tables of them."""
        self.newly_marked = False
        write_json(self._file, {"format": FORMAT, "version": 1, "rows": self.episodes, "superseded": self.superseded})
        for name, stamped in ((SUPERSEDED, self.superseded), (EPISODES, self.episodes)):
            if stamped:
                write_whole(self._folder / name, csv_text([row for _, row in stamped]))
            else:
                (self._folder / name).unlink(missing_ok=True)


def _checked(stamped: Any) -> list[Stamped]:
    rows = [(str(stamp), dict(row)) for stamp, row in stamped]
    kinds = {"agent": str, "case": str, "seed": int, "cost_per_order": int | float}
    if not all(isinstance(row[key], kind) for _, row in rows for key, kind in kinds.items()):
        raise ValueError("a row is damaged")
    return rows


def _table_rows(file: Path) -> list[Stamped]:
    if not file.exists():
        return []
    try:
        lines = csv.DictReader(io.StringIO(read_text(file), newline=""))
        return _checked(("", {key: _value(key, cell) for key, cell in line.items()}) for line in lines)
    except (csv.Error, KeyError, TypeError, ValueError):
        raise InputError(f"{file}: is no longer as obenv wrote it; move it away, or choose another --out") from None


def _value(column: str, cell: str) -> Any:
    if column not in ("agent", "run", "case", "version"):
        with suppress(ValueError):
            return json.loads(cell)
    return cell or None
