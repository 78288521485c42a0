"""Every released environment sees and earns what it did, in each case of `core`, by each routing and `control`.

A change that moves one of these figures needs a new environment id, unless it corrects a wrong result.
"""

import json

import pytest

import obenv  # noqa: F401
from tests.released.trajectories import FILE, PINS, figures

PINNED = json.loads(FILE.read_text())


@pytest.mark.parametrize("name", PINS)
def test_fixed_actions_see_and_earn_the_same(name):
    assert figures(*PINS[name]) == pytest.approx(PINNED[name], rel=1e-8)
