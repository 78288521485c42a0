"""The margin: the share by which a planner allows for longer driving than expected."""

import math
from typing import Any

from obenv.compiler.jit import inlined
from obenv.errors import InputError
from obenv.problem.scenario import Scenario

MOST_MARGIN = 10.0


def road_spread(scenario: Scenario) -> float:
    """The coefficient of variation of one leg's time, with the day's traffic."""
    luck = scenario.uncertainty
    return math.sqrt((1 + luck.driving**2) * (1 + luck.traffic**2) - 1)


def checked_margin(margin: Any) -> float | None:
    """`margin` as a float if it is a share that makes sense. None stands for the default."""
    if margin is None:
        return None
    if isinstance(margin, bool) or not isinstance(margin, int | float) or not 0 <= margin <= MOST_MARGIN:
        raise InputError(f"margin is a share from 0 to {MOST_MARGIN:g}, such as 0.3 for 30% longer, not {margin!r}")
    return float(margin)


def margin_keywords(margin: Any) -> dict[str, float]:
    """The environment's arguments for an agent's option `margin`; none for the default."""
    checked = checked_margin(margin)
    return {} if checked is None else {"margin": checked}


@inlined
def with_margin(driving: float, unloading: float, margin: float, reach: float) -> float:
    """The minutes to allow for a trip's `driving` to its last stop and its `unloading`, under `margin`.

    A margin alone must not put a dock out of reach, so it never takes the minutes beyond `reach`.
    """
    minutes = driving + unloading
    return min(minutes + margin * driving, max(minutes, reach))
