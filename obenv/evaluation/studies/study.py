"""A study: agents on cases and seeds, saved episode by episode so that it can resume."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import obenv
from obenv.baselines.exact.hindsight import hindsight_bound
from obenv.baselines.exact.paper_bound import paper_lower_bound
from obenv.envs.sources import Source, scenario_of, source_digest
from obenv.errors import InputError
from obenv.evaluation.checker.rules import check_record
from obenv.evaluation.registry import AgentSpec
from obenv.evaluation.studies.episode import play
from obenv.evaluation.studies.workers import Failure, run_tasks
from obenv.files.folders import claim_folder
from obenv.files.tables import csv_text, safe_file_name
from obenv.files.text import read_json, write_json, write_whole
from obenv.problem.instance import Instance
from obenv.sim.results import seeded_instance

Row = dict[str, Any]
OUTPUTS = ("episodes.csv", "report.html", "tables.md", "sweep.png", "runs", "progress")
MOST_EPISODES = 1_000_000


@dataclass(frozen=True)
class Case:
    """Cases of one group are pooled in the tables."""

    name: str
    group: str
    source: Source
    seeds: Sequence[int]


@dataclass(frozen=True)
class Study:
    command: str
    agents: Sequence[AgentSpec]
    cases: Sequence[Case]
    bound: bool = True

    def __post_init__(self) -> None:
        for what, names in (("agent", [a.name for a in self.agents]), ("case", [c.name for c in self.cases])):
            if len(set(names)) < len(names):
                raise InputError(f"the {what} {max(names, key=names.count)!r} is given twice; give it once")
        if len(self.agents) * sum(len(case.seeds) for case in self.cases) > MOST_EPISODES:
            raise InputError(f"the study has more than the limit of {MOST_EPISODES:,} episodes; use fewer seeds")

    def settings(self) -> dict[str, Any]:
        """All that decides the results. How they are computed, and by how many workers, does not."""
        return {
            "command": self.command,
            "obenv": obenv.__version__,
            "agents": [[agent.name, agent.weights_digest] for agent in self.agents],
            "cases": [[case.name, source_digest(case.source)] for case in self.cases],
            "seeds": [list(case.seeds) for case in self.cases],
        }


@dataclass
class Results:
    rows: list[Row] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Job:
    title: str
    task: Callable[[], dict[str, Any]]
    file: Path
    record_file: Path | None = None

    @property
    def done(self) -> bool:
        return self.saved() is not None and (self.record_file is None or self.record_file.exists())

    def saved(self) -> dict[str, Any] | None:
        """None if the file is missing or damaged, so that the job is run again."""
        try:
            result = dict(read_json(self.file, "obenv-episode")["result"])
            return result if result and all(each is None or math.isfinite(each) for each in result.values()) else None
        except (OSError, InputError, KeyError, TypeError, ValueError):
            return None

    def save(self, result: dict[str, Any]) -> None:
        if self.record_file is not None:
            write_whole(self.record_file, result.pop("record"))
        write_json(self.file, {"format": "obenv-episode", "version": 1, "result": result})


def _play(agent: AgentSpec, source: Source, seed: int, keep_record: bool) -> dict[str, Any]:
    episode = play(agent.build(), source, seed)
    record = episode.record(agent.name)
    check_record(record)
    result: dict[str, Any] = {"seconds": episode.seconds, **episode.metrics, "solver_limits": episode.solver_limits}
    return {**result, "record": json.dumps(record) + "\n"} if keep_record else result


def _references(source: Source, seed: int, bound: bool) -> dict[str, Any]:
    instance = seeded_instance(source, seed)
    return {"lower_bound": paper_lower_bound(instance), "bound": hindsight_bound(instance) if bound else None}


class _Plan:
    """A study's jobs: reference values for each demand, and an episode for each agent on it."""

    def __init__(self, study: Study, folder: Path, records: bool) -> None:
        self.jobs: dict[Path, _Job] = {}
        self.episodes: list[tuple[Case, int, AgentSpec, _Job, _Job]] = []
        self._folder = folder
        for case in study.cases:
            digest = source_digest(case.source)
            for seed in case.seeds:
                task = partial(_references, case.source, seed, study.bound)
                demand = (digest, 0 if isinstance(case.source, Instance) else seed)
                references = self._add(f"the bounds of {case.name}, seed {seed}", task, (*demand, study.bound))
                for agent in study.agents:
                    record = (
                        folder / "runs" / f"{safe_file_name(agent.name)}_{safe_file_name(case.name)}_seed-{seed}.json"
                    )
                    job = self._add(
                        f"agent {agent.name} on {case.name}, seed {seed}",
                        partial(_play, agent, case.source, seed, records),
                        (case.name, seed, agent.fingerprint),
                        record if records else None,
                    )
                    self.episodes.append((case, seed, agent, job, references))

    def _add(self, title: str, task: Any, key: tuple[Any, ...], record: Path | None = None) -> _Job:
        file = self._folder / "progress" / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.json"
        return self.jobs.setdefault(file, _Job(title, task, file, record))

    def rows(self) -> list[Row]:
        rows = []
        for case, seed, agent, job, references_job in self.episodes:
            if (result := job.saved()) is not None:
                scenario, references = scenario_of(case.source), references_job.saved() or {}
                orders = len(case.source.orders) if isinstance(case.source, Instance) else scenario.demand.orders
                bound = references.get("bound")
                rows.append(
                    {"agent": agent.name, "docks": len(scenario.docks), "orders": orders, "seed": seed}
                    | {"lower_bound": references.get("lower_bound"), **result, "hindsight_bound": bound}
                    | {"gap": result["cost_per_order"] / bound - 1 if bound else None, "case": case.name}
                )
        return rows


def run_study(
    study: Study,
    folder: Path,
    records: bool = False,
    workers: int | None = None,
    ray: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Results:
    """Runs what the folder lacks, and writes `episodes.csv` however the run ends."""
    results = Results()
    with claim_folder(folder, "obenv-study", study.settings(), OUTPUTS):
        plan = _Plan(study, folder, records)
        waiting = [job for job in plan.jobs.values() if not job.done]
        done, failures = len(plan.jobs) - len(waiting), {}
        try:
            progress(done, len(plan.jobs))
            with closing(run_tasks([job.task for job in waiting], workers, ray)) as finished:
                for index, result in finished:
                    if isinstance(result, Failure):
                        failures[index] = f"{waiting[index].title}: {result.message}"
                    else:
                        waiting[index].save(result)
                    done += 1
                    progress(done, len(plan.jobs))
        finally:
            results.rows, results.failures = plan.rows(), [failures[index] for index in sorted(failures)]
            if results.rows:
                write_whole(folder / "episodes.csv", csv_text(results.rows))
    return results
