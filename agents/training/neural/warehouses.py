"""The warehouses that `neural` trains on: new ones for every round, most of them with luck."""

import math
from typing import Any

import numpy as np

from obenv.agents.random_warehouses import random_scenario, warehouse_episode
from obenv.files.scenarios import make_scenario
from obenv.files.sources import Source
from obenv.problem.demand import daily_arrivals
from obenv.problem.drawn.luck import roughened
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario, standard_docks

SIZES = {"max_docks": 20, "max_trucks": 24, "max_pickers": 64}  # a learner's tables cannot change from round to round
PAPER_SHARE = 0.5  # are variations of the paper's warehouse
CUSTOM_SHARE = 0.35  # of those may have a mixed fleet, a weekend, uneven docks or other prices
ROUGH_SHARE = 0.7  # have luck. That is where the rule can be beaten
CUT_SHARE = 0.1  # end without settling
MOST_ORDERS = 4000  # in an episode; larger warehouses play fewer days


def draw_warehouses(random: np.random.Generator, count: int, numbers: range) -> list[Source]:
    """`count` episodes drawn by `random`. Their warehouses' numbers and their seeds lie among `numbers`."""
    sources: list[Source] = []
    while len(sources) < count:
        number = int(random.integers(numbers.start, min(numbers.stop, 2**62)))
        is_rough = random.random() < ROUGH_SHARE
        scenario = _paper_variation(random) if random.random() < PAPER_SHARE else random_scenario(number)
        scenario = roughened(scenario, random) if is_rough else scenario
        days = int(np.clip(MOST_ORDERS // daily_arrivals(scenario), 1, scenario.days))
        scenario = override(scenario, {"days": days, "settle": bool(random.random() >= CUT_SHARE)})
        pickers = sum(zone.most_pickers for zone in scenario.zones)
        if len(scenario.trucks) <= SIZES["max_trucks"] and pickers <= SIZES["max_pickers"]:
            sources.append(warehouse_episode(scenario, number, number))
    return sources


def _paper_variation(random: np.random.Generator) -> Scenario:
    """The default scenario, with other numbers of docks, trucks, pickers and orders, and at times other customs."""
    nearness = float(random.choice([1, 1, 1, 0.6, 0.15]))
    count = int(random.choice([3, 3, 4, 5, 5, 5, 6, 8] if nearness == 1 else [5, 6, 8, 8, 10]))
    pickers = int(random.choice([1, 1, 2]))
    trucks = max(int(random.choice([3, 4, 4, 4, 5])), round(nearness * (count - 2))) + 2 * (pickers - 1)
    daily = min(round(math.exp(random.uniform(math.log(250), math.log(1500)))), 1100)
    settings: dict[str, Any] = {
        "days": 3,
        "docks": [{axis: nearness * km for axis, km in dock.items()} for dock in standard_docks(count)],
        "trucks": trucks,
        "pickers": pickers,
        "orders": round(daily * random.uniform(1, pickers)),
        "demand.interval_choices": int(random.choice([1, 2, 4, 4, 4, 4, 6])),
    }
    vans = int(random.integers(1, trucks))
    van = {"capacity": int(random.integers(40, 100)), "cost_per_minute": int(random.integers(55, 85))}
    customs = (
        {"trucks": [{"count": trucks - vans, "capacity": int(random.integers(150, 260))}, {"count": vans, **van}]},
        {"days": 5, "calendar.first_weekday": "fri", "calendar.closed": ["sat", "sun"]},
        {"calendar.interval_starts": ["11:30", "15:00", "18:30"]},
        {"demand.dock_weights": random.uniform(1, 5, count).tolist()},
        {"delivery.delay_cost": int(random.choice([500, 1000, 2000, 10_000]))},
        {"rental.most": int(random.integers(2, 5)), "rental.cost_per_minute": int(random.integers(200, 400))},
    )
    if random.random() < CUSTOM_SHARE:
        for custom in customs:
            settings |= custom if random.random() < 0.6 else {}
    return make_scenario(**settings)
