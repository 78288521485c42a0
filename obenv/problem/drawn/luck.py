"""Luck, rosters, a margin and perishables for a warehouse, drawn at random."""

from typing import Any

import numpy as np

from obenv.problem.calendar import WEEKDAYS
from obenv.problem.drawn.plain import one_of
from obenv.problem.scenario import Scenario

SPREADS = {
    "picking": (0.05, 0.3),
    "picker_pace": (0, 0.15),
    "driving": (0.05, 0.3),
    "traffic": (0, 0.15),
    "demand": (0, 0.3),
}
MOST_MISHAP = 0.08  # the chance of an absence or a breakdown, each of which half of the warehouses have
PERISHABLE_SHARE = 0.25  # of the warehouses, like the next two
ROSTER_SHARE = 0.2
MARGIN_SHARE = 0.2


def roughened(scenario: Scenario, random: np.random.Generator) -> Scenario:
    """`scenario` with those keys drawn by `random`. Every order could still be delivered."""
    uncertainty = {key: round(random.uniform(*ends), 2) for key, ends in SPREADS.items()}
    for mishap in ("absence", "breakdown"):
        uncertainty[mishap] = round(random.uniform(0, MOST_MISHAP), 2) * (random.random() < 0.5)
    changes: dict[str, Any] = {"uncertainty": uncertainty}
    if random.random() < PERISHABLE_SHARE:
        changes["perishable"] = {
            "share": round(random.uniform(0.1, 0.6), 2),
            "fresh_minutes": one_of(random, 180, 300, 480, 720),
            "cost_per_hour": round(scenario.delivery.delay_cost * random.uniform(0.003, 0.03), 4),
        }
    if random.random() < ROSTER_SHARE and not any(zone.shifts for zone in scenario.zones):
        pickers = max(scenario.zones[0].pickers + one_of(random, -1, 1), 1)
        roster = {one_of(random, *WEEKDAYS[:5]): pickers}
        changes["zones"] = [zone.replaced(pickers_by_weekday=roster) for zone in scenario.zones]
    rough = scenario.replaced(**changes)
    delivery = rough.delivery.replaced(margin_minutes=one_of(random, 5, 10, 15))
    if random.random() >= MARGIN_SHARE:
        return rough
    with_margin = rough.model_copy(update={"delivery": delivery})
    return rough if with_margin.unreachable_docks() else with_margin
