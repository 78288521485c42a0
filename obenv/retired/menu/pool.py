"""The kernel that steps many `obenv/Warehouse-v0` environments in stacked arrays."""

from collections.abc import Sequence

import numpy as np

from obenv.compiler.jit import entry
from obenv.envs.batched.slots import prefetch_slot
from obenv.retired.menu.step import BEGIN, restart, step
from obenv.retired.menu.tables import Menu
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.sim.block import allocate_bytes
from obenv.sim.build import build_state
from obenv.sim.generator import following_seed
from obenv.sim.state import Epoch

SKIP = -3
_BUSY_BYTES = 9216  # about the small tables at the front of a state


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
        prefetch_slot(slots, at + 1, stop, _BUSY_BYTES)
        if ended[at] and action != BEGIN:
            action = BEGIN
            seeds[at] = following_seed(seeds[at])
        if action == BEGIN:
            restart(slots[at], templates, seeds[at])
        menu = Menu(slots[at])
        rewards[at] = step(menu, action, observations[at], masks[at])
        ended[at] = menu.clock.epoch == Epoch.END


def build_templates(sources: Sequence[Scenario | Instance], reward_mode: int = 0) -> np.ndarray:
    """A fresh state for each of `sources` that pays `reward_mode`, padded to one size."""
    menus = [build_state(Menu, source) for source in sources]
    templates = allocate_bytes(len(menus), max(len(menu.buffer) for menu in menus))
    for template, menu in zip(templates, menus, strict=True):
        menu.summary.reward_mode = reward_mode
        template[: len(menu.buffer)] = menu.buffer
    return templates
