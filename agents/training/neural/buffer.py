"""Advantages for PPO: discounted by intervals, and made comparable from one warehouse to another."""

from typing import Any

import numpy as np
import torch
from sb3_contrib.common.maskable.buffers import MaskableDictRolloutBuffer

from obenv.agents.neural.inputs import COMMANDS
from obenv.agents.training.neural.yardstick import DISCOUNT
from obenv.envs.raw.v1.layout import Command

STEP_TRACE = 0.99  # GAE's lambda within an interval
_FOLLOWING = 0.35  # how far a usual advantage moves towards that of each update
_CALM_VARIANCE = 0.2  # of an advantage


class IntervalBuffer(MaskableDictRolloutBuffer):
    """Takes the arguments of its base class. No decision looks cheaper to it for taking more steps.

    Its `gae_lambda` holds from one interval to the next.
    """

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.meet_episodes(1, 1)

    def meet_episodes(self, count: int, intervals: int) -> None:
        """Forgets the earlier episodes, for `count` new ones of at most so many `intervals`."""
        self._usual = np.zeros((count, intervals + 1))
        self._squares = np.zeros(count)  # by source, like the next
        self._steps = np.zeros(count)

    def compute_returns_and_advantage(self, last_values: torch.Tensor, dones: np.ndarray) -> None:
        """As its base class's, given the `last_values` and `dones` that follow the last step."""
        episodes, sources, left = np.moveaxis(self.observations["place"].astype(int), -1, 0)
        is_cutoff = self.observations["legal"][-1, :, COMMANDS.index(Command.FILL)] == 0
        closes_plan = is_cutoff & (self.actions[-1, :, 0] == Command.FINISH)  # what follows the last step is not kept
        passes = np.vstack([left[:-1] != left[1:], closes_plan])
        values = np.vstack([self.values, last_values.cpu().numpy().reshape(1, -1)])
        goes_on = 1 - np.vstack([self.episode_starts[1:], dones[None]])
        discounts = np.where(passes, DISCOUNT, 1.0) * goes_on
        errors = self.rewards + discounts * values[1:] - values[:-1]
        traces = discounts * np.where(passes, self.gae_lambda, STEP_TRACE)
        advantage = np.zeros(self.n_envs)
        for step in reversed(range(self.buffer_size)):
            advantage = errors[step] + traces[step] * advantage
            self.advantages[step] = advantage
        surprises = self._surprises(episodes, left)
        # The few warehouses where chance is large would drown the others' lessons. Yet their blunders must still
        # count, so the actor discounts them less than the critic does.
        noise = self._noise(surprises, sources)
        self.returns = self.values + self.advantages / np.sqrt(noise)
        self.advantages[:] = surprises / np.cbrt(noise)

    def _surprises(self, episodes: np.ndarray, left: np.ndarray) -> np.ndarray:
        """The advantages, less what is usual in their episode and interval: that is the critic's error."""
        surprises = self.advantages - self._usual[episodes, left]
        places = np.ravel_multi_index((episodes, left), self._usual.shape).ravel()
        counts = np.bincount(places, minlength=self._usual.size)
        means = np.bincount(places, surprises.ravel(), self._usual.size) / np.maximum(counts, 1)
        self._usual += _FOLLOWING * means.reshape(self._usual.shape)
        return np.asarray(surprises)

    def _noise(self, surprises: np.ndarray, sources: np.ndarray) -> np.ndarray:
        """For each step, from 1 up: how much the `surprises` in its warehouse have varied, against the usual."""
        self._squares += np.bincount(sources.ravel(), surprises.ravel() ** 2, len(self._squares))
        self._steps += np.bincount(sources.ravel(), minlength=len(self._steps))
        variances = self._squares[sources] / self._steps[sources]
        return np.asarray(1 + variances / max(np.median(variances), _CALM_VARIANCE), np.float32)
