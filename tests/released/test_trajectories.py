"""Every released environment sees and earns what it did, in each case of `core`, by each routing and `control`.

Only the correction of a wrong result may move the world's figures.
"""

import json

import pytest

import obenv  # noqa: F401
from tests.released.trajectories import DIRECT, FILE, PINS, figures

RAISE = "if this is meant, raise {}_VERSION in obenv/evaluation/versions.py and pin the figures again"
PINNED = json.loads(FILE.read_text())


@pytest.mark.parametrize("name", PINS)
def test_fixed_actions_see_and_earn_the_same(name):
    part = "WORLD" if name.startswith(DIRECT) else "PLANNER"
    assert figures(*PINS[name]) == pytest.approx(PINNED[name], rel=1e-8), RAISE.format(part)
