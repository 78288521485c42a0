"""Running a study, saved episode by episode so that it can resume and grow."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import cloudpickle

from obenv.evaluation.fingerprints import digest
from obenv.evaluation.loading.registry import AgentSpec, require_playable
from obenv.evaluation.studies.design import BEST_KNOWN, BOUNDS, DETAILS, SAW_FUTURE, Case, Results, Study
from obenv.evaluation.studies.folder import StudyFolder, stamp_of
from obenv.evaluation.studies.jobs import Job, require_room
from obenv.evaluation.studies.shipped import adopt_shipped, best_known_costs
from obenv.evaluation.studies.suite import find_suite
from obenv.evaluation.versions import bounds_version
from obenv.files.folders import lock_folder
from obenv.files.sources import scenario_of
from obenv.files.wording import safe_file_name
from obenv.problem.instance import Instance
from obenv.workers.pool import local_workers, run_tasks
from obenv.workers.tasks import Failure, attempt

WORTH_WORKERS = 6  # CPU seconds of play; starting a worker takes a few
WARM_UP = 1  # seconds that a process spends on loading kernels in its first episode


class Rounds(Protocol):
    """What adds cases to a study as its results come in."""

    def more(self, results: Results) -> list[Case]:
        """Further cases, or further seeds of earlier ones, given the `results` so far."""

    def is_out_of_time(self) -> bool:
        """Whether to leave the rest of those unplayed."""


class _Plan:
    """A study's jobs: the bounds of each demand, and an episode for each agent on it."""

    def __init__(self, study: Study, folder: StudyFolder, records: bool) -> None:
        self._study = study
        self._folder = folder
        self._episodes: list[tuple[Job, Job]] = []
        bounds: dict[Path, Job] = {}
        bounds_stamp = stamp_of(bounds_version())
        for case in study.cases:
            source = folder.digests[case.name]
            for seed in case.seeds:
                version = (case.name, seed) if case.draw else 0 if isinstance(case.source, Instance) else seed
                file = self._file(BOUNDS, source, version)
                demand = bounds.setdefault(file, Job(case, seed, None, file, bounds_stamp, None, study.bound))
                for agent in study.agents:
                    name = f"{safe_file_name(agent.title)}_{safe_file_name(case.name)}_seed-{seed}.json"
                    file = self._file("episode", agent.title, case.name, seed)
                    stamp = folder.stamps[agent.title]
                    job = Job(case, seed, agent, file, stamp, folder.path / "runs" / name, records, study.inspect)
                    self._episodes.append((job, demand))
        self._bounds = list(bounds.values())
        jobs = {job.file: job for pair in self._episodes for job in reversed(pair)}.values()
        self.jobs = [job for job in jobs if job.agent is not None or study.bound or study.paper_bound]

    def _file(self, *key: Any) -> Path:
        return self._folder.path / "progress" / f"{digest(*key)[:24]}.json"

    def reuse(self) -> Iterator[str | None]:
        """Gives each job the saved or shipped result that still holds for it, and says what it took."""
        suite = None if self._study.suite is None else find_suite(self._study.suite)
        for job in self.jobs:
            job.load()
        for agent in self._study.agents:
            jobs = [job for job, _ in self._episodes if job.agent is agent]
            yield self._reuse_note(agent, jobs)
            if suite is not None and agent.name in suite.shipped and agent.sealed and not jobs[0].in_full:
                yield adopt_shipped(suite, agent.name, jobs)
        if suite is not None and BOUNDS in suite.shipped and self._study.bound:
            yield adopt_shipped(suite, BOUNDS, self._bounds)
        if self._study.bound and any(scenario_of(case.source).uncertainty.varies_times for case in self._study.cases):
            yield "the hindsight bound is left out where picking or driving times vary, since it does not hold there"

    def _reuse_note(self, agent: AgentSpec, jobs: list[Job]) -> str | None:
        reused = f"reused {sum(job.result is not None for job in jobs)} of its {len(jobs)} episodes"
        if any(job.result is not None for job in jobs):
            if agent.sealed:
                return f"{agent.title}: {reused}, saved earlier by the same agent"
            return f"{agent.title}: resumed an interrupted run and {reused}; if its files have changed, add --fresh"
        if agent.title in self._folder.known_agents and not agent.sealed:
            return f"{agent.title}: is played again, since obenv cannot tell whether your agent has changed"
        return None

    def report(self, results: Results) -> None:
        """Adds to `results` a row of episodes.csv for each episode that has a result."""
        suite = self._study.suite
        best_known = {} if suite is None else best_known_costs(find_suite(suite))
        for job, demand in self._episodes:
            if job.result is not None and job.agent is not None:
                source = job.case.source
                scenario = scenario_of(source)
                orders = len(source.orders) if isinstance(source, Instance) else scenario.demand.orders
                bounds = demand.result or {}
                bound = bounds.get("bound") if self._study.bound else None
                figures = dict(job.result)
                if DETAILS in figures:
                    results.details[job.agent.title, job.case.name, job.seed] = figures.pop(DETAILS)
                marks = {"run": job.agent.run, SAW_FUTURE: figures.pop(SAW_FUTURE, None)}
                results.rows.append(
                    {"agent": job.agent.name, "docks": len(scenario.docks), "orders": orders, "seed": job.seed}
                    | {"lower_bound": bounds.get("lower_bound"), **figures, "hindsight_bound": bound}
                    | {"gap": job.result["cost_per_order"] / bound - 1 if bound else None, "case": job.case.name}
                    | {"version": self._folder.versions[job.agent.title]}
                    | ({} if suite is None else {BEST_KNOWN: best_known.get((job.case.name, job.seed))})
                    | {key: mark for key, mark in marks.items() if mark}
                )


