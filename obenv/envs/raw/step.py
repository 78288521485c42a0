"""One step of a stack of raw states in which the agent decides everything. The reference rule is not compiled."""

import numpy as np

from obenv.compiler.jit import entry, kernel
from obenv.envs.batched.slots import BEGIN, SKIP, next_action, prefetch_slot, settle_step
from obenv.retired.raw.choices import choose, offer_choices, open_decision
from obenv.envs.raw.v1.observation import describe_site, write_observation
from obenv.envs.raw.tables import BUSY_BYTES, Raw
from obenv.sim.events import advance, begin


@kernel
def take_action(raw: Raw, action: int) -> bool:
    """Takes `action`, which may be BEGIN, and says whether the clock must run."""
    if action != BEGIN:
        return choose(raw, action)
    begin(raw, raw.clock.seed)
    describe_site(raw)
    return True


@kernel
def show(raw: Raw, observation: np.ndarray, mask: np.ndarray) -> None:
    """Writes the `observation` and the `mask`."""
    offer_choices(raw)
    write_observation(raw, observation)
    for action in range(len(mask)):
        mask[action] = raw.legal[action]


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
    for at in range(start, stop):
        prefetch_slot(slots, at + 1, stop, BUSY_BYTES)
        action = next_action(at, slots, templates, actions, seeds, ended)
        if action != SKIP:
            raw = Raw(slots[at])
            if take_action(raw, action):
                advance(raw)
                open_decision(raw)
            show(raw, observations[at], masks[at])
            settle_step(raw, action, at, rewards, ended)
