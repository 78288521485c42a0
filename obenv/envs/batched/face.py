"""The description of a face: one way of showing the simulator to an agent that makes discrete choices."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces

from obenv.envs.batched.slots import Control, FaceState
from obenv.files.sources import Source
from obenv.problem.margins import checked_delay_weight, checked_margin
from obenv.problem.settings import plain_values

TASK = "obenv_task"  # the attribute that `Face.note_task` gives the spaces


class Face(ABC):
    """Subclasses set the class attributes, and pass their spaces to the constructor.

    Args:
        observation_space: a float32 Box, or a Dict of them, which the kernel writes one after another in key order.
        actions: how many actions there are.
        margin: the share by which the planner allows for longer driving, or None for its default.
        delay_weight: how many times its price the planner takes delay to cost.
    """

    state: ClassVar[type[FaceState]]
    # The entry, as a staticmethod: (start, stop, slots, templates, actions, seeds, observations, masks, rewards, ended)
    step_slots: ClassVar[Callable[..., None]]
    keywords: ClassVar[tuple[str, ...]] = (
        "margin",
        "delay_weight",
    )  # the environment's arguments that go to `for_sources`
    default_reward: ClassVar[str] = "dense"
    own_rewards: ClassVar[dict[str, int]] = {}  # by name, the modes that only this face's kernel pays

    def __init__(
        self,
        observation_space: spaces.Box | spaces.Dict,
        actions: int,
        margin: float | None = None,
        delay_weight: float = 1,
    ) -> None:
        self.margin = checked_margin(margin)
        self.delay_weight = checked_delay_weight(delay_weight)
        self.observation_space = observation_space
        self.action_space: spaces.Discrete[Any] = spaces.Discrete(actions)
        self.actions = actions
        self.width = spaces.flatdim(observation_space)
        self._tables: list[tuple[str, slice, tuple[int, ...]]] = []
        start = 0
        for name, table in observation_space.items() if isinstance(observation_space, spaces.Dict) else ():
            shape = table.shape or ()
            self._tables.append((name, slice(start, start + math.prod(shape)), shape))
            start += math.prod(shape)

    def build(self, source: Source, control: Control, reward_mode: int) -> FaceState:
        """A state of `source` that is ready for BEGIN, under `control`, and pays `reward_mode`."""
        state = self.fresh_state(source)
        if self.margin is not None:
            state.site.margin = self.margin
            state.site.adjusts_margin = False
        state.weigh_delay(self.delay_weight)
        state.play.control = control
        state.play.reward_mode = reward_mode
        state.play.bytes = len(state.buffer)
        state.play.busy_bytes = state.busy_bytes()
        return state

    @abstractmethod
    def fresh_state(self, source: Source) -> FaceState:
        """A state at time zero for `source`."""

    @abstractmethod
    def advice(self, slots: np.ndarray, observations: np.ndarray) -> np.ndarray:
        """The reference rule's next action in each of `slots`, which show `observations`."""

    def step(self, slots: np.ndarray, actions: np.ndarray, seed: int = 0) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Takes `actions` in `slots` that belong to no pool. BEGIN starts the episode of `seed` in a lone fresh state.

        Returns the flat observations, the masks and which slots have ended. A slot that skips leaves its rows unset.
        """
        count = len(slots)
        observations = np.empty((count, self.width), np.float32)
        masks = np.empty((count, self.actions), bool)
        ended = np.zeros(count, bool)
        seeds = np.full(count, seed)
        self.step_slots(0, count, slots, slots, actions, seeds, observations, masks, np.zeros(count), ended)
        return observations, masks, ended

    def note_task(self, **arguments: Any) -> None:
        """Notes on both spaces the `arguments` that shape an agent's task. A saved model keeps its spaces."""
        for space in (self.observation_space, self.action_space):
            setattr(space, TASK, plain_values(arguments))

    def shaped(self, flat: np.ndarray) -> Any:
        """What the kernel wrote to `flat`, for one environment or a stack, as the space has it. Nothing is copied."""
        if not self._tables:
            return flat
        stack = flat.shape[:-1]
        return {name: flat[..., span].reshape(stack + shape) for name, span, shape in self._tables}

    @classmethod
    def for_sources(cls, sources: Sequence[Source], **keywords: Any) -> "Face":
        """The face of an environment that plays `sources` and was given the face's own `keywords`."""
        return cls(**keywords)

    @classmethod
    def take_keywords(cls, settings: dict[str, Any]) -> dict[str, Any]:
        """Removes the face's own keywords from an environment's `settings`, and returns them."""
        return {key: settings.pop(key) for key in cls.keywords if key in settings}
