"""The kernels with which a face steps a stack of states, and the table that they keep in each.

A face's entry reads:

    for at in range(start, stop):
        action = next_action(at, slots, templates, actions, seeds, ended)
        if action != SKIP:
            state = MyState(slots[at])
            ...  # BEGIN: begin(state, state.clock.seed). Otherwise take the action, unless the epoch is END.
            ...  # Advance, and decide by the reference rule while not agent_decides(state).
            ...  # Write all of observations[at] and masks[at]. At the END, action 0 is legal.
            settle_step(state, action, at, rewards, ended)
"""

from enum import IntEnum

import numpy as np

from obenv.compiler.jit import kernel
from obenv.compiler.prefetch import prefetch_span
from obenv.envs.core.rewards import running_total
from obenv.envs.menu_v1.layout import OBSERVATION_SIZE, ROW_WIDTH
from obenv.envs.scoring.layout import HEAD_SIZE, HIDDEN, Head, linear_weights
from obenv.planner.tables import Menu
from obenv.planner.weights import BATCH_WEIGHTS, TRIP_WEIGHTS
from obenv.problem.scenario import Scenario
from obenv.sim.block import Table, record
from obenv.sim.generator import following_seed
from obenv.sim.state import Epoch

# What a slot can do in place of taking an action.
BEGIN = -1
SKIP = -3


class Control(IntEnum):
    """What the agent decides. Under NEITHER, BEGIN plays the whole episode by the reference rule."""

    BOTH = 0
    TRIPS = 1
    PICKING = 2
    NEITHER = 3


PLAY = record(control="i8", reward_mode="i8", paid="f8", steps="i8", bytes="i8", busy_bytes="i8")


class FaceState(Menu):
    """The planner's state, with what a face needs to step it and to let the reference rule decide."""

    busy = (*Menu.busy, "play")

    play = Table(PLAY, axes=0)
    stand_in = Table("f4", axes=2)  # the row scorer that decides what the agent does not; at first, the reference rule
    features = Table("f4")  # the menu's observation, for when that scorer decides
    scorer_scratch = Table("f4")

    @classmethod
    def more_shapes(cls, scenario: Scenario, words: int) -> dict[str, int | tuple[int, int]]:
        """The planner's shapes for `scenario` and `words`, and those of the tables above."""
        own: dict[str, int | tuple[int, int]] = {
            "stand_in": (len(Head), HEAD_SIZE),
            "features": OBSERVATION_SIZE,
            "scorer_scratch": ROW_WIDTH + 2 * HIDDEN,
        }
        return super().more_shapes(scenario, words) | own

    def prepare(self, scenario: Scenario) -> None:
        """Fills in what never changes in `scenario`."""
        super().prepare(scenario)
        self.stand_in[:] = linear_weights(BATCH_WEIGHTS, TRIP_WEIGHTS)


@kernel
def next_action(
    at: int,
    slots: np.ndarray,
    templates: np.ndarray,
    actions: np.ndarray,
    seeds: np.ndarray,
    ended: np.ndarray,
) -> int:
    """What slot `at` does now. One whose episode has ended begins the following seed's in place of its action.

    For BEGIN, the slot then holds a fresh copy of its seed's template, with `clock.seed` set.
    """
    action = actions[at]
    if action == SKIP:
        return SKIP
    if ended[at] and action != BEGIN:
        action = BEGIN
        seeds[at] = following_seed(seeds[at])
    if action == BEGIN:
        copy_state(templates[seeds[at] % len(templates)], slots[at])
        FaceState(slots[at]).clock.seed = seeds[at]
    return action


@kernel
def prefetch_slot(slots: np.ndarray, at: int, stop: int, size: int) -> None:
    """Asks for the first `size` bytes of slot `at`, if that lies before `stop`."""
    if at < stop:
        prefetch_span(slots[at], 0, size)


@kernel
def copy_state(template: np.ndarray, slot: np.ndarray) -> None:
    """Copies the state in `template` to `slot`. Either may have room for a larger one."""
    source = template.view(np.int64)
    target = slot.view(np.int64)
    for at in range(FaceState(template).play.bytes // 8):
        target[at] = source[at]


@kernel
def agent_decides(state: FaceState) -> bool:
    """Whether the present epoch is the agent's and not the reference rule's. The end is always the agent's."""
    control = state.play.control
    if state.clock.epoch == Epoch.END or control == Control.BOTH:
        return True
    return control == (Control.TRIPS if state.clock.epoch == Epoch.CUTOFF else Control.PICKING)


@kernel
def settle_step(state: FaceState, action: int, at: int, rewards: np.ndarray, ended: np.ndarray) -> None:
    """Writes slot `at`'s reward for `action`, and whether it has ended.

    A reset pays nothing and ends nothing, so an episode without a decision for the agent still has one step.
    """
    rewards[at] = 0.0
    ended[at] = action != BEGIN and state.clock.epoch == Epoch.END
    if action != BEGIN:
        total = running_total(state, state.play.reward_mode)
        rewards[at] = state.play.paid - total
        state.play.paid = total
        state.play.steps += 1
