"""CP-SAT, stopped by a count of work and never by the clock, so that results repeat on any machine."""

from dataclasses import dataclass

from ortools.sat.python import cp_model


@dataclass
class Solver:
    """Stops within a relative `gap` of the optimum, or after `effort` units of work; counts the latter."""

    effort: float = 1.0
    gap: float = 0.0
    limits_hit: int = 0

    def solve(self, model: cp_model.CpModel) -> cp_model.CpSolver | None:
        """The best solution found, if any."""
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers, parameters.max_deterministic_time = 1, self.effort
        parameters.relative_gap_limit, parameters.catch_sigint_signal = self.gap, False
        # The models are small and their linear relaxations tight: probing and symmetry cost more than they save.
        parameters.linearization_level, parameters.cp_model_probing_level, parameters.symmetry_level = 2, 0, 0
        status = solver.solve(model)
        if status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
            raise RuntimeError(f"a planning model is {solver.status_name(status)}: {model.validate()}")
        self.limits_hit += status != cp_model.OPTIMAL
        return None if status == cp_model.UNKNOWN else solver
