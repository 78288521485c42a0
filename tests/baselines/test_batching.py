"""Each batching method forms the batches that its definition gives, with the model's times."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import obenv
from obenv.baselines.planning.batching import METHODS, ZoneWork

ORDERS = st.lists(
    st.lists(st.tuples(st.sampled_from([0, 1, 2, 5, 66]), st.sampled_from([1.0, 9.0])), min_size=1, max_size=3),
    min_size=1,
    max_size=9,
)


def affinity(method, first, second):
    if method == "savings":
        return obenv.tour_length(first) + obenv.tour_length(second) - obenv.tour_length(first + second)
    aisles, others = {aisle for aisle, _ in first}, {aisle for aisle, _ in second}
    return len(aisles & others) / len(aisles | others) if method == "similarity" else 0


def by_definition(method, orders, capacity):
    left = list(range(len(orders)))
    while left:
        batch = left[:capacity]
        if len(left) > capacity:
            batch = list(
                max(combinations(left, 2), key=lambda pair: affinity(method, orders[pair[0]], orders[pair[1]]))
            )
            while len(batch) < capacity:
                held = [pick for member in batch for pick in orders[member]]
                batch.append(
                    max((at for at in left if at not in batch), key=lambda at: affinity(method, held, orders[at]))
                )
        left = [at for at in left if at not in batch]
        yield batch


@pytest.mark.parametrize("method", METHODS)
@given(ORDERS, st.integers(2, 4))
def test_batches_follow_the_definition(method, orders, capacity):
    number, aisle, depth = map(
        np.array, zip(*((at, *pick) for at, picks in enumerate(orders) for pick in picks), strict=True)
    )
    scenario = obenv.make_scenario(zones={"aisles": 70, "batch_capacity": capacity})
    work = ZoneWork(scenario, 0, {"order": number, "zone": 0 * number, "aisle": aisle, "depth": depth}, METHODS[method])
    batches = work.batches(np.arange(len(orders)))
    assert [batch.orders for batch in batches] == list(by_definition(method, orders, capacity))
    for batch in batches:
        picks = [pick for member in batch.orders for pick in orders[member]]
        assert batch.minutes == pytest.approx(4 + obenv.tour_length(picks) / 48 + 0.17 * len(picks))
