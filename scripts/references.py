"""Remakes the results that ship with a suite. The same command resumes.

python scripts/references.py --suite unseen  all of them; results that the present code has made are kept
python scripts/references.py a1 --workers 1  only A1's, on core
python scripts/references.py --confirm       first replays a sample, and keeps a subject's results if it is the same
"""

import argparse
import math
import sys
from functools import partial
from pathlib import Path

from obenv.evaluation.studies.shipped import FOLDER, Shipped, current_code, make_result
from obenv.evaluation.studies.suite import SUITES, Suite
from obenv.evaluation.studies.workers import Failure, run_tasks
from obenv.files.provenance import solver_build

MOST_REPLAYED = 20  # cases, each on its first seed


def remake(suite: Suite, subject: str, folder: Path, workers: int | None) -> bool:
    """Makes the results of `subject` on `suite` that `folder` lacks, or holds from other code or another platform."""
    shipped = Shipped.load(suite, subject, folder)
    if (shipped.code, shipped.made_with) != (current_code(subject), solver_build()):
        shipped = Shipped(suite, subject, current_code(subject))
    cases = suite.select()
    missing = [(case, seed) for seed in suite.seeds for case in cases if (case.name, seed) not in shipped.results]
    sound = True
    for index, result in run_tasks([partial(make_result, subject, *each) for each in missing], workers):
        case, seed = missing[index]
        if isinstance(result, Failure):
            sound = False
        else:
            shipped.add(case, seed, result)
            shipped.save(folder)
        print(f"{subject}, {case.name}, seed {seed}: {getattr(result, 'message', 'done')}", flush=True)
    return sound


def confirm(suite: Suite, subject: str, folder: Path, workers: int | None) -> None:
    """Marks the results of `subject` on `suite` in `folder` as the present code's, if a sample replays the same."""
    shipped = Shipped.load(suite, subject, folder)
    held = [name for name in suite.cases if (name, suite.seeds[0]) in shipped.results]
    if not held or shipped.code == current_code(subject):
        return
    sample = held[:: math.ceil(len(held) / MOST_REPLAYED)]
    tasks = [partial(shipped.replays, name, suite.seeds[0]) for name in sample]
    if changed := [sample[index] for index, same in run_tasks(tasks, workers) if same is not True]:
        print(f"{subject} has changed in {', '.join(changed)}, so its results are made again")
    else:
        shipped.code = current_code(subject)
        shipped.save(folder)
        print(f"{subject} replays the same in {len(sample)} cases")


def main() -> None:
    """Runs the command in `sys.argv`."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("subjects", nargs="*", help="agents, or bounds; without any, all that the suite ships")
    parser.add_argument("--suite", default="core", choices=SUITES)
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where the results are kept")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--confirm", action="store_true")
    given = parser.parse_args()
    suite = SUITES[given.suite]
    if unknown := set(given.subjects) - set(suite.shipped):
        parser.error(f"unknown subject {min(unknown)!r}; choose from {', '.join(suite.shipped)}")
    outcomes = []
    for subject in given.subjects or suite.shipped:
        if given.confirm:
            confirm(suite, subject, given.folder, given.workers)
        outcomes.append(remake(suite, subject, given.folder, given.workers))
    sys.exit(0 if all(outcomes) else 1)


if __name__ == "__main__":
    main()
