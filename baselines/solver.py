"""CP-SAT, stopped by a count of work and never by the clock, so that results repeat on any machine."""

from dataclasses import dataclass

from ortools.sat.python import cp_model


@dataclass
class Solver:
    """Counts the solves that stopped at the limit."""

    effort: float = 1.0
    limits_hit: int = 0

    def solve(self, model: cp_model.CpModel) -> cp_model.CpSolver | None:
        """The best solution found, if any."""
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers, parameters.max_deterministic_time = 1, self.effort
        parameters.catch_sigint_signal = False
        # The models are small and their relaxations tight: presolving costs more than it saves.
        parameters.linearization_level, parameters.cp_model_presolve = 2, False
        status = solver.solve(model)
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
            raise RuntimeError(f"a planning model is {solver.status_name(status)}: {model.validate()}")
        self.limits_hit += status != cp_model.OPTIMAL
        return None if status == cp_model.UNKNOWN else solver
