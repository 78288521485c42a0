"""The results on a suite that come with obenv because they are slow to make."""

import json
from dataclasses import dataclass, field
from pathlib import Path

from obenv.evaluation.loading.registry import find_agent
from obenv.evaluation.studies.design import BEST_KNOWN, BOUNDS, Case
from obenv.evaluation.studies.jobs import Job, Result, compute_bounds, play_checked
from obenv.evaluation.studies.suite import Suite
from obenv.evaluation.versions import agent_version, bounds_version, world_version
from obenv.files.provenance import solver_build
from obenv.files.sources import source_digest
from obenv.files.text import naming, read_json, write_whole

FOLDER = Path(__file__).parent / "references"
FORMAT = "obenv-references"


def current_version(subject: str) -> str:
    """The stated versions that now make the results of `subject`, which is as in `Shipped`."""
    if subject == BEST_KNOWN:  # a plan stays legal whatever becomes of the search that found it
        return world_version()
    return bounds_version() if subject == BOUNDS else agent_version(find_agent(subject))


def make_result(subject: str, case: Case, seed: int) -> Result:
    """The result of `subject` on `case` and `seed`, made afresh. It has no timing, which would be one machine's."""
    if subject == BOUNDS:
        return compute_bounds(case.source_for(seed), seed)
    return play_checked(find_agent(subject), case.source_for(seed), seed) | {"seconds": None}


@dataclass
class Shipped:
    """One subject's results on one suite.

    Attributes:
        suite: The suite.
        subject: An agent's name, "bounds" or "best_known".
        made_by: The stated versions that made the results.
        made_with: The release of OR-Tools and the platform that made them.
        scenarios: A digest of each case's scenario, by the case's name.
        results: By the case's name and the seed.
    """

    suite: Suite
    subject: str
    made_by: str = ""
    made_with: str = field(default_factory=solver_build)
    scenarios: dict[str, str] = field(default_factory=dict)
    results: dict[tuple[str, int], Result] = field(default_factory=dict)

    @classmethod
    def load(cls, suite: Suite, subject: str, folder: Path | None = None) -> "Shipped":
        """What obenv ships, or `folder` holds, for `subject` on `suite`, less any case whose scenario has changed."""
        shipped = cls(suite, subject)
        file = shipped._file(folder)
        if file.exists():
            with naming(file):
                saved = read_json(file, FORMAT)
            shipped.made_by = saved["made_by"]
            shipped.made_with = saved["made_with"]
            for case in suite.select():
                if saved["scenarios"].get(case.name) == source_digest(case.source):
                    shipped.scenarios[case.name] = saved["scenarios"][case.name]
            for name, seed, result in saved["results"]:
                if name in shipped.scenarios:
                    shipped.results[name, seed] = result
        return shipped

    def add(self, case: Case, seed: int, result: Result) -> None:
        """Keeps `result` as that of `case` and `seed`."""
        self.scenarios[case.name] = source_digest(case.source)
        self.results[case.name, seed] = result

    def save(self, folder: Path | None = None) -> None:
        """Writes the file, to `folder` if given. It has one result a line, so that a change is easy to review."""
        head = {"format": FORMAT, "version": 1, "made_by": self.made_by, "made_with": self.made_with}
        head["scenarios"] = dict(sorted(self.scenarios.items()))
        lines = ",\n".join(json.dumps([*key, self.results[key]]) for key in sorted(self.results))
        write_whole(self._file(folder), f'{json.dumps(head)[:-1]}, "results": [\n{lines}\n]}}\n')

    def _file(self, folder: Path | None) -> Path:
        return (folder or FOLDER) / f"{self.suite.name}-{self.subject}.json"


def best_known_costs(suite: Suite) -> dict[tuple[str, int], float]:
    """The cost per order of each best known plan that ships with `suite`, by the case's name and the seed."""
    shipped = Shipped.load(suite, BEST_KNOWN)
    if shipped.made_by != current_version(BEST_KNOWN):
        return {}
    return {episode: result["cost_per_order"] for episode, result in shipped.results.items()}


def adopt_shipped(suite: Suite, subject: str, jobs: list[Job]) -> str | None:
    """Gives the `jobs` of `subject` on `suite` their shipped results, and returns a note on what it did."""
    shipped = Shipped.load(suite, subject)
    served = [job for job in jobs if job.result is None and (job.case.name, job.seed) in shipped.results]
    if not served:
        return None
    if shipped.made_by != current_version(subject):
        return f"{subject}: is played afresh, since the suite's shipped results are those of {shipped.made_by}"
    elsewhere = ""
    if shipped.made_with != solver_build():
        elsewhere = f". They were made with {shipped.made_with}, and your {solver_build()} may find other solutions"
    for job in served:
        job.result = shipped.results[job.case.name, job.seed]
    return f"{subject}: reused {len(served)} results that ship with the suite{elsewhere}"
