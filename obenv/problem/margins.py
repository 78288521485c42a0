"""How careful a planner is: the margin that it allows for longer driving, and the weight that it gives to delay."""

import math
from numbers import Real
from typing import Any

from obenv.compiler.jit import inlined
from obenv.errors import InputError
from obenv.problem.scenario import Scenario

MOST_MARGIN = 10.0
DELAY_WEIGHTS = (0.001, 1000)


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


def checked_delay_weight(weight: Any) -> float:
    """`weight` as a float, if it is a multiple of the price of delay that makes sense."""
    least, most = DELAY_WEIGHTS
    if isinstance(weight, bool) or not isinstance(weight, Real) or not least <= float(weight) <= most:
        raise InputError(f"delay_weight is a number from {least} to {most}, such as 4, not {weight!r}")
    return float(weight)


def planner_keywords(margin: Any, delay_weight: Any = 1) -> dict[str, float]:
    """The environment's arguments for an agent's options `margin` and `delay_weight`; none for a default."""
    keywords = {}
    if (share := checked_margin(margin)) is not None:
        keywords["margin"] = share
    if (weight := checked_delay_weight(delay_weight)) != 1:
        keywords["delay_weight"] = weight
    return keywords


@inlined
def with_margin(driving: float, unloading: float, margin: float, reach: float) -> float:
    """The minutes to allow for a trip's `driving` to its last stop and its `unloading`, under `margin`.

    A margin alone must not put a dock out of reach, so it never takes the minutes beyond `reach`.
    """
    minutes = driving + unloading
    return min(minutes + margin * driving, max(minutes, reach))
