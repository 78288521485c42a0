"""What every single environment shares: sources, seeds, rendering, the view and the run record."""

import weakref
from abc import ABC, abstractmethod
from typing import Any, Self

import gymnasium
import numpy as np

from obenv.envs.core.forks import Present
from obenv.envs.core.seeding import checked_seed, first_seed, fork_seed, given_seed, seed_after
from obenv.envs.core.specs import HasSpec
from obenv.envs.core.supply import Supply
from obenv.envs.core.view import View
from obenv.envs.render.renderer import RENDER_FPS, RENDER_MODES, Renderer
from obenv.errors import InputError
from obenv.files.records import Record, make_record
from obenv.files.sources import Source, scenario_of
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.sim import results
from obenv.sim.metrics import metrics
from obenv.sim.state import State


class WarehouseBase(HasSpec, gymnasium.Env[Any, Any], ABC):
    """An environment that plays the episodes of `supply`, and renders in `render_mode`."""

    metadata = {"render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(self, supply: Supply, render_mode: str | None) -> None:
        self.render_mode = render_mode
        self._renderer = Renderer(render_mode)
        self._supply = supply
        self._source: Source = supply.sources[0]
        self._seed: int | None = None
        self._running = False
        self.was_copied = False
        self._origin: weakref.ref[WarehouseBase] | None = None  # the environment of which this is a fork

    def __getstate__(self) -> dict[str, Any]:
        """`copy`, `deepcopy` and `pickle` all come here. A copy holds the true future, which a score must mention."""
        self.was_copied = True
        return vars(self) | {"_origin": None}

    @property
    def scenario(self) -> Scenario:
        """The current episode's scenario."""
        return scenario_of(self._source)

    @property
    @abstractmethod
    def _state(self) -> State: ...

    @abstractmethod
    def _hold(self, state: State, seed: int) -> None:
        """Makes a fork's `state`, whose future is that of `seed`, the episode under way."""

    def fork(self, seed: int) -> Self:
        """An environment at the same step of the same episode, with orders and luck of its own still to come.

        What it draws follows from `seed` and from what has happened so far, and is never the episode's own future.
        Fixed orders give way to copies of those seen, at the rate seen. This environment is not changed.
        """
        self._require_reset()
        seed = fork_seed(seed)
        return self._twin(Present(self._state, self.scenario).future(seed), seed)

    def _twin(self, state: State, seed: int) -> Self:
        """An environment like this one in a fork's `state`, whose future is that of the mixed `seed`."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        twin._hold(state, seed)
        twin._renderer = Renderer(self.render_mode)
        twin._source = self.scenario
        twin._seed = seed
        twin._origin = self._origin or weakref.ref(self)
        twin.np_random = np.random.default_rng(seed)
        return twin

    def view(self) -> View:
        """Read-only access to the present state and cost."""
        self._require_reset()
        return View(self._state, self.scenario)

    def instance(self) -> Instance:
        """The scenario and orders of the episode that has just ended."""
        if self._seed is None or self._running:
            raise InputError("this holds future orders until the episode has ended; play it out first")
        return results.episode_instance(self._state, self._source)

    def run_record(self, agent: str = "unknown") -> Record:
        """The run record of the episode that has just ended, ready for `json.dump`, with `agent` as its player."""
        instance = self.instance()
        run = {**results.decisions(self._state, instance), "metrics": metrics(self._state)}
        if self._state.luck.forked and self.scenario.settle:  # its length does not follow from its own orders
            run["settled_until"] = self.scenario.last_due
        return make_record(instance, agent, self._seed or 0, run)

    def render(self) -> Any:
        """The present state as text or a picture, as `render_mode` says."""
        self._require_reset()
        return self._renderer.render(self._state, self.scenario)

    def close(self) -> None:
        """Closes the window of `render_mode="human"`."""
        self._renderer.close()

    def _choose_seed(self, seed: int | None, options: dict[str, Any] | None) -> int:
        """The seed of the episode that a reset with these arguments begins."""
        if options:
            raise InputError(f"reset does not take the option {next(iter(options))!r}")
        if seed is None:
            return first_seed(self.np_random) if self._seed is None else seed_after(self._seed)
        super().reset(seed=checked_seed(seed))
        return given_seed(seed)

    def _note_start(self, seed: int, source: Source) -> None:
        origin = self._origin() if self._origin else None
        if origin is not None and isinstance(source, Instance):  # a fork that starts afresh plays the true orders
            origin.was_copied = True
        self._seed = seed
        self._source = source
        self._running = True

    def _require_reset(self) -> None:
        if self._seed is None:
            raise gymnasium.error.ResetNeeded("there is no episode yet; call reset first")

    def _require_running(self) -> None:
        if not self._running:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset first")
