"""Remakes the results that ship with a suite. The same command resumes.

python scripts/references.py --suite unseen  all that are missing, or of another version in evaluation/versions.py
python scripts/references.py a1 --workers 1  only A1's, on core
"""

import argparse
import sys
from functools import partial
from pathlib import Path

from obenv.evaluation.studies.shipped import FOLDER, Shipped, current_version, make_result
from obenv.evaluation.studies.suite import SUITES, Suite
from obenv.files.provenance import solver_build
from obenv.workers.pool import run_tasks
from obenv.workers.tasks import Failure


def remake(suite: Suite, subject: str, folder: Path, workers: int | None) -> bool:
    """Makes the results of `subject` on `suite` that `folder` lacks, or holds from another version or platform."""
    shipped = Shipped.load(suite, subject, folder)
    if (shipped.made_by, shipped.made_with) != (current_version(subject), solver_build()):
        shipped = Shipped(suite, subject, current_version(subject))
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


def main() -> None:
    """Runs the command in `sys.argv`."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("subjects", nargs="*", help="agents, or bounds; without any, all that the suite ships")
    parser.add_argument("--suite", default="core", choices=SUITES)
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where the results are kept")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    suite = SUITES[given.suite]
    if unknown := set(given.subjects) - set(suite.shipped):
        parser.error(f"unknown subject {min(unknown)!r}; choose from {', '.join(suite.shipped)}")
    outcomes = [remake(suite, subject, given.folder, given.workers) for subject in given.subjects or suite.shipped]
    sys.exit(0 if all(outcomes) else 1)


if __name__ == "__main__":
    main()
