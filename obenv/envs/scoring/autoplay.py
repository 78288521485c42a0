"""Whole episodes under a row scorer, which takes the reference rule's place, without leaving compiled code."""

from collections.abc import Sequence

import numpy as np

from obenv.envs.batched.cores import usable_cores
from obenv.envs.batched.slots import BEGIN, Control, FaceState
from obenv.envs.batched.threads import map_in_threads
from obenv.envs.core.rewards import Reward
from obenv.envs.menu_v1.env import MenuFace
from obenv.files.sources import Source
from obenv.sim.events import expected_cost
from obenv.sim.state import Epoch, State

_CONTROLS = {Epoch.CUTOFF: Control.TRIPS, Epoch.PICKER: Control.PICKING, Epoch.END: Control.NEITHER}


def cost_per_order(slots: np.ndarray) -> float:
    """The cost per delivered order so far of the one state in `slots`. Late trucks count by their chance."""
    state = State(slots[0])
    return float(expected_cost(state) / max(1, state.ledger.delivered))


class Autoplayer:
    """Plays `sources` in the menu on up to `threads` threads. `steps` counts the steps of `costs`.

    A slot or a template is a stack of one state.
    """

    def __init__(self, sources: Sequence[Source], threads: int | None = None) -> None:
        self._face = MenuFace()
        distinct = {id(source): source for source in sources}
        built = {key: self._face.build(source, Control.NEITHER, Reward.SPARSE) for key, source in distinct.items()}
        self.templates = [built[id(source)].buffer[None] for source in sources]
        self.threads = usable_cores(threads)
        self.steps = 0

    def play_on(
        self, slots: np.ndarray, template: np.ndarray, action: int, seed: int, weights: np.ndarray, stop_at: Epoch
    ) -> np.ndarray:
        """Takes `action`, and lets `weights` play until an epoch of the kind `stop_at`, or the end.

        BEGIN starts the episode of `template` and `seed`. Returns the last observation.
        """
        if action == BEGIN:
            slots[:] = template
        menu = FaceState(slots[0])
        menu.stand_in[:] = weights
        menu.play.control = _CONTROLS[stop_at]
        observation: np.ndarray = self._face.step(slots, np.full(1, action), seed)[0][0]
        return observation

    def costs(self, weights: Sequence[np.ndarray], sources: Sequence[int], seeds: Sequence[int]) -> np.ndarray:
        """The cost per delivered order of each of `weights`, on the source and seed at the same place."""

        def episode(at: int) -> tuple[float, int]:
            template = self.templates[sources[at]]
            slots = np.empty_like(template)
            self.play_on(slots, template, BEGIN, int(seeds[at]), weights[at], Epoch.END)
            return cost_per_order(slots), FaceState(slots[0]).tally.steps

        results = np.array(map_in_threads(episode, range(len(seeds)), self.threads))
        self.steps += int(results[:, 1].sum())
        return results[:, 0]
