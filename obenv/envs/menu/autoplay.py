"""Whole episodes under a row scorer, without leaving compiled code."""

from collections.abc import Sequence

import numpy as np

from obenv.envs.menu.layout import OBSERVATION_SIZE, ROWS
from obenv.envs.menu.pool import build_templates, step_slots
from obenv.envs.menu.scorer import best_row
from obenv.envs.menu.step import BEGIN
from obenv.envs.menu.tables import Menu
from obenv.envs.sources import Source
from obenv.envs.threads import run_in_shares, usable_cores
from obenv.problem.jit import entry
from obenv.sim.events import total_cost
from obenv.sim.state import Epoch


@entry
def play_on(
    slots: np.ndarray, templates: np.ndarray, first_action: int, seed: int, weights: np.ndarray, to_cutoff: bool
) -> np.ndarray:
    """Takes `first_action` in the one slot, and lets the scorer play to the end, or only to the next choice of a trip.

    Returns the last observation.
    """
    actions, seeds, rewards, ended = np.full(1, first_action), np.full(1, seed), np.zeros(1), np.zeros(1, np.bool_)
    observations, masks = np.zeros((1, OBSERVATION_SIZE), np.float32), np.zeros((1, ROWS), np.bool_)
    while True:
        step_slots(np.int64(0), len(slots), slots, templates, actions, seeds, observations, masks, rewards, ended)
        menu = Menu(slots[0])
        if ended[0] or (to_cutoff and menu.clock.epoch == Epoch.CUTOFF):
            return observations[0]
        actions[0] = best_row(weights, observations[0], menu.rows, menu.clock.epoch == Epoch.PICKER)


def play_out(slots: np.ndarray, templates: np.ndarray, first_action: int, seed: int, weights: np.ndarray) -> float:
    """The cost per delivered order at the end."""
    play_on(slots, templates, first_action, seed, weights, False)
    menu = Menu(slots[0])
    return float(total_cost(menu) / max(1, menu.ledger.delivered))


class Autoplayer:
    def __init__(self, sources: Sequence[Source], threads: int | None = None) -> None:
        self._templates = [build_templates([source]) for source in sources]
        self._threads = threads or usable_cores()

    def costs(self, weights: Sequence[np.ndarray], sources: Sequence[int], seeds: Sequence[int]) -> np.ndarray:
        """The cost per delivered order of each (weights, source, seed)."""
        costs, waiting = np.zeros(len(seeds)), iter(range(len(seeds)))

        def work(*share: int) -> None:
            slots = np.zeros((1, max(template.size for template in self._templates)), np.uint8)
            for at in waiting:  # episodes differ in length, so all threads draw from one iterator
                costs[at] = play_out(slots, self._templates[sources[at]], BEGIN, int(seeds[at]), weights[at])

        run_in_shares(work, self._threads, self._threads, ())
        return costs
