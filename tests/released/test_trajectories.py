"""The world sees and earns what it did: in each case of `core`, by each routing, with luck, and at real sites.

Only the correction of a wrong result may move these figures.
"""

import json

import pytest

from tests.released.trajectories import FILE, WAREHOUSES, figures

RAISE = "if this is meant, raise WORLD_VERSION in obenv/evaluation/versions.py and pin the figures again"
PINNED = json.loads(FILE.read_text())


@pytest.mark.parametrize("name", WAREHOUSES)
def test_fixed_actions_see_and_earn_the_same(name):
    assert figures(WAREHOUSES[name]) == pytest.approx(PINNED[name], rel=1e-8), RAISE
