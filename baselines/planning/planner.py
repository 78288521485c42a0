"""What A1 and A2 share: queues of batches between cutoffs, and turning a plan into an action."""

from abc import ABC, abstractmethod
from collections import deque
from typing import Any

import numpy as np

from obenv import DIRECT_ENV
from obenv.baselines.planning.batching import METHODS, Batch, Batching, BatchingRule, load_kernels
from obenv.baselines.planning.fleet import Fleet, PlannedTrip, fleet_at
from obenv.baselines.planning.schedule import Schedule, next_batch
from obenv.baselines.planning.solver import Solver
from obenv.envs.core.view import Observation
from obenv.errors import one_of
from obenv.problem.margins import checked_margin, road_spread
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import agent_random
from obenv.sim.state import RENTAL, Epoch


class Planner(ABC):
    """An agent for the direct environment that plans at each cutoff.

    Args:
        batching: "similarity", "savings", "fcfs", or a `BatchingRule` of your own.
        solver: Solves the planning models.
        idle: Which orders a picker with an empty queue batches: the most "urgent", or "any".
        margin: The share by which to allow for longer driving; by default `margin_spreads` times a leg's spread.
    """

    env_id = DIRECT_ENV
    margin_spreads = 4.0

    def __init__(
        self, batching: str | BatchingRule, solver: Solver, idle: str = "urgent", margin: float | None = None
    ) -> None:
        self._chosen_margin = checked_margin(margin)
        self._method: Batching = batching if callable(batching) else METHODS[one_of("batching", batching, METHODS)]
        self._solver = solver
        self._by_urgency = one_of("idle", idle, ("urgent", "any")) == "urgent"

    @property
    def solver_limits(self) -> int:
        """How many of this episode's solves stopped at their limit."""
        return self._solver.limits_hit

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Starts an episode of `scenario`; `seed` fixes the agent's own random choices."""
        self._scenario = scenario
        default_margin = self.margin_spreads * road_spread(scenario)
        self._margin = default_margin if self._chosen_margin is None else self._chosen_margin
        self._random = agent_random(seed)
        self._queues: list[deque[Batch]] = [deque() for _ in scenario.zones]
        self._solver.limits_hit = 0
        load_kernels(scenario)

    def act(self, observation: Observation, info: dict[str, Any]) -> dict[str, Any]:
        """The answer to a direct `observation`, as a member of the action space. `info` may hold picks' sizes."""
        if "size" in info:
            amounts = {"units": np.array(info["units"], np.int64), "size": np.array(info["size"], float)}
            observation = observation | {"picks": observation["picks"] | amounts}
        if observation["epoch"] == Epoch.PICKER:
            batch = next_batch(self._scenario, observation, self._queues, self._method, self._by_urgency)
            return {"batch": tuple(batch), "trips": ()}
        fleet = self._fleet(observation)
        plan = self.plan(fleet, Schedule(self._scenario, observation, self._queues, self._method))
        spare = {kind: iter(kind.trucks or ()) for kind in fleet.kinds}
        trips = tuple(
            {
                "truck": next(spare[trip.kind], RENTAL),
                "route": trip.route.docks,
                "departure": np.array(max(fleet.departure(trip.route), 0.0)),
                "orders": tuple(trip.orders),
                "top_up": int(self._scenario.uncertainty.varies_times),  # what is ready then differs from the plan
            }
            for trip in plan
            if trip.orders
        )
        return {"batch": (), "trips": trips}

    def _fleet(self, observation: Observation) -> Fleet:
        """Less the trucks that are booked for this interval or a later one, as they can be when a plan starts."""
        interval = int(observation["interval"])
        trips = observation["trips"]
        back_at = observation["trucks"]["back_at"].astype(float)
        back_at[trips["truck"][(trips["interval"] >= interval) & (trips["truck"] != RENTAL)]] = np.inf
        rented = int(np.count_nonzero((trips["interval"] == interval) & (trips["truck"] == RENTAL)))
        return fleet_at(self._scenario, interval, back_at.tolist(), self._margin, float(observation["time"]), rented)

    @abstractmethod
    def plan(self, fleet: Fleet, schedule: Schedule) -> list[PlannedTrip]:
        """Queues batches on `schedule`, and returns the interval's trips with `fleet`."""
