"""Taking up the episodes in a version 1 study folder, which were saved without a digest of their agent's code."""

import hashlib
from pathlib import Path

from obenv.evaluation.loading.registry import BUILT_IN, AgentSpec
from obenv.evaluation.studies.jobs import Job, Result, play_checked, read_result, same_result
from obenv.evaluation.studies.tasks import Failure, attempt
from obenv.files.sources import scenario_of
from obenv.sim.results import seeded_instance

# The other built-in names have since come to mean better agents.
UNCHANGED = ("a2", "a2-fcfs", "a2-savings", "constant", "random")


def adopt_released(folder: Path, agent: AgentSpec, jobs: list[Job]) -> None:
    """Gives those of `agent`'s `jobs` that lack a result the one in `folder`, if its first still replays the same."""
    if not agent.sealed or (agent.name in BUILT_IN and agent.name not in UNCHANGED):
        return
    waiting = [(job, _released_file(folder, agent, job)) for job in jobs if job.result is None and not job.in_full]
    found = [(job, file, result) for job, file in waiting if (result := read_result(file, None))]
    if not found:
        return
    first, _, saved = found[0]
    replayed = attempt(lambda: play_checked(agent, first.case.source, first.seed))
    if isinstance(replayed, Failure) or not same_result(saved, replayed):
        return
    for job, file, result in found:
        completed = _completed(result, job)
        if set(replayed) <= set(completed):
            job.save({key: completed[key] for key in replayed}, same_run=True)
            file.unlink()


def _released_file(folder: Path, agent: AgentSpec, job: Job) -> Path:
    fingerprint = hashlib.sha256(f"{agent.name} {agent.weights_digest} None".encode()).hexdigest()
    key = repr((job.case.name, job.seed, fingerprint))
    return folder / "progress" / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"


def _completed(result: Result, job: Job) -> Result:
    """With the metrics that came later. Such a scenario has no standing costs, and nothing that spoils."""
    orders = seeded_instance(job.case.source, job.seed).orders
    arrived = int((orders.arrival <= scenario_of(job.case.source).arrivals_end).sum())
    unshipped = arrived - result["delivered"]
    costs = {"standing_cost": 0.0, "all_in_cost_per_order": result["cost_per_order"], "spoilage_cost": 0.0}
    return result | {"unshipped": unshipped} | costs
