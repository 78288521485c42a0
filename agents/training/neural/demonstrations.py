"""The reference rule's batches, as lessons for a picker.

One batch moves the cost so little that playouts cannot tell a good choice of orders from a bad one.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from obenv.agents.neural.agent import TABLE_SIZES
from obenv.agents.neural.picker import Picker
from obenv.agents.training.checkpoint import Arrays
from obenv.agents.training.neural.student import NetworkStudent
from obenv.agents.training.search import Lesson, source_arguments
from obenv.envs.batched.slots import SKIP
from obenv.envs.raw.v1.env import WarehouseVectorEnv
from obenv.envs.raw.v1.layout import FIRST_ORDER, Command
from obenv.files.sources import Source
from obenv.problem.seeds import training_seeds

EPISODES = 96  # side by side
OWN_EPISODES = 24  # of those, in which the student picks, so that it learns to recover from its own mistakes
KEPT_SHARE = 0.5  # of the steps; those that follow one another teach much the same
MOST_HEAD_START = 1000  # steps

_ORDERS = FIRST_ORDER + np.arange(TABLE_SIZES["picking"]["max_orders"])
_FALLBACKS = np.array([Command.FILL_DURABLE, Command.FILL, *_ORDERS, Command.FINISH, Command.MORE])


def _nearest(advice: np.ndarray, considered: np.ndarray) -> np.ndarray:
    """Each `advice` that is `considered`, and for any other the first of the `_FALLBACKS` that is.

    Where the rule waits, the picker first looks through the other orders.
    """
    second = np.where(advice == Command.FINISH, Command.MORE, advice)
    wanted = np.column_stack([advice, second, np.tile(_FALLBACKS, (len(advice), 1))])
    return np.asarray(wanted[np.arange(len(advice)), np.take_along_axis(considered, wanted, axis=1).argmax(axis=1)])


class Demonstrations:
    """Episodes of `sources`, or of the training distribution, for `student`, on `threads`, that `random` draws."""

    def __init__(
        self, student: NetworkStudent, sources: Sequence[Source] | None, random: np.random.Generator, threads: int
    ) -> None:
        self._student = student
        self._random = random
        arguments: dict[str, Any] = source_arguments(sources) | TABLE_SIZES["picking"]
        envs = WarehouseVectorEnv(EPISODES, control="picking", threads=threads, **arguments)
        envs.reset(seed=training_seeds(random, EPISODES).tolist())
        self._pool = envs.pool
        self._as_advised = np.ones(EPISODES, bool)  # whether the cart so far is the rule's
        head_starts = random.integers(MOST_HEAD_START, size=EPISODES)  # or a short lesson would meet only mornings
        for step in range(MOST_HEAD_START):
            self._pool.step(np.where(step < head_starts, self._pool.advice(), SKIP))

    def lesson(self, steps: int) -> Lesson:
        """The rule's choices among about so many `steps`."""
        picker = Picker(self._student.weights())
        taken = [self._step(picker) for _ in range(math.ceil(steps / (KEPT_SHARE * EPISODES)))]
        inputs = {name: np.concatenate([read[name] for read, _ in taken]) for name in taken[0][0]}
        chosen = np.concatenate([advice for _, advice in taken])
        count = len(chosen)
        return Lesson(inputs, chosen, np.zeros(count, np.float32), np.ones(count, np.float32), np.ones(count, bool))

    def _step(self, picker: Picker) -> tuple[Arrays, np.ndarray]:
        """Steps every episode, and returns the inputs and the advice of those that are kept."""
        pool = self._pool
        inputs, _ = self._student.read(pool.observations, pool.masks)
        advice = _nearest(pool.advice(), inputs["legal"])
        is_kept = self._as_advised & (inputs["legal"].sum(axis=1) > 1) & (self._random.random(EPISODES) < KEPT_SHARE)
        actions = advice.copy()
        actions[:OWN_EPISODES] = picker.best_actions({name: values[:OWN_EPISODES] for name, values in inputs.items()})
        starts_batch = (actions < FIRST_ORDER) & (actions != Command.MORE)
        self._as_advised = starts_batch | (self._as_advised & (actions == advice))
        pool.step(actions)
        return {name: values[is_kept] for name, values in inputs.items()}, advice[is_kept]
