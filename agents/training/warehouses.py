"""The warehouses that the shipped policy trains on: the paper's cases, and random variations."""

import math
from typing import Any

import numpy as np

from obenv.evaluation.paper import figures as paper
from obenv.files.scenarios import make_scenario
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.scenario import Scenario


def paper_cases(**settings: Any) -> list[Scenario]:
    return [make_scenario(docks=docks, orders=size, **settings) for docks, size in paper.CASES]


def training_mix(random: np.random.Generator) -> list[Scenario]:
    """Episodes are drawn uniformly from this list, so repeats are weights."""
    prices = [case for price in (1000, 2000, 8000, 16000) for case in paper_cases(delay_cost=price)]
    varied = [each for each in (random_warehouse(random) for _ in range(120)) if not hopeless_parts(each)]
    short_of_trucks = [case for case in paper_cases() if len(case.docks) > len(case.trucks)]  # most to learn here
    return paper_cases() * 32 + short_of_trucks * 24 + paper_cases(days=3) * 4 + prices + varied


def random_warehouse(random: np.random.Generator) -> Scenario:
    docks, zones, pickers = int(random.integers(1, 11)), int(random.integers(2, 9)), int(random.choice([1, 1, 2]))
    capacity, batch_capacity = int(random.choice([100, 150, 150, 200])), int(random.integers(4, 9))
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
    angles, distances = (
        random.uniform(0, 2 * math.pi, docks),
        random.uniform(0.55, 1, docks) * random.choice([60, 90, 90]),
    )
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
