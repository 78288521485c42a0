"""Trying actions on sampled futures, with a rule playing on in compiled code."""

import math
from typing import Any, Protocol

import numpy as np

from obenv.envs.batched.cores import usable_cores
from obenv.envs.batched.face import Face
from obenv.envs.batched.slots import Control, FaceState
from obenv.envs.batched.threads import map_in_threads
from obenv.envs.core.forks import Present
from obenv.envs.core.seeding import checked_seed, fork_seed
from obenv.errors import InputError
from obenv.problem.scenario import Scenario
from obenv.sim.block import allocate_bytes
from obenv.sim.events import cost_per_order
from obenv.sim.state import State

MOST_FUTURES = 1_000_000


class StandIn(Protocol):
    """A stored policy for `obenv/Warehouse-v1`, which can play in the reference rule's place."""

    def scorer_weights(self) -> np.ndarray:
        """Its weights as a row scorer."""


def play_out(
    face: Face,
    state: State,
    scenario: Scenario,
    actions: np.ndarray,
    seeds: np.ndarray,
    horizon: float | None,
    policy: StandIn | None,
    threads: int | None,
) -> np.ndarray:
    """The final cost per order of each of `actions`, taken in `state` of `face`, on the future of each of `seeds`.

    The other arguments are those of `CompiledEnv.playouts`, and `scenario` is the episode's.
    """
    present = Present(state, scenario, _checked_horizon(horizon))
    weights = None if policy is None else _checked_weights(policy, state)

    def on_future(seed: int) -> list[float]:
        future = present.future(fork_seed(seed))
        assert isinstance(future, FaceState)
        future.play.control = Control.NEITHER
        if weights is not None:
            future.stand_in[:] = weights
        shown = (np.empty((1, face.width), np.float32), np.empty((1, face.actions), bool))
        spare = allocate_bytes(int(len(actions) > 1), present.bytes)
        costs = []
        for at in range(len(actions)):
            slots = future.buffer[None]
            ended = np.zeros(1, bool)
            if at + 1 < len(actions):  # the last action may use up the future itself
                spare[:] = slots
                slots = spare
            action = actions[at:]
            while True:
                face.step_slots(0, 1, slots, slots, action, np.full(1, seed), *shown, np.zeros(1), ended)
                if ended[0]:
                    break
                action = face.advice(slots, shown[0])  # the rule takes over only once a half-built decision is made
            costs.append(cost_per_order(State(slots[0])))
        return costs

    return np.array(map_in_threads(on_future, seeds.tolist(), min(usable_cores(threads), len(seeds)))).T


def future_seeds(seed: int, futures: int) -> np.ndarray:
    """The seeds for which `fork` gives so many `futures` under `seed`. More futures begin with the same ones."""
    return np.random.default_rng(checked_seed(seed)).integers(2**40, 2**62, futures)


def _checked_horizon(horizon: Any) -> float:
    if horizon is None:
        return math.inf
    if isinstance(horizon, bool) or not isinstance(horizon, int | float | np.number) or not horizon >= 0:
        raise InputError(f"horizon is a number of minutes from 0, not {horizon!r}")
    return float(horizon)


def _checked_weights(policy: Any, state: State) -> np.ndarray:
    assert isinstance(state, FaceState)
    weights = policy.scorer_weights() if hasattr(policy, "scorer_weights") else None
    if weights is None or weights.shape != state.stand_in.shape:
        raise InputError('policy must be a stored policy for obenv/Warehouse-v1, such as obenv.make_agent("learned")')
    return np.asarray(weights)
