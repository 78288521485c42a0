"""What A1 and A2 share: queues of batches between cutoffs, and turning a plan into an action."""

from abc import ABC, abstractmethod
from collections import deque
from typing import Any

from obenv import DIRECT_ENV
from obenv.baselines.planning.batching import METHODS, Batch, load_kernels
from obenv.baselines.planning.fleet import Fleet, PlannedTrip, fleet_at
from obenv.baselines.planning.schedule import Schedule, next_batch
from obenv.baselines.planning.solver import Solver
from obenv.envs.direct_spaces import Observation
from obenv.errors import InputError, suggest
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import agent_random
from obenv.sim.state import Epoch


class Planner(ABC):
    env_id = DIRECT_ENV

    def __init__(self, batching: str, solver: Solver) -> None:
        if batching not in METHODS:
            raise InputError(f"unknown batching {batching!r}; {suggest(batching, METHODS)}")
        self._method, self._solver = METHODS[batching], solver

    @property
    def solver_limits(self) -> int:
        """How many of this episode's solves stopped at their limit."""
        return self._solver.limits_hit

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        self._scenario, self._random = scenario, agent_random(seed)
        self._queues: list[deque[Batch]] = [deque() for _ in scenario.zones]
        self._solver.limits_hit = 0
        load_kernels(scenario)

    def act(self, observation: Observation, info: dict[str, Any]) -> dict[str, Any]:
        if observation["epoch"] == Epoch.PICKER:
            return {"batch": next_batch(self._scenario, observation, self._queues, self._method), "trips": []}
        fleet = fleet_at(self._scenario, int(observation["interval"]), observation["trucks"]["back_at"].tolist())
        plan = self.plan(fleet, Schedule(self._scenario, observation, self._queues, self._method))
        spare = {kind: iter(kind.trucks or ()) for kind in fleet.kinds}
        trips = [
            {
                "truck": next(spare[trip.kind], None),
                "route": list(trip.route.docks),
                "departure": fleet.departure(trip.route),
                "orders": trip.orders,
            }
            for trip in plan
            if trip.orders
        ]
        return {"batch": [], "trips": trips}

    @abstractmethod
    def plan(self, fleet: Fleet, schedule: Schedule) -> list[PlannedTrip]:
        """Queues batches on the schedule and returns the interval's trips."""
