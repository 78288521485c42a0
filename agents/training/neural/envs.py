"""Warehouses as the network meets them in training, and as it is judged on them."""

import itertools
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces
from stable_baselines3.common.vec_env import VecEnvWrapper
from stable_baselines3.common.vec_env.base_vec_env import VecEnvStepReturn

from obenv import RAW_ENV
from obenv.agents.neural.agent import UNREAD_TABLES
from obenv.agents.neural.inputs import network_inputs, own_actions
from obenv.agents.neural.network import Network, best_actions
from obenv.agents.neural.stored import Weights
from obenv.agents.training.neural.yardstick import Yardstick, in_intervals
from obenv.agents.training.vec_env import WarehouseVecEnv
from obenv.envs.batched.slots import SKIP
from obenv.envs.raw.v1.env import WarehouseVectorEnv
from obenv.envs.raw.v1.layout import COLUMNS, COUNT_UNIT
from obenv.envs.raw.v1.reward import undamped
from obenv.errors import ScenarioWarning
from obenv.files.sources import Source, scenario_of
from obenv.problem.instance import Instance
from obenv.problem.seeds import SELECTION
from obenv.sim.events import expected_cost
from obenv.sim.state import State

_INTERVALS_LEFT = COLUMNS["globals"].index("intervals_left")


def _arguments(sources: Sequence[Source], control: str) -> dict[str, Any]:
    kind = "instances" if isinstance(sources[0], Instance) else "scenario"
    return {kind: list(sources), "control": control, **UNREAD_TABLES}


class NetworkEnv(VecEnvWrapper):
    """Copies that show `network_inputs` and take the network's own actions.

    They play a few episodes again and again, each with the same orders and luck, so that the critic can be told what
    the rule paid in that very episode. A reward of -1 is what an interval costs the rule in that warehouse, so that
    each warehouse counts alike.

    Args:
        seeds: the episodes, and one copy for each.
        sources: the scenarios, or the instances, that they play.
        control: what the network decides.
        keywords: more arguments for the environment.

    Attributes:
        extent: how many episodes there are, and the most intervals that one has. The input "place" is a copy's
            episode, that episode's source, and the intervals that it has left.
    """

    def __init__(self, seeds: range, sources: Sequence[Source], control: str, **keywords: Any) -> None:
        with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
            self._envs = WarehouseVecEnv(len(seeds), RAW_ENV, **_arguments(sources, control), **keywords)
        self._pool = self._envs.native.pool
        self._episodes = seeds
        self._sources = np.unique(np.array(seeds) % len(sources), return_inverse=True)[1]  # numbered from 0
        finished = (self._pool.reference.finished(sources[seed % len(sources)], seed) for seed in seeds)
        self._yardstick = Yardstick(finished, self._sources)
        self.extent = (len(seeds), max(scenario_of(each).intervals for each in sources))
        self._actions = own_actions(self._pool.face.shaped(self._pool.observations))
        inputs = self.reset()
        tables = [(name, spaces.Box(-np.inf, np.inf, values.shape[1:], np.float32)) for name, values in inputs.items()]
        super().__init__(self._envs, spaces.Dict(tables), spaces.Discrete(len(self._actions)))

    def _playing(self) -> np.ndarray:
        return self._pool.seeds - self._episodes.start

    def _inputs(self, rewards: np.ndarray, begun: np.ndarray) -> dict[str, np.ndarray]:
        observations = self._pool.face.shaped(self._pool.observations)
        inputs = network_inputs(observations, self._pool.masks)
        self._legal = inputs["legal"] > 0
        episodes = self._playing()
        left = np.round((COUNT_UNIT * observations["globals"][:, _INTERVALS_LEFT]) ** 2).astype(int)
        place = np.stack([episodes, self._sources[episodes], left], 1, dtype=np.float32)
        return {**inputs, "place": place, "hints": self._yardstick.hints(episodes, left, rewards, begun)}

    def reset(self) -> Any:
        """Begins each episode in one copy. A copy that ends takes whichever has waited longest since it began."""
        self._turns = itertools.cycle(self._episodes)
        self._envs.native.reset(seed=self._episodes)
        return self._inputs(np.zeros(len(self._episodes)), np.ones(len(self._episodes), bool))

    def step_async(self, actions: np.ndarray) -> None:
        """Notes the network's own `actions`."""
        self._chosen = self._actions[actions]

    def step_wait(self) -> VecEnvStepReturn:
        """Takes them."""
        scales = self._yardstick.scales[self._playing()]
        rewards, ended, _ = self._envs.native.advance(self._chosen)
        if ended.any():
            copies = ended.nonzero()[0].tolist()
            self._pool.begin(copies, [next(self._turns) for _ in copies])
        rewards = in_intervals(undamped(rewards), scales).astype(np.float32)
        return self._inputs(rewards, ended), rewards, ended, [{}] * self.num_envs

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        """The masks of the network's own actions, if `method_name` is "action_masks"."""
        return self._legal if method_name == "action_masks" else super().env_method(method_name, *args, **kwargs)

    def advice(self) -> np.ndarray:
        """The rule's next action in each copy, as the network numbers it. Only for trips, which name no orders."""
        return np.searchsorted(self._actions, self._envs.native.advice())


class Judge:
    """Plays so many `episodes` of `sources` on selection seeds, with a network deciding `control`."""

    def __init__(self, sources: Sequence[Source], control: str, episodes: int, threads: int) -> None:
        with warnings.catch_warnings(action="ignore", category=ScenarioWarning):
            self._envs = WarehouseVectorEnv(episodes, threads=threads, **_arguments(sources, control))
        self._envs.reset(seed=SELECTION.start)
        pool = self._envs.pool
        self._rule = [_judged_cost(pool.reference.finished(pool.source(at), pool.seed(at))) for at in range(episodes)]

    def ratios(self, weights: Weights) -> np.ndarray:
        """Each episode's cost per order under `weights`, over the rule's. Late trucks count by their chance."""
        network = Network(weights)
        observations, _ = self._envs.reset(seed=SELECTION.start)
        actions = own_actions(observations)
        pool = self._envs.pool
        while not pool.ended.all():
            playing = ~pool.ended
            shown = {name: table[playing] for name, table in observations.items()}
            chosen = np.full(len(playing), SKIP)
            chosen[playing] = actions[best_actions(network, network_inputs(shown, pool.masks[playing]))]
            pool.step(chosen)
        return np.array([_judged_cost(pool.state(at)) / rule for at, rule in enumerate(self._rule)])


def _judged_cost(finished: State) -> float:
    return max(expected_cost(finished), 1e-9) / max(finished.ledger.delivered, 1)