def run_study(
    study: Study,
    folder: Path,
    records: bool = False,
    workers: int | None = None,
    ray: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
    *,
    fresh: bool = False,
    tell: Callable[[str], None] = lambda note: None,
    rounds: Rounds | None = None,
) -> Results:
    """Plays what the folder lacks, and writes `episodes.csv` however the run ends.

    Args:
        study: What to play.
        folder: Where results are saved. It may hold an earlier study of the same kind.
        records: Whether to keep each episode's run record.
        workers: How many local processes to use; without it, one a core.
        ray: The address of a running Ray cluster, to use in their place.
        progress: Called with the number of finished jobs and of all jobs.
        fresh: Whether to play everything, reusing no saved or shipped result.
        tell: Called with each note on what is reused, as soon as that is known.
        rounds: Asked what else to play, whenever all is played.
    """
    results = Results()

    def note(text: str | None) -> None:
        if text and text not in results.notes:
            results.notes.append(text)
            tell(text)

    for case in study.cases:
        require_room(case.source)
    for agent in study.agents:
        require_playable(agent, (case.source for case in study.cases))
    with lock_folder(folder):
        saved = StudyFolder(folder, study, fresh)
        for agent in study.agents:
            note(agent.note and f"{agent.title}: {agent.note}")
        cases = study.cases
        done = 0
        changed = False
        try:
            while cases:
                plan = _Plan(replace(study, cases=cases), saved, records)
                for text in () if fresh else plan.reuse():
                    note(None if done else text)  # each later round would repeat it
                waiting = [job for job in plan.jobs if job.result is None]
                total = done + len(plan.jobs)
                done = total - len(waiting)
                failures = {}
                changed |= not waiting
                try:
                    progress(done, total)
                    with closing(_run_jobs(waiting, workers, ray)) as finished:
                        for job, result in finished:
                            changed = True
                            if isinstance(result, Failure):
                                failures[job.file] = f"{job.title}: {result.message}"
                            else:
                                job.save(result)
                            done += 1
                            progress(done, total)
                            if rounds and rounds.is_out_of_time():
                                break
                finally:
                    plan.report(results)
                    results.failures += [failures[job.file] for job in waiting if job.file in failures]
                cases = rounds.more(results) if rounds else ()
                saved.add_cases(cases)
            saved.finish()
        finally:
            if changed:
                saved.remove_summaries()
                for text in saved.write_episodes(results.rows):
                    note(text)
    return results


def _run_jobs(jobs: list[Job], workers: int | None, ray: str | None) -> Generator[tuple[Job, Any], None, None]:
    """Yields each job with its result. Unless workers are asked for, objects and brief studies stay in this process."""
    several = local_workers(workers) > 1
    spread = ray is not None or (workers or 1) > 1
    if jobs and not spread and all(job.agent is None or job.agent.sealed for job in jobs):
        for done, job in enumerate(jobs, 1):
            start = time.process_time()
            result = attempt(job.task)
            seconds = time.process_time() - start - (WARM_UP if done == 1 else 0)
            yield job, result
            if several and seconds * (len(jobs) - done) > WORTH_WORKERS:
                break
        jobs = jobs[done:]
    objects = {job.agent.title: job.agent for job in jobs if job.agent is not None and job.agent.in_memory}
    staying = {name for name, agent in objects.items() if not spread or not _can_travel(agent)}
    here = [job for job in jobs if job.agent is not None and job.agent.title in staying]
    away = [job for job in jobs if job.agent is None or job.agent.title not in staying]
    if away:
        with closing(run_tasks([job.task for job in away], workers, ray)) as finished:
            for index, result in finished:
                yield away[index], result
    for job in here:
        yield job, attempt(job.task)


def _can_travel(agent: AgentSpec) -> bool:
    return not isinstance(attempt(lambda: cloudpickle.dumps(agent)), Failure)
