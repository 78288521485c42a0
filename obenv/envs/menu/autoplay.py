"""Whole episodes under a row scorer, without leaving compiled code."""

from collections.abc import Sequence

import numpy as np

from obenv.envs.menu.layout import OBSERVATION_SIZE, ROWS
from obenv.envs.menu.pool import build_templates, step_slots
from obenv.envs.menu.scorer import best_row
from obenv.envs.menu.step import BEGIN
from obenv.envs.menu.tables import Menu
from obenv.envs.sources import Source
from obenv.envs.threads import map_in_threads, usable_cores
from obenv.problem.jit import as_int, entry
from obenv.sim.events import total_cost
from obenv.sim.state import Epoch


@entry
def play_on(
    slots: np.ndarray, templates: np.ndarray, first_action: int, seed: int, weights: np.ndarray, stop_at: int
) -> np.ndarray:
    """Takes `first_action` in the one slot, and lets the scorer play until an epoch of the kind `stop_at`, or the end.

    Returns the last observation.
    """
    actions, seeds, rewards, ended = np.full(1, first_action), np.full(1, seed), np.zeros(1), np.zeros(1, np.bool_)
    observations, masks = np.zeros((1, OBSERVATION_SIZE), np.float32), np.zeros((1, ROWS), np.bool_)
    while True:
        step_slots(as_int(0), len(slots), slots, templates, actions, seeds, observations, masks, rewards, ended)
        menu = Menu(slots[0])
        if ended[0] or menu.clock.epoch == stop_at:
            return observations[0]
        actions[0] = best_row(weights, observations[0], menu.rows, menu.clock.epoch == Epoch.PICKER)


def play_out(slots: np.ndarray, templates: np.ndarray, first_action: int, seed: int, weights: np.ndarray) -> float:
    """The cost per delivered order at the end."""
    play_on(slots, templates, first_action, seed, weights, Epoch.END.value)
    return cost_per_order(Menu(slots[0]))


def cost_per_order(menu: Menu) -> float:
    return float(total_cost(menu) / max(1, menu.ledger.delivered))


class Autoplayer:
    """`steps` counts the steps that `costs` has taken."""

    def __init__(self, sources: Sequence[Source], threads: int | None = None) -> None:
        built = {id(source): build_templates([source]) for source in {id(each): each for each in sources}.values()}
        self.templates = [built[id(source)] for source in sources]
        self.threads, self.steps = threads or usable_cores(), 0

    def costs(self, weights: Sequence[np.ndarray], sources: Sequence[int], seeds: Sequence[int]) -> np.ndarray:
        """The cost per delivered order of each (weights, source, seed)."""

        def episode(at: int) -> tuple[float, int]:
            slots = np.empty_like(self.templates[sources[at]])
            cost = play_out(slots, self.templates[sources[at]], BEGIN, int(seeds[at]), weights[at])
            return cost, int(Menu(slots[0]).summary.steps)

        results = np.array(map_in_threads(episode, range(len(seeds)), self.threads))
        self.steps += int(results[:, 1].sum())
        return results[:, 0]
