"""One step of a stack of raw states in which the reference rule decides what the agent does not."""

import numpy as np

from obenv.compiler.jit import entry
from obenv.envs.batched.slots import SKIP, Control, agent_decides, next_action, prefetch_slot, settle_step
from obenv.envs.menu_v1.reference import adopt_trips, decide_by_rule
from obenv.retired.raw.choices import open_decision
from obenv.envs.raw.step import show, take_action
from obenv.envs.raw.tables import BUSY_BYTES, Raw, needs_adoption
from obenv.sim.events import advance


@entry
def step_ruled_slots(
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
    for at in range(start, stop):
        prefetch_slot(slots, at + 1, stop, BUSY_BYTES)
        action = next_action(at, slots, templates, actions, seeds, ended)
        if action == SKIP:
            continue
        raw = Raw(slots[at])
        if take_action(raw, action):
            if raw.play.control != Control.BOTH and needs_adoption(raw):
                adopt_trips(raw)
                raw.opening.adopted = raw.clock.interval + 1
            while True:
                advance(raw)
                if agent_decides(raw):
                    break
                decide_by_rule(raw)
            open_decision(raw)
        show(raw, observations[at], masks[at])
        settle_step(raw, action, at, rewards, ended)
