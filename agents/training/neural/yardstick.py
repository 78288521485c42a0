"""What the rule pays in an episode, interval by interval. It scales the rewards, and tells the critic what to expect.

Only the critic reads it, which plays no part once training ends. It depends on no action, so it biases nothing.
"""

from collections.abc import Iterable

import numpy as np

from obenv.envs.batched.slots import FaceState
from obenv.sim.events import expected_cost
from obenv.sim.state import NONE, State
from obenv.sim.trips import route_of, trip_cost

DISCOUNT = 0.97  # for each interval. Within one, nothing is discounted
HINTS = ("value", "now", "next", "paid", "ahead", "scale")
_LEAST_SCALE = 0.2  # mean trips an interval: a warehouse that costs less counts as if it cost this
_LARGE = 8.0  # intervals: a larger cost counts by its logarithm


def in_intervals(trips: np.ndarray, scales: np.ndarray | float) -> np.ndarray:
    """A cost of so many mean `trips`, in units of `scales`, which is what an interval costs the rule."""
    return np.asarray(_LARGE * np.sign(trips) * np.log1p(np.abs(trips) / scales / _LARGE))


def _interval_costs(finished: State) -> np.ndarray:
    """What each interval of a `finished` episode cost, in mean trips. Late trucks count as the reward counts them."""
    assert isinstance(finished, FaceState)
    count = len(finished.intervals)
    orders = finished.orders[: finished.clock.arrived]
    due = np.minimum(orders["due"], count - 1)
    late = np.array(orders["intervals_late"])
    shipped = orders["trip"] != NONE
    late[shipped] = np.maximum(finished.trips["interval"][orders["trip"][shipped]] - orders["due"][shipped], 0)
    costs = np.bincount(due, late * finished.rules.delay_cost, count).astype(float)
    costs += finished.ledger.expected_late_on_road * finished.rules.delay_cost / count
    if len(finished.spoilage):
        costs += np.bincount(due, finished.spoilage["paid"][: len(orders)], count)
    costs[-1] += expected_cost(finished) * (max(len(orders), 1) / max(finished.ledger.delivered, 1) - 1)
    for number, trip in enumerate(finished.trips[: finished.clock.trips]):
        costs[trip.interval] += trip_cost(finished, trip.truck, route_of(finished, number))
    return np.asarray(costs / finished.site.trip_cost)


class Yardstick:
    """Follows one copy for each episode that the rule has `finished`. `sources` numbers each episode's warehouse.

    Attributes:
        scales: by episode, what an interval costs the rule in its warehouse, on average. That is the unit.
    """

    def __init__(self, finished: Iterable[State], sources: np.ndarray) -> None:
        costs = [_interval_costs(state) for state in finished]
        count = len(costs)
        means = np.array([each.mean() for each in costs])
        self.scales = np.array([max(means[sources == source].mean(), _LEAST_SCALE) for source in sources])
        # By episode, and by how many intervals follow. There is one more column, for the time before the first cutoff.
        self._costs = np.zeros((len(costs), max(map(len, costs)) + 1))
        for row, each, scale in zip(self._costs, costs, self.scales, strict=True):
            row[: len(each)] = in_intervals(each[::-1], scale)
        self._before = self._costs[:, ::-1].cumsum(axis=1)[:, ::-1] - self._costs
        self._to_come = self._costs.copy()
        for left in range(1, self._costs.shape[1]):
            self._to_come[:, left] += DISCOUNT * self._to_come[:, left - 1]
        self._left = np.zeros(count, int)
        self._paid = np.zeros(count)  # in the present interval
        self._total = np.zeros(count)

    def hints(self, episodes: np.ndarray, left: np.ndarray, rewards: np.ndarray, begun: np.ndarray) -> np.ndarray:
        """The `HINTS` for copies that play `episodes`, have so many intervals `left`, and have just had `rewards`.

        Those that have `begun` a new episode start afresh. The first hint is the value if all goes as for the rule.
        """
        left = np.minimum(left, self._costs.shape[1] - 1)
        self._total = np.where(begun, 0, self._total - rewards)
        self._paid = np.where(begun | (left != self._left), 0, self._paid - rewards)
        self._left = left
        columns = (
            self._paid - self._to_come[episodes, left],
            self._costs[episodes, left],
            self._costs[episodes, left - 1] * (left > 0),
            self._paid,
            self._before[episodes, left] - (self._total - self._paid),
            np.log(self.scales[episodes]),
        )
        return np.stack(columns, axis=1, dtype=np.float32)
