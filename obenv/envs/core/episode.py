"""What an agent is, and playing one episode with it."""

import time
import warnings
from dataclasses import dataclass
from typing import Any, Protocol, cast

import gymnasium
from gymnasium.envs.registration import EnvSpec

from obenv.envs.core.base import WarehouseBase
from obenv.errors import InputError, ScenarioWarning
from obenv.files.records import Record
from obenv.files.sources import Source, scenario_of
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import TRAINING, agent_random


class Agent(Protocol):
    """Sees the scenario, observations and `info`, and never the environment.

    `env_id` names the environment that it plays. Three more members are optional:

    - `env_kwargs`, a dict of that environment's arguments, such as `{"control": "trips"}`;
    - `wrap(env)`, which returns the environment inside the Gymnasium wrappers that the agent expects;
    - `solver_limits`, how many of the episode's solves stopped at their limit.
    """

    env_id: str

    def reset(self, scenario: Scenario, seed: int | None = None) -> None:
        """Starts an episode in `scenario`, forgetting the last. `seed` is for the agent's own random numbers."""

    def act(self, observation: Any, info: dict[str, Any]) -> Any:
        """The action to take, given the `observation` and `info` that the environment has just returned."""


@dataclass(frozen=True)
class Episode:
    """A finished episode.

    Attributes:
        metrics: Its figures.
        seconds: The agent's decision time.
        solver_limits: How many of the agent's solves stopped at their limit.
        actions: How many actions the environment was given.
        env: The environment, without wrappers.
        saw_future: Whether the agent copied the environment, and with it all that was still to come.
    """

    metrics: dict[str, float]
    seconds: float
    solver_limits: int
    actions: int
    env: WarehouseBase
    saw_future: bool = False

    def record(self, agent_name: str) -> Record:
        """The run record, with `agent_name` as its agent."""
        return self.env.run_record(agent_name)


class _Witness(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Lies beneath a user's wrappers, which may change the seed, `info` or the ending, and notes what was played."""

    def __init__(self, env: gymnasium.Env[Any, Any]) -> None:
        super().__init__(env)
        self.seeds: list[int | None] = []
        self.metrics: dict[str, float] | None = None
        self.actions = 0

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        if options and options.get("scenario") is not None:
            raise InputError("the agent's wrapper may not choose the scenario: every agent must play the same one")
        self.seeds.append(seed)
        self.metrics = None
        return self.env.reset(seed=seed, options=options)

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        observation, reward, ended, cut, info = self.env.step(action)
        self.actions += 1
        if ended:
            self.metrics = dict(info["metrics"])
        return observation, reward, ended, cut, info


def make_quietly(env_id: str | EnvSpec, **arguments: Any) -> WarehouseBase:
    """The bare environment `env_id` with `arguments`, without a word on hopeless input."""
    with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
        return cast(WarehouseBase, gymnasium.make(env_id, **arguments).unwrapped)


def environment_for(agent: Agent, source: Source) -> tuple[gymnasium.Env[Any, Any], _Witness]:
    """The environment in which `agent` plays `source`, inside the agent's wrappers and without them."""
    arguments = dict(getattr(agent, "env_kwargs", None) or {})
    chosen: dict[str, Any] = {"instances" if isinstance(source, Instance) else "scenario": source}
    for key in arguments:
        if key in ("scenario", "instances", "demand", "max_episode_steps"):
            raise InputError(f"an agent may not set {key}: every agent must play the same whole episodes")
    bare = make_quietly(agent.env_id, **arguments, **chosen)
    if arguments and bare.scenario != scenario_of(source):
        raise InputError(f"the agent's arguments ({', '.join(arguments)}) change the scenario; set it for all agents")
    witness = _Witness(bare)
    wrap = getattr(agent, "wrap", None)
    env = witness if wrap is None else wrap(witness)
    if not isinstance(env, gymnasium.Env) or env.unwrapped is not bare:
        raise InputError("the agent's wrapper must return the environment that it is given, inside Gymnasium wrappers")
    return env, witness


def unrelated_seed(seed: int) -> int:
    """A training seed that follows from `seed`, but gives other orders and luck. Any library's generator takes it."""
    return int(agent_random(seed).integers(TRAINING.start, 2**31))


def play(agent: Agent, source: Source, seed: int, agent_seed: int | None = None) -> Episode:
    """Lets `agent` play the scenario or instance `source` on `seed`. It is told `agent_seed`, or else that same one.

    Warning about hopeless input is left to the caller, who can do it once.
    """
    env, witness = environment_for(agent, source)
    observation, info = env.reset(seed=seed)
    agent.reset(scenario_of(source), seed=seed if agent_seed is None else agent_seed)
    seconds = 0.0
    while witness.metrics is None:
        if witness.seeds != [seed]:
            raise InputError(f"the agent's wrapper must reset once, with seed {seed}, but used {witness.seeds}")
        start = time.perf_counter()
        action = agent.act(observation, info)
        seconds += time.perf_counter() - start
        observation, _, ended, cut, info = env.step(action)
        if (ended or cut) and witness.metrics is None:
            raise InputError("the agent's wrapper ended the episode early; only whole episodes can be compared")
    bare = cast(WarehouseBase, env.unwrapped)
    solver_limits = int(getattr(agent, "solver_limits", 0))
    return Episode(witness.metrics, seconds, solver_limits, witness.actions, bare, bare.was_copied)
