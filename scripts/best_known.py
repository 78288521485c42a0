"""Searches for the best known plans of the suite `core`, whose costs ship with obenv.

An episode is solved unless it has had this effort already, so the same command resumes. A stored cost only ever
falls, and the checker has passed the plan behind it.

python scripts/best_known.py --effort 30
python scripts/best_known.py --effort 100 --cases peak city --seeds 0-4 --records results/best-known
"""

import argparse
import math
import sys
from functools import partial
from pathlib import Path

from obenv.evaluation.solving import USUAL_EFFORT, find_plan
from obenv.evaluation.studies.design import BEST_KNOWN, Case
from obenv.evaluation.studies.planning import reporting_seeds
from obenv.evaluation.studies.shipped import FOLDER, Shipped, current_version
from obenv.evaluation.studies.suite import CORE
from obenv.files.text import write_json
from obenv.workers.pool import run_tasks
from obenv.workers.tasks import Failure

UNSOLVED = {"cost_per_order": math.inf, "effort": 0}


def improve(cases: list[Case], effort: float, folder: Path, records: Path | None, workers: int | None) -> bool:
    """Solves `cases` with `effort`, and keeps each lower cost in `folder` and its plan in `records`."""
    shipped = Shipped.load(CORE, BEST_KNOWN, folder)
    if shipped.made_by != current_version(BEST_KNOWN):
        shipped = Shipped(CORE, BEST_KNOWN, current_version(BEST_KNOWN))
    episodes = [(case, seed) for seed in cases[0].seeds for case in cases]
    waiting = [
        (case, seed) for case, seed in episodes if shipped.results.get((case.name, seed), UNSOLVED)["effort"] < effort
    ]
    tasks = [partial(find_plan, case.source, seed, effort) for case, seed in waiting]
    sound = True
    for index, solution in run_tasks(tasks, workers):
        case, seed = waiting[index]
        if isinstance(solution, Failure) or solution.status == "interrupted":
            print(f"{case.name}, seed {seed}: {getattr(solution, 'message', 'interrupted')}", flush=True)
            sound = False
            continue
        known = shipped.results.get((case.name, seed), UNSOLVED)["cost_per_order"]
        cost = solution.record["metrics"]["cost_per_order"]
        if records is not None and cost <= known:
            write_json(records / f"{case.name}_seed-{seed}.json", solution.record)
        shipped.add(case, seed, {"cost_per_order": min(cost, known), "effort": effort})
        shipped.save(folder)
        print(f"{case.name}, seed {seed}: {cost:,.2f} an order, where the best known was {known:,.2f}", flush=True)
    return sound


def main() -> None:
    """Runs the command in `sys.argv`."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--effort", type=float, default=USUAL_EFFORT, help="as in `obenv solve`")
    parser.add_argument("--cases", nargs="+", choices=CORE.cases)
    parser.add_argument("--seeds", help="such as 0-4")
    parser.add_argument("--folder", type=Path, default=FOLDER, help="where the costs are kept")
    parser.add_argument("--records", type=Path, help="a folder for the plans")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    cases = CORE.select(given.cases, reporting_seeds(given.seeds, CORE.seeds))
    sys.exit(0 if improve(cases, given.effort, given.folder, given.records, given.workers) else 1)


if __name__ == "__main__":
    main()
