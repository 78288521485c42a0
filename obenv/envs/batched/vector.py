"""The native vector environment of a compiled face."""

from collections.abc import Sequence
from typing import Any, ClassVar

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from obenv.envs.batched.face import Face
from obenv.envs.batched.pool import Pool, checked_actions, positive
from obenv.envs.core.payment import RewardFunction
from obenv.envs.core.seeding import SEEDS, checked_seed, first_seed, given_seed, seed_after
from obenv.envs.core.specs import HasSpec
from obenv.envs.core.supply import Generator, Supply
from obenv.envs.core.view import View
from obenv.envs.render.renderer import RENDER_FPS, RENDER_MODES, Renderer
from obenv.errors import InputError
from obenv.files.sources import Instances, Scenarios, scenario_of
from obenv.problem import limits
from obenv.sim.metrics import METRIC_NAMES, stack_metrics

_METRIC_FLAGS = [f"_{name}" for name in METRIC_NAMES]
_BYTES_A_CELL = 16  # of an observation: the cell itself, and its bounds in the vector's space


class CompiledVectorEnv(HasSpec, VectorEnv[Any, np.ndarray, np.ndarray]):
    """Equals `num_envs` single environments in Gymnasium's `SyncVectorEnv`, for any number of threads.

    A subclass names its `face`.
    """

    face: ClassVar[type[Face]]
    metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP, "render_modes": RENDER_MODES, "render_fps": RENDER_FPS}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Scenarios = None,
        instances: Instances = None,
        reward: str | RewardFunction | None = None,
        render_mode: str | None = None,
        threads: int | None = None,
        *,
        control: str = "both",
        generator: Generator | str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        **settings: Any,
    ) -> None:
        """Makes the copies.

        Args:
            num_envs: the number of copies.
            scenario: a scenario's name, TOML file, dict or object, or a list of these. Seed `s` plays entry `s % n`.
                "random" draws a new warehouse for each episode.
            instances: in place of `scenario`, fixed orders: an instance's file, dict or object, or a list of these.
            reward: "dense", "sparse", "cost", "relative", or a function of the view and the step's costs. By default
                it is "dense", unless the environment has a reward of its own.
            render_mode: "ansi", "rgb_array" or "human".
            threads: the most cores to use; by default, all.
            control: what the agent decides: "both", "trips" or "picking". The reference rule decides the rest.
            generator: a function that makes an episode's orders from its seed.
            autoreset_mode: a `gymnasium.vector.AutoresetMode` or its value: "NextStep", "SameStep" or "Disabled".
            max_episode_steps: the number of steps after which an episode is truncated; by default, never.
            settings: any scenario key, such as `docks=3`, and the face's own keywords.
        """
        num_envs = positive(num_envs, "num_envs")
        keywords = self.face.take_keywords(settings)
        threads = None if threads is None else positive(threads, "threads")
        supply = Supply(scenario, instances, generator, settings)
        face = self.face.for_sources(supply.sources, **keywords)
        face.note_task(control=control, **keywords)
        if (size := num_envs * face.width * _BYTES_A_CELL) > limits.STATE_BYTES:
            raise InputError(f"the observations need {size / 1e9:,.0f} GB; use fewer environments or smaller tables")
        pool = Pool(face, supply, num_envs, reward, control, threads)
        self._set_up(pool, render_mode, autoreset_mode, max_episode_steps)

    def _set_up(
        self,
        pool: Pool,
        render_mode: str | None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
    ) -> None:
        self.pool = pool
        self.num_envs = len(pool.slots)
        self.render_mode = render_mode
        self.autoreset_mode = _checked_mode(autoreset_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        unlimited = max_episode_steps in (None, -1)
        self._most_steps = None if unlimited else positive(max_episode_steps, "max_episode_steps")
        self._renderer = Renderer(render_mode)
        self._started = False
        self._steps = np.zeros(self.num_envs, np.int64)  # counted only under max_episode_steps
        self.single_observation_space = pool.face.observation_space
        self.single_action_space = pool.face.action_space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def action_masks(self) -> np.ndarray:
        """Which actions are legal now, as bools, one row a copy."""
        return self.pool.masks.copy()

    def advice(self) -> np.ndarray:
        """The reference rule's next action in each copy."""
        return self.running_pool().advice()

    def view(self, index: int) -> View:
        """Read-only access to the present state and cost of copy `index`."""
        return self.running_pool().view(range(self.num_envs)[index])

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """One `seed`, `s`, gives the copies `s`, `s + 1`, and so on.

        `options["reset_mask"]` resets only some. `options["scenario"]` takes the place of the argument `scenario` in
        every copy, from this episode on.
        """
        pool = self.pool
        options = options or {}
        chosen = self._reset_mask(options)
        if not isinstance(seed, Sequence | np.ndarray):
            seed = [None if seed is None else (checked_seed(seed) + at) % SEEDS for at in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"give one seed, or one for each of the {self.num_envs} environments")
        slots = np.flatnonzero(chosen).tolist()
        seeds = [self._choose_seed(at, seed[at]) for at in slots]
        if options.get("scenario") is not None:
            pool.use(pool.supply.with_scenario(options["scenario"]), self.num_envs)
        pool.observations = pool.observations.copy()
        pool.begin(slots, seeds)
        self._steps[chosen] = 0
        self._started = True
        if self.render_mode == "human":
            self.render()
        return pool.face.shaped(pool.observations), self._infos(chosen)

    def step(self, actions: Any) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        """Takes one of `actions` in each copy."""
        pool = self.pool
        rewards, terminated, truncated = self.advance(actions)
        finals = self._restart_ended() if self.autoreset_mode is AutoresetMode.SAME_STEP else {}
        infos = self._infos(np.ones(self.num_envs, bool)) | finals
        if self.render_mode == "human":
            self.render()
        return pool.face.shaped(pool.observations), rewards, terminated, truncated, infos

    def advance(self, actions: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The part of `step` that takes `actions`. Returns the rewards, and which copies terminated and truncated."""
        pool = self.running_pool()
        actions = checked_actions(actions, self.num_envs, pool.face.actions)
        if self.autoreset_mode is AutoresetMode.DISABLED and pool.ended.any():
            raise gymnasium.error.ResetNeeded(
                f"copies {np.flatnonzero(pool.ended).tolist()} have ended; reset them with the option reset_mask"
            )
        if self._most_steps is None:
            pool.step(actions, fresh_arrays=True)
            return pool.rewards.copy(), pool.ended.copy(), np.zeros(self.num_envs, bool)
        self._steps = np.where(pool.ended, 0, self._steps + 1)
        pool.step(actions, fresh_arrays=True)
        terminated = pool.ended.copy()
        truncated = self._steps >= self._most_steps
        pool.ended |= truncated
        return pool.rewards.copy(), terminated, truncated

    def restart(self, slots: list[int]) -> None:
        """Begins the following episodes of the copies `slots`, in the arrays that `advance` has just made."""
        self.pool.begin_following(slots)
        self._steps[slots] = 0

    def running_pool(self) -> Pool:
        """The copies' states and latest results."""
        if not self._started:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset first")
        return self.pool

    def render(self) -> Any:
        """A text or a picture for each copy, as `render_mode` says. The human mode shows the first copy."""
        pool = self.running_pool()
        shown = range(1 if self.render_mode == "human" else self.num_envs)
        frames = tuple(self._renderer.render(pool.state(at), scenario_of(pool.source(at))) for at in shown)
        return None if self.render_mode in (None, "human") else frames

    def close_extras(self, **kwargs: Any) -> None:
        """Closes the window of `render_mode="human"`."""
        if hasattr(self, "_renderer"):  # Gymnasium may close what failed to be made
            self._renderer.close()

    def _choose_seed(self, at: int, given: int | None) -> int:
        if given is not None:
            return given_seed(given)
        return seed_after(self.pool.seed(at)) if self._started else first_seed(self.np_random)

    def _reset_mask(self, options: dict[str, Any]) -> np.ndarray:
        if set(options) - {"reset_mask", "scenario"}:
            raise InputError(f"the options of reset are 'reset_mask' and 'scenario', but it got {list(options)}")
        chosen = np.array(options.get("reset_mask", np.ones(self.num_envs, bool)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != bool:
            raise InputError(f"reset_mask must be {self.num_envs} bools, not {options['reset_mask']!r}")
        if options.get("scenario") is not None and not chosen.all():
            raise InputError("the copies share one scenario, so changing it resets them all; leave out reset_mask")
        if not self._started and not chosen.all():
            raise gymnasium.error.ResetNeeded("the first reset must be of every copy; leave out reset_mask")
        return chosen

    def _infos(self, present: np.ndarray) -> dict[str, Any]:
        """Every copy's `info`; the flags say that the copies `present` have one."""
        table = stack_metrics(self.pool.slots)
        metrics = {name: table[name] for name in METRIC_NAMES} | dict.fromkeys(_METRIC_FLAGS, present.copy())
        masks = self.pool.masks.astype(np.int8)
        infos = {"action_mask": masks, "metrics": metrics, "scenario": self.pool.scenario_numbers()}
        return infos | {f"_{key}": present.copy() for key in infos}

    def _restart_ended(self) -> dict[str, Any]:
        """Restarts the copies that have ended, and returns the infos that hold their last observations."""
        pool = self.pool
        finals: dict[str, Any] = {}
        ended = pool.ended.nonzero()[0].tolist()
        for at in ended:
            observation = pool.face.shaped(pool.observations[at].copy())
            self._add_info(finals, {"final_obs": observation, "final_info": pool.info(at)}, at)
        if ended:
            self.restart(ended)
        return finals


def _checked_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        choices = ", ".join(each.value for each in AutoresetMode)
        raise InputError(f"unknown autoreset_mode {mode!r}; choose from {choices}") from None
