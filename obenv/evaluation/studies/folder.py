"""A study's folder: which cases it holds, whose episodes are unfinished, and the rows that it has gathered."""

import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import obenv
from obenv.errors import InputError
from obenv.evaluation.fingerprints import digest
from obenv.evaluation.studies.design import Case, Row, Study, player_of
from obenv.evaluation.studies.stored_rows import EPISODES, SUPERSEDED, Stamped, StoredRows, episode_of
from obenv.evaluation.versions import agent_version
from obenv.files.folders import SETTINGS_FILE, require_unused
from obenv.files.provenance import versions
from obenv.files.sources import source_digest, with_settings
from obenv.files.text import naming, read_json, write_json
from obenv.files.wording import counted

FORMAT = "obenv-study"
VERSION = 2
SUMMARIES = ("report.html", "tables.md", "sweep.png", "choice.json", "scores.csv", "suite.svg")
OUTPUTS = (EPISODES, SUPERSEDED, *SUMMARIES, "runs", "progress")


def stamp_of(*made_by: str) -> str:
    """What a result is saved under, given what it is `made_by`. Another release of a library may give other results."""
    return digest(*made_by, [version for name, version in versions().items() if name != "python"])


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
        self._rows = StoredRows(path, self._settings.pop("obenv", obenv.__version__))
        self._asked: set[tuple[str, int]] = set()
        self.digests: dict[str, str] = {}
        self.known_agents = set(self._settings["agents"])
        self._settings["agents"] = sorted(self.known_agents | {agent.title for agent in study.agents})
        # Each run of a user's agent has a token, which is forgotten when the run finishes, and its episodes with it.
        tokens = self._settings["unfinished"]
        for agent in study.agents:
            if not agent.sealed and (fresh or agent.title not in tokens):
                tokens[agent.title] = uuid.uuid4().hex
        self.versions = {agent.title: f"obenv {obenv.__version__}, {agent_version(agent)}" for agent in study.agents}
        self.stamps = {
            agent.title: stamp_of(
                self.versions[agent.title], agent.fingerprint, "" if agent.sealed else tokens[agent.title]
            )
            for agent in study.agents
        }
        self.add_cases(study.cases)

    def add_cases(self, cases: Sequence[Case]) -> None:
        """Notes that `cases` are played here, with their `digests`. Refuses one whose name stands for another."""
        for case in cases:
            self._asked |= {(case.name, seed) for seed in case.seeds}
            current = self.digests[case.name] = source_digest(case.source)
            held = self._settings["cases"].setdefault(case.name, current)
            if held != current:
                was_cut = held == source_digest(with_settings(case.source, {"settle": False}))
                cause = "has cut episodes; add --no-settle, or" if was_cut else "is another warehouse or demand;"
                raise InputError(
                    f"{self.path}: holds a run with different settings (cases): its {case.name!r} {cause} "
                    "choose another --out"
                )
        self._write_settings()

    def finish(self) -> None:
        """Marks the study as finished, so that users' agents are played again the next time."""
        for agent in self._study.agents:
            self._settings["unfinished"].pop(agent.title, None)
        self._write_settings()

    def write_episodes(self, rows: list[Row]) -> list[str]:
        """Writes `rows` to episodes.csv, after those of earlier commands. Returns notes on the earlier ones."""
        outdated = list(filter(self._is_outdated, self._rows.episodes))
        superseded = self._rows.replace(outdated, [(self.stamps[player_of(row)], row) for row in rows])
        self._rows.save()
        played = set(map(episode_of, rows))
        notes = []
        if kept := [row for _, row in self._rows.episodes if episode_of(row) not in played]:
            notes.append(f"{EPISODES} also keeps, as they were, {_tally(kept)}; the tables leave them out")
        if superseded:
            notes.append(f"{SUPERSEDED} now holds {_tally(superseded)}, which may be of an older agent")
        return notes

    def _is_outdated(self, stamped: Stamped) -> bool:
        """Whether a row would pass for a present result of an agent that this study names."""
        stamp, row = stamped
        player = next((agent for agent in self._study.agents if agent.title == player_of(row)), None)
        if player is None:
            return row["agent"] in self._study.runs  # a training run that the agent no longer has
        if (row["case"], row["seed"]) in self._asked:
            return True
        return not player.sealed and stamp != self.stamps[player.title]

    def remove_summaries(self) -> None:
        """Removes the tables and pages of an earlier run, which no longer match episodes.csv."""
        for name in SUMMARIES:
            (self.path / name).unlink(missing_ok=True)

    def _read_settings(self) -> dict[str, Any]:
        file = self.path / SETTINGS_FILE
        if not file.exists():
            require_unused(self.path, OUTPUTS)
            return {"command": self._study.command, "agents": [], "cases": {}, "unfinished": {}}
        try:
            saved = _read_any_version(file)
            return {
                "obenv": saved["obenv"],
                "command": saved["command"],
                "agents": list(map(str, saved["agents"])),
                "cases": dict(saved["cases"]),
                "unfinished": {name: str(token) for name, token in dict(saved["unfinished"]).items()},
            }
        except (KeyError, TypeError, ValueError) as error:
            cause = error if isinstance(error, InputError) else "the file is damaged"
            raise InputError(f"holds different settings ({SETTINGS_FILE}: {cause}); choose another --out") from None

    def _require_same_command(self) -> None:
        held = self._settings["command"]
        if held != self._study.command:
            raise InputError(f"holds a run with different settings (command): obenv {held}; choose another --out")

    def _write_settings(self) -> None:
        if self._rows.newly_marked:  # first, since the settings are about to name another release
            self._rows.save()
        header = {"format": FORMAT, "version": VERSION, "obenv": obenv.__version__}
        write_json(self.path / SETTINGS_FILE, header | self._settings)


def _read_any_version(file: Path) -> dict[str, Any]:
    """Version 1 listed one fixed study, with a digest beside each agent's name."""
    saved = read_json(file, FORMAT, VERSION)
    if saved["version"] == 1:
        return saved | {"agents": [name for name, _ in saved["agents"]], "unfinished": {}}
    return saved


def _tally(rows: list[Row]) -> str:
    names = ", ".join(dict.fromkeys(row["agent"] for row in rows))
    return f"{counted(len(rows), 'earlier episode')} of {names}"
