"""How `obenv/Warehouse-v0` is trained."""

import math

import numpy as np

from obenv.agents.policy import PRETRAINED_V0
from obenv.agents.training.held_back import Division, divide
from obenv.agents.training.recipe import MASKABLE_PPO, PLAIN_PPO, POLICY_GRADIENT, POLICY_ITERATION, Recipe
from obenv.agents.training.warehouses import paper_cases
from obenv.envs.scoring.layout import V0
from obenv.files.scenarios import make_scenario
from obenv.files.sources import Source
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario


def _training_mix() -> list[Scenario]:
    """The paper's cases, and variations near them."""
    random = np.random.default_rng(0)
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


def _divide(sources: list[Source]) -> Division:
    """No instance is held back."""
    if isinstance(sources[0], Instance):
        return Division(sources, [(source, 0) for source in sources], "the instances that it was trained on")
    return divide(sources)


FIRST_MENU = Recipe(
    name="menu-v0",
    layout=V0,
    stored_id=None,  # its folders are older than the choice
    usual_steps={
        MASKABLE_PPO: 3_000_000,
        PLAIN_PPO: 3_000_000,
        POLICY_GRADIENT: 20_000_000,
        POLICY_ITERATION: 20_000_000,
    },
    best_algo=POLICY_ITERATION,  # it made the shipped weights
    preset_steps={"quick": 30_000_000, "full": 180_000_000},
    preset_mix=_training_mix,
    divide=_divide,
    shipped=PRETRAINED_V0,
    trip_sharpness=1,
    contexts=(
        "last_interval",
        "first_of_day",
        "intervals_left",
        "until_loading",
        "shift_elapsed",
        "due_picking",
        "backlog",
    ),
    ppo_by_parts=False,
)
