"""Many environments of one face in stacked arrays, stepped by its compiled kernel."""

import copy
import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from obenv.envs.batched.cores import usable_cores
from obenv.envs.batched.face import Face
from obenv.envs.batched.slots import BEGIN, SKIP, Control
from obenv.envs.batched.threads import map_in_threads, run_in_shares
from obenv.envs.core.payment import Payment, RewardFunction, relative_reward
from obenv.envs.core.seeding import SEEDS, seed_after, signed
from obenv.envs.core.supply import Supply
from obenv.envs.core.view import Costs, View
from obenv.errors import InputError, suggest
from obenv.files.sources import Source, scenario_of
from obenv.problem.instance import Instance
from obenv.sim.block import allocate_bytes
from obenv.sim.events import cost_per_order
from obenv.sim.metrics import metrics_of
from obenv.sim.results import episode_instance
from obenv.sim.state import State

CONTROLS = ("both", "trips", "picking")
_LEAST_SHARE = 16  # fewer environments than this are not worth waking a thread for


class Pool:
    """`observations`, `masks`, `rewards` and `ended` hold the latest results, one row a slot.

    Args:
        face: what the slots show and take.
        supply: their episodes.
        count: the number of slots.
        reward: as for an environment.
        control: as for an environment.
        threads: how many may step the slots; with None, one a core.
    """

    def __init__(
        self,
        face: Face,
        supply: Supply,
        count: int,
        reward: str | RewardFunction | None = None,
        control: str = "both",
        threads: int | None = 1,
    ) -> None:
        self.face = face
        self._control = checked_control(control)
        self._payment = Payment(face.default_reward if reward is None else reward, True, face.own_rewards)
        self.use(supply, count)
        self._allocate_results(count, threads)

    def _allocate_results(self, count: int, threads: int | None) -> None:
        self.seeds = np.zeros(count, np.int64)
        self.observations = np.zeros((count, self.face.width), np.float32)
        self.masks = np.zeros((count, self.face.actions), bool)
        self.rewards = np.zeros(count)
        self.ended = np.zeros(count, bool)
        self._threads = max(1, min(usable_cores(threads), count // _LEAST_SHARE))
        self._costs = [Costs()] * count  # as a user's reward function last saw them

    def use(self, supply: Supply, count: int) -> None:
        """Makes `count` empty slots for the episodes of `supply`. If a source does not fit, nothing changes."""
        templates = self._stacked(supply.sources)
        self.slots = allocate_bytes(count, templates.shape[1])
        self.templates = templates
        self.supply = supply
        self.reference = Reference(self.face, supply)
        self._generated: dict[int, Source] = {}  # by slot
        self._forked_number: int | None = None  # a fork's seed does not say which scenario it plays

    def state(self, at: int) -> State:
        """The state in slot `at`."""
        return self.face.state(self.slots[at])

    def seed(self, at: int) -> int:
        """The seed of slot `at`'s episode."""
        return self.seeds.item(at) % SEEDS

    def source(self, at: int) -> Source:
        """The source of slot `at`'s episode."""
        return self._generated[at] if at in self._generated else self.supply.source(self.seed(at))

    def view(self, at: int) -> View:
        """Read-only access to slot `at`."""
        return View(self.state(at), scenario_of(self.source(at)))

    def info(self, at: int) -> dict[str, Any]:
        """The `info` of slot `at`, as a single environment gives it."""
        return {
            "action_mask": self.masks[at].astype(np.int8),
            "metrics": metrics_of(self.slots[at : at + 1]),
            "scenario": self.supply.number(self.seed(at)) if self._forked_number is None else self._forked_number,
        }

    def scenario_numbers(self) -> np.ndarray:
        """Which scenario each slot plays, as `Supply.numbers` tells it."""
        if self._forked_number is None:
            return self.supply.numbers(self.seeds)
        return np.full(len(self.seeds), self._forked_number)

    def begin(self, slots: Sequence[int], seeds: Sequence[int]) -> None:
        """Begins the episodes of `seeds` in `slots`, and writes their rows of the results in place."""
        actions = np.full(len(self.slots), SKIP)
        self._forked_number = None
        for at, seed in zip(slots, seeds, strict=True):
            self._costs[at] = Costs()
            self._generated.pop(at, None)
            if self.supply.is_fixed and seed == signed(seed):
                self.seeds[at] = seed
                actions[at] = BEGIN
            else:
                self._begin_alone(at, seed)
        self._run(actions, self._threads if len(slots) > 1 else 1)

    def begin_following(self, slots: Sequence[int]) -> None:
        """Begins in each of `slots` the episode that follows its last."""
        self.begin(slots, [seed_after(self.seed(at)) for at in slots])

    def step(self, actions: np.ndarray, fresh_arrays: bool = False) -> None:
        """Takes one of the int64 `actions` in each slot. A slot that has ended begins its following episode instead.

        With `fresh_arrays`, earlier observations and masks stay as they were; no action may then be SKIP.
        """
        if fresh_arrays:
            self.observations = np.empty_like(self.observations)
            self.masks = np.empty_like(self.masks)
        if not self._restarts_in_python and self._payment.function is None:
            self._run(actions, self._threads)
        else:
            self._step_with_python(actions)
        if self._payment.relative:
            self._pay_relative(actions)

    def holding(self, state: State, seed: int) -> "Pool":
        """A copy of this pool of one slot, with `state` in it: a fork of its episode under `seed`."""
        pool = copy.copy(self)
        pool.slots = allocate_bytes(1, max(len(state.buffer), self.templates.shape[1]))
        pool.slots[0, : len(state.buffer)] = state.buffer
        pool.seeds = np.array([seed])
        for name in ("observations", "masks", "rewards", "ended", "_costs"):
            setattr(pool, name, getattr(self, name).copy())
        pool._forked_number = self.scenario_numbers().item()
        pool._generated = {0: scenario_of(self.source(0))}
        return pool

    def advice(self) -> np.ndarray:
        """The reference rule's next action in each slot."""
        return self.face.advice(self.slots, self.observations)

    @property
    def _restarts_in_python(self) -> bool:
        return not self.supply.is_fixed

    def _step_with_python(self, actions: np.ndarray) -> None:
        restarting = self.ended & (actions != SKIP)
        actions = np.where(restarting, SKIP, actions)
        self._run(actions, self._threads)
        if restarting.any():
            self.begin_following(np.flatnonzero(restarting).tolist())
        if self._payment.function is not None:
            for at in np.flatnonzero(actions != SKIP).tolist():
                self.rewards[at], self._costs[at] = self._payment.custom(self.view(at), self._costs[at])

    def _pay_relative(self, actions: np.ndarray) -> None:
        ended = [at for at in self.ended.nonzero()[0].tolist() if actions[at] != SKIP]
        if ended:
            threads = min(self._threads, len(ended))
            references = map_in_threads(self._reference_cost, ended, threads)
            for at, reference in zip(ended, references, strict=True):
                self.rewards[at] = relative_reward(cost_per_order(self.state(at)), reference)

    def _reference_cost(self, at: int) -> float:
        state = self.state(at)
        if state.luck.forked:  # its orders are no source's
            return self.reference.play(episode_instance(state, self.source(at)), self.seed(at))
        return self.reference.cost(self.source(at), self.seed(at))

    def _run(self, actions: np.ndarray, threads: int) -> None:
        run_in_shares(self.face.step_slots, len(actions), threads, self._arrays(self.templates, actions))

    def _arrays(self, templates: np.ndarray, actions: np.ndarray) -> tuple[np.ndarray, ...]:
        return self.slots, templates, actions, self.seeds, self.observations, self.masks, self.rewards, self.ended

    def _begin_alone(self, at: int, seed: int) -> None:
        """For a source that the kernel cannot choose: one made anew, or that of a seed beyond its signed numbers."""
        source = self.supply.source(seed)
        template = self.face.build(source, self._control, self._payment.mode).buffer[None]
        if template.shape[1] > self.slots.shape[1]:
            wider = allocate_bytes(len(self.slots), template.shape[1] * 5 // 4)
            wider[:, : self.slots.shape[1]] = self.slots
            self.slots = wider
        if not self.supply.is_fixed:
            self._generated[at] = source
        self.seeds[at] = signed(seed)
        self.face.step_slots(at, at + 1, *self._arrays(template, np.full(len(self.slots), BEGIN)))

    def _stacked(self, sources: Sequence[Source]) -> np.ndarray:
        states = [self.face.build(source, self._control, self._payment.mode) for source in sources]
        templates = allocate_bytes(len(states), max(len(state.buffer) for state in states))
        for template, state in zip(templates, states, strict=True):
            template[: len(state.buffer)] = state.buffer
        return templates


class Reference:
    """Plays the reference rule of `face`, and remembers what it can about the sources of `supply`."""

    def __init__(self, face: Face, supply: Supply) -> None:
        self._face = face
        self._supply = supply
        self._templates: dict[int, np.ndarray] = {}  # by place among the sources
        self._costs: dict[int, float] = {}  # likewise; only where no seed changes them

    def cost(self, source: Source, seed: int) -> float:
        """The rule's cost per delivered order on `source`, which is what the supply gave for `seed`."""
        if not self._supply.is_fixed:
            return self.play(source, seed)
        place = seed % len(self._supply.sources)
        if place in self._costs:
            return self._costs[place]
        if isinstance(source, Instance) and not source.scenario.uncertainty.in_operations:
            return self._costs.setdefault(place, self.play(source, seed))
        if place not in self._templates:
            self._templates[place] = self._template(source)
        return self._play(self._templates[place], seed)

    def play(self, source: Source, seed: int) -> float:
        """The same for any `source`, remembering nothing."""
        return self._play(self._template(source), seed)

    def _template(self, source: Source) -> np.ndarray:
        return self._face.build(source, Control.NEITHER, 0).buffer[None]

    def _play(self, template: np.ndarray, seed: int) -> float:
        slots = template.copy()
        self._face.step(slots, np.full(1, BEGIN), signed(seed))
        return cost_per_order(State(slots[0]))


def checked_action(action: Any, choices: int) -> int:
    """`action` as an int, if it is a whole number below `choices`."""
    try:
        number = operator.index(action)
    except TypeError:
        number = -1
    if not 0 <= number < choices:
        raise InputError(f"an action is a whole number from 0 to {choices - 1}, not {action!r}")
    return number


def checked_actions(actions: Any, count: int, choices: int) -> np.ndarray:
    """`actions` as an int64 array, if they are `count` whole numbers below `choices`."""
    rows = np.asarray(actions.cpu() if hasattr(actions, "cpu") else actions)
    if rows.shape == (count,) and rows.dtype.kind in "iu":
        rows = rows.astype(np.int64)
        if rows.view(np.uint64).max() < choices:  # a negative number reads as a huge one
            return rows
    raise InputError(f"actions must be {count} whole numbers from 0 to {choices - 1}, not {actions!r}")


def positive(value: Any, name: str, most: float = math.inf) -> int:
    """`value` as an int, if it is a whole number from 1 to `most`; `name` is for the error."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not 1 <= value <= most:
        limit = f" to {most:,}" if most < math.inf else ""
        raise InputError(f"{name} must be a whole number from 1{limit}, not {value!r}")
    return int(value)


def checked_control(control: str) -> Control:
    """What an environment's argument `control` stands for."""
    if control not in CONTROLS:
        raise InputError(f"unknown control {control!r}; {suggest(str(control), CONTROLS)}")
    return Control[control.upper()]
