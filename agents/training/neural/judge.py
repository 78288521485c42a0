"""Playing a network against the rule, to choose among networks and to find the episodes that one plays badly."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from obenv.agents.neural.agent import NeuralAgent
from obenv.agents.neural.stored import Networks, Weights
from obenv.agents.training.search import source_arguments, source_for
from obenv.baselines.rule import rule_weights
from obenv.envs.batched.slots import SKIP
from obenv.envs.raw.v1.env import WarehouseVectorEnv
from obenv.envs.scoring.autoplay import Autoplayer, cost_per_order
from obenv.files.sources import Source
from obenv.problem.seeds import SELECTION, training_seeds

JUDGED_EPISODES = 64
JUDGED_WAREHOUSES = 160  # of the training distribution
COLLAPSE = 3.0  # no episode counts as a higher multiple of the rule's cost, or that one alone would choose the network
SCREENED = 320  # episodes, among which weak spots are sought
LEAST_WEIGHT = 0.06  # of an episode that costs no more than under the rule
MOST_EXCESS = 0.6  # over the rule's cost, that adds to an episode's weight


class Judge:
    """Plays networks for `part` on `threads`, in the episodes of `sources` or else of the training distribution."""

    def __init__(self, part: str, sources: Sequence[Source] | None, threads: int) -> None:
        self._part = part
        self._sources = sources
        self._threads = threads
        self._rule_costs = lru_cache(maxsize=2)(self._play_rule)  # the selection seeds come again and again

    def score(self, weights: Weights) -> float:
        """The mean over selection seeds of the cost under `weights` over the rule's.

        A geometric mean would forgive a collapse in a few warehouses.
        """
        seeds = SELECTION[: JUDGED_WAREHOUSES if self._sources is None else JUDGED_EPISODES]
        return float(self.multiples(weights, seeds).clip(max=COLLAPSE).mean())

    def weak_spots(self, weights: Weights, random: np.random.Generator) -> np.ndarray:
        """Training seeds that `random` draws, each the more often the worse that `weights` play it.

        Playing an episode takes a tenth as long as searching it, and few episodes show a collapse.
        """
        seeds = training_seeds(random, SCREENED)
        excess = (self.multiples(weights, seeds.tolist()) - 1).clip(0, MOST_EXCESS)
        return seeds.repeat(np.rint(1 + excess / LEAST_WEIGHT).astype(int))

    def multiples(self, weights: Weights, seeds: Sequence[int]) -> np.ndarray:
        """For each of `seeds`, the cost per order under `weights` over the rule's. Lateness counts by its chance."""
        agent = NeuralAgent(Networks({self._part: weights}))
        arguments: dict[str, Any] = source_arguments(self._sources) | agent.env_kwargs
        envs = WarehouseVectorEnv(len(seeds), threads=self._threads, **arguments)
        envs.reset(seed=seeds)
        pool = envs.pool
        while (playing := ~pool.ended).any():
            actions = np.full(len(playing), SKIP)
            actions[playing] = agent.act_in_batch(pool.face.shaped(pool.observations[playing]), pool.masks[playing])
            pool.step(actions)
        costs = np.array([cost_per_order(slot[None]) for slot in pool.slots])
        envs.close()
        return np.asarray(costs.clip(1e-9) / self._rule_costs(tuple(seeds)).clip(1e-9))

    def _play_rule(self, seeds: tuple[int, ...]) -> np.ndarray:
        played = [source_for(self._sources, seed) for seed in seeds]
        return Autoplayer(played, self._threads).costs([rule_weights()] * len(seeds), range(len(seeds)), seeds)
