"""What the two environments share: sources, seeds, rendering and the run record."""

from abc import ABC, abstractmethod
from typing import Any

import gymnasium
import numpy as np

from obenv.envs.rewards import reward_mode
from obenv.envs.sources import Instances, Scenarios, Source, checked_seed, resolve_sources, scenario_of
from obenv.errors import InputError, suggest
from obenv.files.records import Record, make_record
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.sim import results
from obenv.sim.generator import following_seed
from obenv.sim.state import State

RENDER_MODES = ["ansi", "rgb_array"]


def checked_render_mode(render_mode: str | None) -> str | None:
    if render_mode is not None and render_mode not in RENDER_MODES:
        raise InputError(f"unknown render_mode {render_mode!r}; {suggest(str(render_mode), RENDER_MODES)}")
    return render_mode


def seed_after(last: int | None, random: np.random.Generator) -> int:
    """The seed that a reset without one uses."""
    with np.errstate(over="ignore"):
        return following_seed(int(random.integers(2**62)) if last is None else last)


def render_state(state: State, scenario: Scenario, render_mode: str | None) -> Any:
    if render_mode == "ansi":
        from obenv.envs.text_view import describe

        return describe(state, scenario)
    if render_mode == "rgb_array":
        from obenv.envs.picture import draw

        return draw(state, scenario)
    return None


class WarehouseBase(gymnasium.Env[Any, Any], ABC):
    metadata = {"render_modes": RENDER_MODES, "render_fps": 10}  # noqa: RUF012

    def __init__(
        self, scenario: Scenarios, instances: Instances, reward: str, render_mode: str | None, settings: dict[str, Any]
    ) -> None:
        self.render_mode = checked_render_mode(render_mode)
        self._reward_mode = reward_mode(reward)
        self._sources = resolve_sources(scenario, instances, settings)
        self._source: Source = self._sources[0]
        self._seed: int | None = None
        self._running = False

    @property
    def scenario(self) -> Scenario:
        """The current episode's scenario."""
        return scenario_of(self._source)

    @property
    @abstractmethod
    def _state(self) -> State: ...

    def _start_episode(self, seed: int | None, options: dict[str, Any] | None) -> int:
        """Chooses the episode's seed and source, and returns the seed."""
        if options:
            raise InputError(f"reset takes no options, but got {list(options)}")
        super().reset(seed=None if seed is None else checked_seed(seed))
        self._seed = seed_after(self._seed, self.np_random) if seed is None else int(seed)
        self._source, self._running = self._sources[self._seed % len(self._sources)], True
        return self._seed

    def _require_running(self) -> None:
        if not self._running:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset first")

    def _require_ended(self) -> None:
        if self._seed is None or self._running:
            raise InputError("this holds future orders until the episode has ended; play it out first")

    def instance(self) -> Instance:
        """The scenario and orders of the episode that has just ended."""
        self._require_ended()
        return results.episode_instance(self._state, self._source)

    def run_record(self, agent: str = "unknown") -> Record:
        """The run record of the episode that has just ended, ready for `json.dump`."""
        instance = self.instance()
        run = {**results.decisions(self._state, instance), "metrics": results.metrics(self._state)}
        return make_record(instance, agent, int(self._state.clock.seed), run)

    def render(self) -> Any:
        if self._seed is None:
            raise gymnasium.error.ResetNeeded("call reset before render")
        return render_state(self._state, self.scenario, self.render_mode)
