"""Advantages for PPO: discounted by intervals, and made comparable from one warehouse to another."""

from typing import Any

import numpy as np
import torch
from sb3_contrib.common.maskable.buffers import MaskableDictRolloutBuffer

from obenv.agents.neural.inputs import COMMANDS
from obenv.agents.training.neural.yardstick import DISCOUNT
from obenv.envs.raw.v1.layout import Command

TRACE = 0.83  # GAE's lambda from one interval to the next,
STEP_TRACE = 0.98  # and from one step to the next within an interval
_FOLLOWING = 0.35  # how far a usual advantage moves towards that of each update
_LEAST_VARIANCE = 0.03


class IntervalBuffer(MaskableDictRolloutBuffer):
    """Takes the arguments of its base class. No decision looks cheaper to it for taking more steps."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.meet_warehouses(1, 1)

    def meet_warehouses(self, sources: int, intervals: int) -> None:
        """Forgets the earlier warehouses, for so many new `sources` of at most so many `intervals`."""
        self._usual = np.zeros((sources, intervals + 1))
        self._squares = np.zeros(sources)
        self._steps = np.zeros(sources)

    def compute_returns_and_advantage(self, last_values: torch.Tensor, dones: np.ndarray) -> None:
        """As its base class's, given the `last_values` and `dones` that follow the last step."""
        sources, left = np.moveaxis(self.observations["place"].astype(int), -1, 0)
        is_cutoff = self.observations["legal"][-1, :, COMMANDS.index(Command.FILL)] == 0
        closes_plan = is_cutoff & (self.actions[-1, :, 0] == Command.FINISH)  # what follows the last step is not kept
        passes = np.vstack([left[:-1] != left[1:], closes_plan])
        values = np.vstack([self.values, last_values.cpu().numpy().reshape(1, -1)])
        goes_on = 1 - np.vstack([self.episode_starts[1:], dones[None]])
        discounts = np.where(passes, DISCOUNT, 1.0) * goes_on
        errors = self.rewards + discounts * values[1:] - values[:-1]
        traces = discounts * np.where(passes, TRACE, STEP_TRACE)
        advantage = np.zeros(self.n_envs)
        for step in reversed(range(self.buffer_size)):
            advantage = errors[step] + traces[step] * advantage
            self.advantages[step] = advantage
        self.returns = self.advantages + self.values
        self.advantages[:] = self._evened(self.advantages.ravel(), sources.ravel(), left.ravel()).reshape(left.shape)

    def _evened(self, advantages: np.ndarray, sources: np.ndarray, left: np.ndarray) -> np.ndarray:
        """Takes off what is usual in each warehouse and interval, which is the critic's error and no action's doing.

        Then divides by the root of each warehouse's spread. Undivided, the few where chance is large drown the others'
        lessons; divided by the whole spread, a blunder that is rare across warehouses costs too little.
        """
        surprises = advantages - self._usual[sources, left]
        places = np.ravel_multi_index((sources, left), self._usual.shape)
        counts = np.bincount(places, minlength=self._usual.size)
        means = np.bincount(places, surprises, self._usual.size) / np.maximum(counts, 1)
        self._usual += _FOLLOWING * means.reshape(self._usual.shape)
        self._squares += np.bincount(sources, surprises**2, len(self._squares))
        self._steps += np.bincount(sources, minlength=len(self._steps))
        return np.asarray(surprises / (self._squares[sources] / self._steps[sources] + _LEAST_VARIANCE) ** 0.25)
