"""One step of a stack of `obenv/WarehouseRaw-v1` states."""

import numpy as np

from obenv.compiler.jit import entry, kernel
from obenv.envs.batched.slots import BEGIN, SKIP, FaceState, agent_decides, next_action, prefetch_slot, settle_step
from obenv.envs.menu_v1.reference import decide_by_rule
from obenv.envs.raw.v1.choices import choose, offer_choices, open_decision
from obenv.envs.raw.v1.facts import describe_rules
from obenv.envs.raw.v1.manifests import close_plan, count_uncovered, open_plan
from obenv.envs.raw.v1.observation import describe_site, write_observation
from obenv.envs.raw.v1.reward import SCALED, scaled_reward
from obenv.envs.raw.v1.tables import BUSY_BYTES, Raw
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
    """Steps the slots from `start` to `stop`, as `obenv.envs.batched.slots` describes."""
    for at in range(start, stop):
        prefetch_slot(slots, at + 1, stop, BUSY_BYTES)
        action = next_action(at, slots, templates, actions, seeds, ended)
        if action == SKIP:
            continue
        raw = Raw(slots[at])
        _take_action(raw, FaceState(slots[at]), action)
        offer_choices(raw)
        write_observation(raw, observations[at])
        for number in range(masks.shape[1]):
            masks[at, number] = raw.legal[number]
        if raw.play.reward_mode == SCALED:
            rewards[at] = 0.0 if action == BEGIN else scaled_reward(raw)
            ended[at] = action != BEGIN and raw.clock.epoch == Epoch.END
        else:
            settle_step(raw, action, at, rewards, ended)


@kernel
def _take_action(raw: Raw, menu: FaceState, action: int) -> None:
    """Takes `action`, which may be BEGIN, and goes on until the agent is asked. `menu` is the same state as `raw`."""
    if action == BEGIN:
        begin(menu, raw.clock.seed)
        describe_site(raw)
        describe_rules(raw)
    elif not choose(raw, action):
        return
    elif raw.clock.epoch == Epoch.CUTOFF:
        close_plan(raw, menu)
        count_uncovered(raw)
    while True:
        advance(menu)
        if agent_decides(raw):
            break
        decide_by_rule(menu)
    if raw.clock.epoch == Epoch.CUTOFF:
        open_plan(menu)
    open_decision(raw)
