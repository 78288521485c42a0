"""CP-SAT, stopped by a count of work and never by the clock, so that results repeat on any machine."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from functools import partial
from threading import Thread
from typing import TypeVar

from ortools.sat.python import cp_model

Result = TypeVar("Result")
POLL_SECONDS = 0.1


def interruptible(search: Callable[[], Result], stop: Callable[[], object]) -> Result:
    """Returns what `search` does. On Ctrl-C it calls `stop` until the search has ended, and raises as usual.

    Python sees no signal while its main thread is inside a solver, so the search gets a thread of its own. The solver's
    own handler must be off: it would end the search as if at its limit, and the caller would carry on.
    """
    running: Future[Result] = Future()

    def work() -> None:
        if running.set_running_or_notify_cancel():
            try:
                running.set_result(search())
            except BaseException as error:
                running.set_exception(error)

    try:
        Thread(target=work).start()
        while not _ends_soon(running):
            pass
    except BaseException:
        if not running.cancel():
            stop()
            while not _ends_soon(running):  # a solver that is still setting up misses the first call
                stop()
        raise
    return running.result()


def _ends_soon(running: Future[Result]) -> bool:
    return bool(wait([running], POLL_SECONDS).done)


def run_cp_sat(solver: cp_model.CpSolver, model: cp_model.CpModel) -> cp_model.CpSolverStatus:
    """`solver.solve(model)`, except that Ctrl-C raises `KeyboardInterrupt` at once."""
    solver.parameters.catch_sigint_signal = False
    return interruptible(partial(solver.solve, model), solver.stop_search)


@dataclass
class Solver:
    """Stops within a relative `gap` of the optimum, or after `effort` units of work; `limits_hit` counts the latter."""

    effort: float = 1.0
    gap: float = 0.0
    limits_hit: int = 0

    def solve(self, model: cp_model.CpModel) -> cp_model.CpSolver | None:
        """The best solution of `model` that was found, if any."""
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers = 1
        parameters.max_deterministic_time = self.effort
        parameters.relative_gap_limit = self.gap
        # The models are small and their linear relaxations tight: probing and symmetry cost more than they save.
        parameters.linearization_level = 2
        parameters.cp_model_probing_level = 0
        parameters.symmetry_level = 0
        status = run_cp_sat(solver, model)
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
            raise RuntimeError(f"a planning model is {solver.status_name(status)}: {model.validate()}")
        self.limits_hit += status != cp_model.OPTIMAL
        return None if status == cp_model.UNKNOWN else solver
