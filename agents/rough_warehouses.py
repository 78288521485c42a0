"""Luck, rosters, a margin and perishables for a warehouse, drawn at random."""

from typing import Any

import numpy as np

from obenv.problem.calendar import WEEKDAYS
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.overrides import override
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
            "fresh_minutes": int(random.choice([180, 300, 480, 720])),
            "cost_per_hour": round(scenario.delivery.delay_cost * random.uniform(0.003, 0.03), 4),
        }
    if random.random() < ROSTER_SHARE and not any(zone.shifts for zone in scenario.zones):
        pickers = max(scenario.zones[0].pickers + int(random.choice([-1, 1])), 1)
        changes["zones.pickers_by_weekday"] = {str(random.choice(WEEKDAYS[:5])): pickers}
    rough = override(scenario, changes)
    with_margin = override(rough, {"delivery.margin_minutes": int(random.choice([5, 10, 15]))})
    return with_margin if random.random() < MARGIN_SHARE and not hopeless_parts(with_margin) else rough
