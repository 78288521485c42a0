"""One environment of a compiled face."""

import copy
from collections.abc import Sequence
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.envs.registration import load_env_creator

from obenv.envs.batched.face import Face
from obenv.envs.batched.forks import Forks
from obenv.envs.batched.playouts import MOST_FUTURES, Playouts, future_seeds
from obenv.envs.batched.pool import Pool, checked_action, checked_actions, positive
from obenv.envs.core.base import WarehouseBase
from obenv.envs.core.payment import RewardFunction
from obenv.envs.core.seeding import checked_seed
from obenv.envs.core.supply import Generator, Supply
from obenv.errors import InputError
from obenv.files.sources import Instances, Scenarios
from obenv.sim.state import State


class CompiledEnv(WarehouseBase):
    """An environment with discrete, masked actions. A subclass names its `face`."""

    face: ClassVar[type[Face]]

    def __init__(
        self,
        scenario: Scenarios = None,
        instances: Instances = None,
        reward: str | RewardFunction | None = None,
        render_mode: str | None = None,
        *,
        control: str = "both",
        generator: Generator | str | None = None,
        **settings: Any,
    ) -> None:
        """Makes the environment.

        Args:
            scenario: a scenario's name, TOML file, dict or object, or a list of these. Seed `s` plays entry `s % n`.
                "random" draws a new warehouse for each episode.
            instances: in place of `scenario`, fixed orders: an instance's file, dict or object, or a list of these.
            reward: "dense", "sparse", "cost", "relative", or a function of the view and the step's costs. By default
                it is "dense", unless the environment has a reward of its own.
            render_mode: "ansi", "rgb_array" or "human".
            control: what the agent decides: "both", "trips" or "picking". The reference rule decides the rest.
            generator: a function that makes an episode's orders from its seed.
            settings: any scenario key, such as `docks=3`, and the face's own keywords.
        """
        keywords = self.face.take_keywords(settings)
        super().__init__(Supply(scenario, instances, generator, settings), render_mode)
        face = self.face.for_sources(self._supply.sources, **keywords)
        face.note_task(control=control, **keywords)
        self.observation_space = face.observation_space
        self.action_space = face.action_space
        self._pool = Pool(face, self._supply, 1, reward, control)
        self._action = np.zeros(1, np.int64)

    @property
    def _state(self) -> State:
        return self._pool.state(0)

    def _hold(self, state: State, seed: int) -> None:
        self._pool = self._pool.holding(state, seed)
        self._action = self._action.copy()

    def advice(self) -> int:
        """The action that the reference rule would take next. Asking changes nothing."""
        self._require_running()
        return int(self._pool.advice()[0])

    def forks(self, count: int, seed: int = 0, *, threads: int | None = None) -> Forks:
        """A native vector environment of `count` forks, whose `reset` shows the present in every copy.

        Copy `i` first plays as `fork(seed + i)` would. One that ends begins at the present again, with a new future.
        It steps on at most `threads` cores; by default, on all.
        """
        self._require_running()
        threads = None if threads is None else positive(threads, "threads")
        return Forks(self._pool, positive(count, "count", MOST_FUTURES), checked_seed(seed), self.render_mode, threads)

    def playouts(
        self,
        actions: Sequence[int] | np.ndarray,
        futures: int = 32,
        seed: int = 0,
        *,
        horizon: float | None = None,
        policy: Any = None,
        delay_weight: float = 1,
        threads: int | None = None,
    ) -> np.ndarray:
        """The final cost per order, by action and future, of taking an action now and letting the rule play on.

        Args:
            actions: legal actions. All meet the same futures, each of which is drawn as `fork` draws one.
            futures: how many futures to draw.
            seed: what the futures follow from.
            horizon: the minutes from now after which no more orders arrive, which makes playouts shorter.
            policy: an agent of this environment, to play on in the rule's place as far as `control` lets it.
                `learned` and other stored policies for the menu also serve on the raw state.
            delay_weight: how many times the price of delay counts in the result.
            threads: the most cores to use; by default, all.
        """
        self._require_running()
        face = self._pool.face
        tried = checked_actions(actions, max(np.size(actions), 1), face.actions)
        if not self._pool.masks[0, tried].all():
            raise InputError(f"action {tried[self._pool.masks[0, tried].argmin()]} is masked; try only legal actions")
        seeds = future_seeds(seed, positive(futures, "futures", MOST_FUTURES))
        threads = None if threads is None else positive(threads, "threads")
        playouts = Playouts(face, self._state, self.scenario, horizon, policy, delay_weight)
        if policy is None or playouts.weights is not None:
            return playouts.compiled(tried, seeds, threads)
        spec = gymnasium.registry.get(str(getattr(policy, "env_id", None)))
        if spec is None or not isinstance(self, load_env_creator(str(spec.entry_point))):  # type: ignore[arg-type]
            raise InputError('policy must be an agent of this environment, or obenv.make_agent("learned")')
        if hasattr(policy, "act_in_batch") and not hasattr(policy, "wrap"):
            return playouts.in_batches(tried, seeds)
        # The agent may hold this environment, which must not be copied: a copy has the true future.
        held = (self, self._origin and self._origin())
        agent = copy.deepcopy(policy, {id(env): env for env in held if env is not None})
        return playouts.one_by_one(tried, seeds, agent, self._twin)

    def action_masks(self) -> np.ndarray:
        """Which actions are legal now, as bools."""
        return self._pool.masks[0].copy()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Begins the episode of `seed`, or without one that of a seed derived from the last.

        `options["scenario"]` takes the place of the argument `scenario`, from this episode on.
        """
        options = dict(options or {})
        scenario = options.pop("scenario", None)
        seed = self._choose_seed(seed, options)
        if scenario is not None:
            self._pool.use(self._supply.with_scenario(scenario), 1)
            self._supply = self._pool.supply
        self._pool.begin([0], [seed])
        self._note_start(seed, self._pool.source(0))
        return self._show()

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Takes `action`. A masked one gives way to the next legal one, and counts in `illegal_actions`."""
        self._require_running()
        pool = self._pool
        self._action[0] = checked_action(action, pool.face.actions)
        try:
            pool.step(self._action)
        finally:  # a user's reward function may raise
            self._running = not pool.ended.item()
        observation, info = self._show()
        return observation, pool.rewards.item(), not self._running, False, info

    def _show(self) -> tuple[Any, dict[str, Any]]:
        pool = self._pool
        if self.render_mode == "human":
            self.render()
        return pool.face.shaped(pool.observations[0].copy()), pool.info(0)
