"""A study's folder: which cases it holds, whose episodes are unfinished, and the rows that it has gathered."""

import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import obenv
from obenv.errors import InputError
from obenv.evaluation.fingerprints import digest
from obenv.evaluation.loading.registry import BUILT_IN, AgentSpec, find_agent
from obenv.evaluation.studies.design import Case, Row, Study, player_of
from obenv.files.folders import SETTINGS_FILE, require_unused
from obenv.files.provenance import versions
from obenv.files.sources import source_digest
from obenv.files.tables import csv_text
from obenv.files.text import naming, read_bytes, read_json, write_json, write_whole

FORMAT = "obenv-study"
VERSION = 2
SUMMARIES = ("report.html", "tables.md", "sweep.png", "choice.json", "scores.csv", "suite.svg")
OUTPUTS = ("episodes.csv", *SUMMARIES, "runs", "progress")


def stamp_of(fingerprint: str) -> str:
    """What a result made by the code `fingerprint` is saved under. Another solver version may give other results."""
    return digest(fingerprint, [version for name, version in versions().items() if name != "python"])


class StudyFolder:
    """Opens the folder `path` for `study`, or refuses one that holds something else. The caller holds its lock.

    With `fresh`, no unfinished run is continued.
    """

    def __init__(self, path: Path, study: Study, fresh: bool) -> None:
        self.path = path
        self._study = study
        with naming(path):
            self._settings = self._read_settings()
            self._require_same_command()
        self._asked: set[tuple[str, int]] = set()
        self.digests: dict[str, str] = {}
        self.known_agents = set(self._settings["agents"])
        self._settings["agents"] = sorted(self.known_agents | {agent.title for agent in study.agents})
        # Each run of a user's agent has a token, which is forgotten when the run finishes, and its episodes with it.
        tokens = self._settings["unfinished"]
        for agent in study.agents:
            if not agent.sealed and (fresh or agent.title not in tokens):
                tokens[agent.title] = uuid.uuid4().hex
        self.stamps = {
            agent.title: stamp_of(agent.fingerprint + ("" if agent.sealed else tokens[agent.title]))
            for agent in study.agents
        }
        self.add_cases(study.cases)

    def add_cases(self, cases: Sequence[Case]) -> None:
        """Notes that `cases` are played here, with their `digests`. Refuses one whose name stands for another."""
        for case in cases:
            self._asked |= {(case.name, seed) for seed in case.seeds}
            current = self.digests[case.name] = source_digest(case.source)
            if self._settings["cases"].setdefault(case.name, current) != current:
                raise InputError(
                    f"{self.path}: holds a run with different settings (cases): its {case.name!r} is another "
                    "warehouse or demand; choose another --out"
                )
        self._write_settings()

    def finish(self) -> None:
        """Marks the study as finished, so that users' agents are played again the next time."""
        for agent in self._study.agents:
            self._settings["unfinished"].pop(agent.title, None)
        self._write_settings()

    def write_episodes(self, rows: list[Row]) -> list[str]:
        """Writes `rows` to episodes.csv, after earlier studies' rows that still hold. Returns notes on those."""
        current: dict[str, str | None] = dict(self.stamps)
        named = self._study.runs
        kept = []
        dropped = []
        for stamp, row in self._earlier_rows():
            name = player_of(row)
            if name in self.stamps and (row["case"], row["seed"]) in self._asked:
                continue
            if name not in current:
                # A run that its agent no longer has would pass for a part of it.
                current[name] = "" if row["agent"] in named else _built_in_stamp(name)
            if current[name] in (None, stamp):
                kept.append((stamp, row))
            else:
                dropped.append((stamp, row))
        stamped = kept + [(self.stamps[player_of(row)], row) for row in rows]
        write_json(self._rows_file, {"format": "obenv-rows", "version": 1, "rows": stamped})
        if stamped:
            write_whole(self.path / "episodes.csv", csv_text([row for _, row in stamped]))
        else:
            (self.path / "episodes.csv").unlink(missing_ok=True)
        notes = []
        if kept:
            notes.append(f"episodes.csv also keeps, as they were, {_tally(kept)}; the tables leave them out")
        if dropped:
            notes.append(f"episodes.csv no longer holds {_tally(dropped)}, which may be of an older agent")
        return notes

    def remove_summaries(self) -> None:
        """Removes the tables and pages of an earlier run, which no longer match episodes.csv."""
        for name in SUMMARIES:
            (self.path / name).unlink(missing_ok=True)

    @property
    def _rows_file(self) -> Path:
        return self.path / "progress" / "rows.json"

    def _earlier_rows(self) -> list[tuple[str, Row]]:
        """Nothing if the file is damaged: each episode is also saved on its own."""
        try:
            rows = [(stamp, dict(row)) for stamp, row in read_json(self._rows_file, "obenv-rows")["rows"]]
        except (OSError, InputError, KeyError, TypeError, ValueError):
            return []
        kinds = {"agent": str, "case": str, "seed": int}
        return [each for each in rows if all(isinstance(each[1].get(key), kind) for key, kind in kinds.items())]

    def _read_settings(self) -> dict[str, Any]:
        file = self.path / SETTINGS_FILE
        if not file.exists():
            require_unused(self.path, OUTPUTS)
            return {"command": self._study.command, "agents": [], "cases": {}, "unfinished": {}}
        try:
            with suppress(InputError):
                return self._migrated(read_json(file, FORMAT, 1))
            saved = read_json(file, FORMAT, VERSION)
            return {
                "command": saved["command"],
                "agents": list(map(str, saved["agents"])),
                "cases": dict(saved["cases"]),
                "unfinished": {name: str(token) for name, token in dict(saved["unfinished"]).items()},
            }
        except (KeyError, TypeError, ValueError) as error:
            cause = error if isinstance(error, InputError) else "the file is damaged"
            raise InputError(f"holds different settings ({SETTINGS_FILE}: {cause}); choose another --out") from None

    def _migrated(self, saved: dict[str, Any]) -> dict[str, Any]:
        """Version 1 listed one fixed study. Its episodes stay where they are, and `released.py` takes them up."""
        names = [str(name) for name, _ in saved["agents"]]
        return {
            "command": saved["command"],
            "agents": names,
            "cases": dict(saved["cases"]),
            "unfinished": {},
            "migrated": True,
        }

    def _require_same_command(self) -> None:
        held = self._settings["command"]
        if held != self._study.command:
            raise InputError(f"holds a run with different settings (command): obenv {held}; choose another --out")

    def _write_settings(self) -> None:
        if self._settings.pop("migrated", False) and (self.path / "episodes.csv").is_file():
            write_whole(self.path / "progress" / "episodes-v1.csv", read_bytes(self.path / "episodes.csv"))
        header = {"format": FORMAT, "version": VERSION, "obenv": obenv.__version__}
        write_json(self.path / SETTINGS_FILE, header | self._settings)


def _built_in_stamp(name: str) -> str | None:
    """None for any other agent: a user's file is never loaded unless this study names it."""
    agent: AgentSpec | None = find_agent(name) if name in BUILT_IN else None
    return None if agent is None else stamp_of(agent.fingerprint)


def _tally(stamped: list[tuple[str, Row]]) -> str:
    names = ", ".join(dict.fromkeys(row["agent"] for _, row in stamped))
    return f"{len(stamped)} earlier episode{'s' * (len(stamped) != 1)} of {names}"
