"""Remakes the results of A2, the bounds and A1 that ship with a suite. The same command resumes.

python scripts/references.py                 all three; results that the present code has made are kept
python scripts/references.py a1 --workers 1  only A1's
python scripts/references.py --confirm       after an edit that should change nothing: replays each case's first seed
"""

import argparse
import sys
from functools import partial
from pathlib import Path

from obenv.evaluation.studies.shipped import FOLDER, SUBJECTS, Shipped, current_code, make_result
from obenv.evaluation.studies.suite import Suite, find_suite
from obenv.evaluation.studies.workers import Failure, run_tasks
from obenv.files.provenance import solver_build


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


def confirm(suite: Suite, subject: str, folder: Path, workers: int | None) -> bool:
    """Marks the results of `subject` on `suite` in `folder` as the present code's, if every case replays the same."""
    shipped = Shipped.load(suite, subject, folder)
    if shipped.code == current_code(subject):
        return True
    tasks = [partial(shipped.replays, name, suite.seeds[0]) for name in suite.cases]
    changed = [suite.cases[index] for index, same in run_tasks(tasks, workers) if same is not True]
    if changed:
        print(f"{subject} has changed in {', '.join(changed)}; remake its results")
    else:
        shipped.code = current_code(subject)
        shipped.save(folder)
        print(f"{subject} replays the same in all {len(suite.cases)} cases")
    return not changed


def main() -> None:
    """Runs the command in `sys.argv`."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("subjects", nargs="*", default=SUBJECTS, help=f"any of {', '.join(SUBJECTS)}")
    parser.add_argument("--suite", default="core")
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where the results are kept")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--confirm", action="store_true")
    given = parser.parse_args()
    if unknown := set(given.subjects) - set(SUBJECTS):
        parser.error(f"unknown subject {min(unknown)!r}; choose from {', '.join(SUBJECTS)}")
    work = confirm if given.confirm else remake
    outcomes = [work(find_suite(given.suite), subject, given.folder, given.workers) for subject in given.subjects]
    sys.exit(0 if all(outcomes) else 1)


if __name__ == "__main__":
    main()
