"""Playing one episode."""

import time
import warnings
from dataclasses import dataclass
from typing import Any

import gymnasium

from obenv.envs.base import WarehouseBase
from obenv.envs.sources import Source
from obenv.errors import ScenarioWarning
from obenv.evaluation.registry import Agent
from obenv.files.records import Record
from obenv.problem.instance import Instance


@dataclass(frozen=True)
class Episode:
    metrics: dict[str, float]
    seconds: float  # spent by the agent in deciding
    solver_limits: int
    env: WarehouseBase

    def record(self, agent_name: str) -> Record:
        return self.env.run_record(agent_name)


def play(agent: Agent, source: Source, seed: int) -> Episode:
    """Warning about hopeless input is left to the caller, who can do it once."""
    with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
        arguments: dict[str, Any] = {"instances" if isinstance(source, Instance) else "scenario": source}
        env = gymnasium.make(agent.env_id, **getattr(agent, "env_kwargs", {}), **arguments).unwrapped
    assert isinstance(env, WarehouseBase)
    observation, info = env.reset(seed=seed)
    agent.reset(env.scenario, seed=seed)
    seconds, ended = 0.0, False
    while not ended:
        start = time.perf_counter()
        action = agent.act(observation, info)
        seconds += time.perf_counter() - start
        observation, _, ended, _, info = env.step(action)
    return Episode(info["metrics"], seconds, int(getattr(agent, "solver_limits", 0)), env)
