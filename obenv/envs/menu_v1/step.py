"""One step of a stack of `obenv/Warehouse-v1` states."""

import numpy as np

from obenv.compiler.jit import entry, kernel
from obenv.envs.batched.slots import BEGIN, SKIP, FaceState, agent_decides, next_action, prefetch_slot, settle_step
from obenv.envs.menu_v1.layout import ROWS
from obenv.envs.menu_v1.reference import observe, reference_row, take_row
from obenv.envs.menu_v1.warming import warm
from obenv.sim.events import advance, begin
from obenv.sim.state import Epoch

_MOST_PREFETCHED = 16384  # bytes. A step reads only a part of a larger warehouse's sets of orders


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
    """Steps the slots from `start` to `stop`, as `obenv.envs.batched.slots` describes."""
    busy_bytes = min(FaceState(templates[0]).play.busy_bytes, _MOST_PREFETCHED)
    prefetch_slot(slots, start, stop, busy_bytes)
    prefetch_slot(slots, start + 1, stop, busy_bytes)
    for at in range(start, stop):
        action = next_action(at, slots, templates, actions, seeds, ended)
        if action == SKIP:
            continue
        menu = FaceState(slots[at])
        prefetch_slot(slots, at + 1, stop, busy_bytes)  # a second time, since a processor drops some of a long run
        _take_action(menu, action, observations[at])
        if at + 1 < stop and actions[at + 1] >= 0:
            warm(FaceState(slots[at + 1]), actions[at + 1], observations[at + 1])
        prefetch_slot(slots, at + 2, stop, busy_bytes)
        for number in range(ROWS):
            masks[at, number] = menu.rows[number].legal
        settle_step(menu, action, at, rewards, ended)


@kernel
def _take_action(menu: FaceState, action: int, observation: np.ndarray) -> None:
    """Takes `action`, which may be BEGIN, and goes on until the agent is asked again."""
    row = action
    if action == BEGIN:
        begin(menu, menu.clock.seed)
    else:
        menu.ledger.illegal_actions += not menu.rows[row].legal
        while not menu.rows[row].legal:
            row = (row + 1) % ROWS
    while True:
        if row == BEGIN or (menu.clock.epoch != Epoch.END and take_row(menu, row)):
            advance(menu)
        observe(menu, observation)
        if agent_decides(menu):
            return
        row = reference_row(menu, observation)


@entry
def reference_rows(slots: np.ndarray, observations: np.ndarray, rows: np.ndarray) -> None:
    """Writes to `rows` what the reference rule takes in each of `slots`, which show `observations`."""
    for at in range(len(slots)):
        rows[at] = reference_row(FaceState(slots[at]), observations[at])
