"""The warehouses that the shipped policies train on."""

import math
from typing import Any

import numpy as np

from obenv.agents.random_warehouses import random_scenario, random_warehouse
from obenv.files.scenarios import make_scenario
from obenv.files.sources import Source
from obenv.problem.demand import daily_arrivals
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario
from obenv.problem.seeds import TRAINING

DOCKS = (3, 5)
SIZES = (800, 900, 1000, 1100)
RANDOM_WAREHOUSES = 400
MOST_ORDERS = 1500  # in a training episode; larger warehouses play fewer days


def paper_cases(**settings: Any) -> list[Scenario]:
    """The default scenario at the paper's dock counts and sizes, with the scenario keys `settings`."""
    return [make_scenario(docks=docks, orders=size, **settings) for docks in DOCKS for size in SIZES]


def training_mix() -> list[Source]:
    """For `obenv/Warehouse-v1`. Episodes are drawn uniformly from this list, so repeats are weights."""
    varied: list[Source] = []
    for number in TRAINING[:RANDOM_WAREHOUSES]:
        scenario = random_scenario(number)
        days = int(np.clip(MOST_ORDERS // daily_arrivals(scenario), 1, scenario.days))
        if number % 5 == 0 and days == scenario.days:  # only fixed orders can have a peak, or no opening stock
            varied.append(random_warehouse(number, number))
        else:
            varied.append(override(scenario, {"days": days, "settle": number % 5 != 1}))
    short_of_trucks = [case for case in paper_cases() if len(case.docks) > len(case.trucks)]  # most to learn here
    return [*paper_cases() * 40, *short_of_trucks * 120, *paper_cases(days=3, settle=True) * 6, *varied]


def v0_training_mix(random: np.random.Generator) -> list[Scenario]:
    """For `obenv/Warehouse-v0`: the paper's cases, and variations near them that `random` draws."""
    prices = [case for price in (1000, 2000, 8000, 16000) for case in paper_cases(delay_cost=price)]
    varied = [each for each in (_near_the_paper(random) for _ in range(120)) if not hopeless_parts(each)]
    short_of_trucks = [case for case in paper_cases() if len(case.docks) > len(case.trucks)]  # most to learn here
    return paper_cases() * 32 + short_of_trucks * 24 + paper_cases(days=3) * 4 + prices + varied


def _near_the_paper(random: np.random.Generator) -> Scenario:
    docks = int(random.integers(1, 11))
    zones = int(random.integers(2, 9))
    pickers = int(random.choice([1, 1, 2]))
    capacity = int(random.choice([100, 150, 150, 200]))
    batch_capacity = int(random.integers(4, 9))
    quiet = random.random() < 0.35  # like a wholesaler's log: few orders, and long ones
    max_items = int(random.choice([4, 10, 40] if quiet else [6, 10, 10, 14]))
    containers = zones * (1 - (1 - 1 / zones) ** (1 + max_items / 2))
    workload = random.uniform(0.1, 0.5) if quiet else random.uniform(0.6, 1.1)
    orders = min(
        1600,
        workload
        * zones
        * pickers
        * 1000
        / (containers * (5.5 / batch_capacity + 0.17 * (1 + max_items / 2) / containers)),
    )
    truckloads = orders * 0.66 * containers / 4 / capacity
    trucks = int(random.integers(2, 6)) if quiet else round(max(truckloads, 0.7 * docks) * random.uniform(0.9, 1.4))
    angles = random.uniform(0, 2 * math.pi, docks)
    distances = random.uniform(0.55, 1, docks) * random.choice([60, 90, 90])
    return make_scenario(
        days=int(random.choice([1, 1, 2])),
        docks=docks
        if random.random() < 0.4
        else [{"x": d * math.cos(a), "y": d * math.sin(a)} for a, d in zip(angles, distances, strict=True)],
        zones={"count": zones, "pickers": pickers, "batch_capacity": batch_capacity},
        trucks={"count": max(1, trucks), "capacity": capacity},
        delay_cost=float(random.choice([2000, 4000, 4000, 4000, 8000])),
        demand={
            "orders": max(30, round(orders)),
            "max_items": max_items,
            "opening_picked": float(random.choice([0.0, 0.7] if quiet else [0.4, 0.7])),
            "shift_share": float(random.choice([0.8, 1.0] if quiet else [0.8])),
            "dock_weights": random.dirichlet(np.full(docks, random.choice([3, 100]))).tolist(),
            "zone_weights": random.dirichlet(np.full(zones, random.choice([30, 300]))).tolist(),
        },
    )
