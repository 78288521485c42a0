"""The reward "scaled": the cost in mean trips, charged early and without the road's luck, with large sums damped."""

import math

import numpy as np

from obenv.compiler.jit import kernel
from obenv.envs.raw.v1.tables import Raw
from obenv.sim.events import expected_cost
from obenv.sim.state import Epoch

SCALED = 3  # this reward's mode, which follows those of `Reward`
_UNIT = 10.0  # mean trips


@kernel
def scaled_reward(raw: Raw) -> float:
    """The reward of the step just taken."""
    total = _expected_total(raw)
    trips = (total - raw.play.paid) / raw.site.trip_cost
    raw.play.paid = total
    return -math.copysign(math.log1p(abs(trips) / _UNIT), trips)


def undamped(rewards: np.ndarray) -> np.ndarray:
    """Scaled `rewards` as minus their cost in mean trips."""
    return np.asarray(_UNIT * np.sign(rewards) * np.expm1(np.abs(rewards)))


@kernel
def _expected_total(raw: Raw) -> float:
    ledger = raw.ledger
    clock = raw.clock
    late = 0
    for interval in range(clock.intervals_started, clock.interval + 1):
        late += raw.uncovered[interval]
    total = expected_cost(raw) + late * raw.rules.delay_cost
    if clock.epoch == Epoch.END:  # so that leaving orders unshipped saves nothing
        total *= max(clock.arrived, 1) / max(ledger.delivered, 1)
    return total
