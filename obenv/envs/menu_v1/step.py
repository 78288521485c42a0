"""One step of a stack of `obenv/Warehouse-v1` states."""

import numpy as np

from obenv.envs.compiled.slots import BEGIN, SKIP, agent_decides, next_action, settle_step
from obenv.envs.menu_v1.layout import ROWS
from obenv.envs.menu_v1.reference import observe, reference_row, take_row
from obenv.envs.menu_v1.tables import Menu
from obenv.problem.jit import entry
from obenv.sim.events import advance, begin
from obenv.sim.state import Epoch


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
    """Steps the slots from `start` to `stop`, as `obenv.envs.compiled.slots` describes."""
    for at in range(start, stop):
        action = next_action(at, stop, slots, templates, actions, seeds, ended)
        if action == SKIP:
            continue
        menu = Menu(slots[at])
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
            observe(menu, observations[at])
            if agent_decides(menu):
                break
            row = reference_row(menu, observations[at])
        for number in range(ROWS):
            masks[at, number] = menu.rows[number].legal
        settle_step(menu, action, at, rewards, ended)
