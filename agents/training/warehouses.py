"""The warehouses that the shipped policy trains on."""

from typing import Any

import numpy as np

from obenv.agents.random_warehouses import random_scenario, random_warehouse
from obenv.files.scenarios import make_scenario
from obenv.files.sources import Source, with_settings
from obenv.problem.demand import daily_arrivals
from obenv.problem.drawn.luck import roughened
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import TRAINING

DOCKS = (3, 5)
SIZES = (800, 900, 1000, 1100)
RANDOM_WAREHOUSES = 400
ROUGH_WAREHOUSES = 200
MOST_ORDERS = 1500  # in a training episode; larger warehouses play fewer days


def paper_cases(**settings: Any) -> list[Scenario]:
    """The default scenario at the paper's dock counts and sizes, with the scenario keys `settings`."""
    return [make_scenario(docks=docks, orders=size, **settings) for docks in DOCKS for size in SIZES]


def training_mix() -> list[Source]:
    """Episodes are drawn uniformly from this list, so repeats are weights."""
    calm = [_varied(number) for number in TRAINING[:RANDOM_WAREHOUSES]]
    rough = [_varied(number, luck=True) for number in TRAINING[RANDOM_WAREHOUSES:][:ROUGH_WAREHOUSES]]
    settled = paper_cases(days=3)
    lucky = [roughened(case, np.random.default_rng([TRAINING.start, at])) for at, case in enumerate(settled * 6)]
    cut = paper_cases(settle=False)
    short_of_trucks = [case for case in cut if len(case.docks) > len(case.trucks)]  # most to learn here
    return [*cut * 40, *short_of_trucks * 120, *settled * 12, *lucky, *calm, *rough]


def _varied(number: int, luck: bool = False) -> Source:
    scenario = random_scenario(number, luck)
    days = int(np.clip(MOST_ORDERS // daily_arrivals(scenario), 1, scenario.days))
    if number % 5 or days < scenario.days:
        return override(scenario, {"days": days, "settle": number % 5 != 1})
    # Only fixed orders can have a peak or no opening stock, or end days before the episode does, as logs do.
    instance = random_warehouse(number, number, luck=luck)
    return with_settings(instance, {"days": days + 2, "settle": False}) if number % 10 else instance
