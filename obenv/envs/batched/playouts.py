"""Trying actions on sampled futures, with the rule or an agent playing on."""

import math
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from obenv.envs.batched.cores import usable_cores
from obenv.envs.batched.face import Face
from obenv.envs.batched.pool import checked_control
from obenv.envs.batched.slots import SKIP, Control, FaceState
from obenv.envs.batched.threads import map_in_threads
from obenv.envs.core.forks import Present
from obenv.envs.core.seeding import checked_seed, fork_seed
from obenv.envs.scoring.layout import Head
from obenv.errors import InputError
from obenv.problem.margins import checked_delay_weight
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import TRAINING
from obenv.sim.block import allocate_bytes
from obenv.sim.events import total_cost
from obenv.sim.state import Epoch, State

MOST_FUTURES = 1_000_000
_BATCH = 256  # playouts that an agent is shown at once
# The heads of a row scorer that decide under each control.
_HEADS = {
    Control.BOTH: {Head.BATCH, Head.TRIP},
    Control.TRIPS: {Head.TRIP},
    Control.PICKING: {Head.BATCH},
    Control.NEITHER: set(),
}


class Playouts:
    """Playouts from `state`, an episode of `scenario` in `face`. The other arguments are those of `playouts`.

    Each of the three ways to play them gives the final cost per order, by action and future.

    Attributes:
        weights: The policy as a row scorer, if it is one.
    """

    def __init__(
        self, face: Face, state: State, scenario: Scenario, horizon: float | None, policy: Any, delay_weight: float
    ) -> None:
        assert isinstance(state, FaceState)
        self._face = face
        self._scenario = scenario
        self._present = Present(state, scenario, _checked_horizon(horizon))
        self._policy = policy
        self._delay_weight = checked_delay_weight(delay_weight)
        self.weights = policy.scorer_weights() if hasattr(policy, "scorer_weights") else None
        own = checked_control((getattr(policy, "env_kwargs", None) or {}).get("control", "both"))
        self._heads = _HEADS[own] & _HEADS[Control(state.play.control)]

    def compiled(self, actions: np.ndarray, seeds: np.ndarray, threads: int | None) -> np.ndarray:
        """Of `actions` on the futures of `seeds`, for the rule or a row scorer, on `threads`."""

        def on_future(seed: int) -> list[float]:
            future = self._future(seed, set())
            if self.weights is not None:
                for head in self._heads:
                    future.stand_in[head] = self.weights[head]
            spare = allocate_bytes(int(len(actions) > 1), self._present.bytes)
            costs = []
            for at in range(len(actions)):
                slots = future.buffer[None]
                if at + 1 < len(actions):  # the last action may use up the future itself
                    spare[:] = slots
                    slots = spare
                costs.append(self._finish(slots, actions[at : at + 1], set()).item())
            return costs

        return np.array(map_in_threads(on_future, seeds.tolist(), min(usable_cores(threads), len(seeds)))).T

    def in_batches(self, actions: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        """Of `actions` on the futures of `seeds`, for an agent without memory that has `act_in_batch`."""
        costs = []
        step = max(_BATCH // len(actions), 1)
        for start in range(0, len(seeds), step):
            futures = [self._future(seed, self._heads).buffer for seed in seeds[start : start + step].tolist()]
            slots = allocate_bytes(len(futures) * len(actions), self._present.bytes)
            for at, slot in enumerate(slots):
                slot[:] = futures[at // len(actions)]
            costs.append(self._finish(slots, np.tile(actions, len(futures)), self._heads).reshape(len(futures), -1))
        return np.concatenate(costs).T

    def one_by_one(
        self, actions: np.ndarray, seeds: np.ndarray, agent: Any, env_in: Callable[[State, int], Any]
    ) -> np.ndarray:
        """Of `actions` on the futures of `seeds`, for any `agent`. `env_in` makes an environment of a future."""
        costs = np.empty((len(actions), len(seeds)))
        for row, column in np.ndindex(costs.shape):
            seed = fork_seed(seeds[column])
            twin = env_in(self._future(seeds[column], self._heads), seed)
            observation, _, ended, _, info = twin.step(actions[row])
            while not ended and _head_at(twin._state) not in self._heads:
                observation, _, ended, _, info = twin.step(twin.advice())
            if not ended:
                env = getattr(agent, "wrap", lambda env: env)(_Resumed(twin, (observation, info)))
                observation, info = env.reset()
                agent.reset(self._scenario, seed=TRAINING.start + int(column))
            while not ended:
                observation, _, ended, _, info = env.step(agent.act(observation, info))
            costs[row, column] = self._cost(twin._state)
        return costs

    def _future(self, seed: int, heads: set[Head]) -> FaceState:
        """The future of `seed`, in which the kernel stops only for the decisions of `heads`."""
        future = self._present.future(fork_seed(seed))
        assert isinstance(future, FaceState)
        future.play.control = next(control for control, decided in _HEADS.items() if decided == heads)
        return future

    def _finish(self, slots: np.ndarray, actions: np.ndarray, heads: set[Head]) -> np.ndarray:
        """Takes `actions` in `slots` and plays to the end, with the policy's `act_in_batch` deciding for `heads`."""
        face = self._face
        ended = np.zeros(len(slots), bool)
        # The kernel hands a decision to the rule only once a half-built one is made, so until then it is advised.
        advised = list(range(len(slots)))
        while True:
            seen, masks, ending = face.step(slots, actions)
            ended |= ending
            if ended.all():
                return np.array([self._cost(State(slot)) for slot in slots])
            actions = np.full(len(slots), SKIP)
            advised = [at for at in advised if not ended[at] and _head_at(State(slots[at])) not in heads]
            for at in advised:
                actions[at] = face.advice(slots[at : at + 1], seen[at : at + 1])[0]
            if (own := ~ended & (actions == SKIP)).any():
                actions[own] = self._policy.act_in_batch(face.shaped(seen[own]), masks[own])

    def _cost(self, finished: State) -> float:
        delay = finished.ledger.intervals_late * finished.rules.delay_cost
        return float(total_cost(finished) + (self._delay_weight - 1) * delay) / max(1, finished.ledger.delivered)


class _Resumed(gymnasium.Wrapper[Any, Any, Any, Any]):
    """`env`, whose `reset` only gives what it has `shown` last, so that an agent's wrappers can begin there."""

    def __init__(self, env: gymnasium.Env[Any, Any], shown: tuple[Any, dict[str, Any]]) -> None:
        super().__init__(env)
        self._shown = shown

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        return self._shown


def _head_at(state: State) -> Head:
    return Head.TRIP if state.clock.epoch == Epoch.CUTOFF else Head.BATCH


def future_seeds(seed: int, futures: int) -> np.ndarray:
    """The seeds for which `fork` gives so many `futures` under `seed`. More futures begin with the same ones."""
    return np.random.default_rng(checked_seed(seed)).integers(2**40, 2**62, futures)


def _checked_horizon(horizon: Any) -> float:
    if horizon is None:
        return math.inf
    if isinstance(horizon, bool) or not isinstance(horizon, int | float | np.number) or not horizon >= 0:
        raise InputError(f"horizon is a number of minutes from 0, not {horizon!r}")
    return float(horizon)
