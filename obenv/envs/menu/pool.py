"""Many menu environments in stacked arrays, stepped by one compiled kernel."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from obenv.envs.menu.layout import OBSERVATION_SIZE, ROWS
from obenv.envs.menu.step import BEGIN, restart, step
from obenv.envs.menu.tables import Menu
from obenv.envs.sources import Source
from obenv.envs.threads import run_in_shares
from obenv.errors import InputError
from obenv.problem.jit import entry
from obenv.sim.block import allocate_bytes, prefetch
from obenv.sim.build import build_state
from obenv.sim.generator import following_seed
from obenv.sim.state import Epoch

SKIP = -3
_BUSY_BYTES = 9216  # about the small tables at the front of a state
_LEAST_SHARE = 16  # fewer environments than this are not worth waking a thread for


@entry
def step_slots(
    start: int,
    stop: int,
    slots: np.ndarray,
    templates: np.ndarray,
    actions: np.ndarray,
    seeds: np.ndarray,
    observations: np.ndarray,
    masks: np.ndarray,
    rewards: np.ndarray,
    ended: np.ndarray,
) -> None:
    """A slot whose episode has ended begins the following seed's in place of taking its action."""
    for at in range(start, stop):
        action = actions[at]
        if action == SKIP:
            continue
        for line in range(0, _BUSY_BYTES if at + 1 < stop else 0, 64):
            prefetch(slots[at + 1], line)
        if ended[at] and action != BEGIN:
            action, seeds[at] = BEGIN, following_seed(seeds[at])
        if action == BEGIN:
            restart(slots[at], templates, seeds[at])
        menu = Menu(slots[at])
        rewards[at] = step(menu, action, observations[at], masks[at])
        ended[at] = menu.clock.epoch == Epoch.END


def build_templates(sources: Sequence[Source], reward_mode: int = 0) -> np.ndarray:
    """A fresh state for each source, padded to one size."""
    menus = [build_state(Menu, source) for source in sources]
    templates = allocate_bytes(len(menus), max(len(menu.buffer) for menu in menus))
    for template, menu in zip(templates, menus, strict=True):
        menu.summary.reward_mode = reward_mode
        template[: len(menu.buffer)] = menu.buffer
    return templates


def checked_actions(actions: Any, count: int) -> np.ndarray:
    rows = np.asarray(actions)
    if rows.shape != (count,) or rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= ROWS:
        raise InputError(f"actions must be {count} whole numbers from 0 to {ROWS - 1}, not {actions!r}")
    return rows.astype(np.int64)


class Pool:
    """`observations`, `masks`, `rewards` and `ended` hold the latest results."""

    def __init__(self, sources: Sequence[Source], count: int, reward_mode: int, threads: int = 1) -> None:
        self.templates = build_templates(sources, reward_mode)
        self.slots = allocate_bytes(count, self.templates.shape[1])
        self.seeds, self.ended, self.rewards = np.zeros(count, np.int64), np.zeros(count, bool), np.zeros(count)
        self.observations, self.masks = np.zeros((count, OBSERVATION_SIZE), np.float32), np.zeros((count, ROWS), bool)
        self._threads = max(1, min(threads, count // _LEAST_SHARE))

    def menu(self, at: int) -> Menu:
        return Menu(self.slots[at])

    def step(self, actions: np.ndarray, fresh_arrays: bool = False) -> None:
        """With `fresh_arrays`, earlier observations and masks stay as they were; no action may then be SKIP."""
        if fresh_arrays:
            self.observations, self.masks = np.empty_like(self.observations), np.empty_like(self.masks)
        arrays = (
            self.slots,
            self.templates,
            actions,
            self.seeds,
            self.observations,
            self.masks,
            self.rewards,
            self.ended,
        )
        run_in_shares(step_slots, len(actions), self._threads, arrays)
