"""Warehouses drawn at random from wide ranges, to train on and to test claims about any warehouse.

A warehouse's number follows the ranges of seeds: those below a million are for reporting, and never trained on.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from obenv.agents.rough_warehouses import roughened
from obenv.agents.site_warehouses import as_site, clock_after
from obenv.errors import InputError
from obenv.problem.calendar import DAY, WEEKDAYS
from obenv.problem.demand import daily_arrivals
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.instance import Instance
from obenv.problem.overrides import override, parse_scenario
from obenv.problem.scenario import Scenario
from obenv.problem.slicing import take_orders
from obenv.sim.results import seeded_instance

LUCK_STREAM = 10**10  # added to a warehouse's number, it seeds the draws of its luck
DAYS = 3
ORDERS_A_DAY = (5, 3000)
PICKER_LOAD = (0.02, 1.3)
MOST_PICKERS_A_ZONE = 12
MOST_TRUCKLOADS = 25  # in an average interval
PEAKED_SHARE = 0.25
NO_STOCK_SHARE = 0.3


def random_warehouse(number: int, seed: int, *, luck: bool = False, site: bool = False) -> Instance:
    """The episode `seed` of a `random_scenario`. Some warehouses have a daily peak, and some no opening stock."""
    return warehouse_episode(random_scenario(number, luck=luck, site=site), number, seed)


def warehouse_episode(scenario: Scenario, number: int, seed: int) -> Instance:
    """The episode `seed` of `scenario`, with the peak and the opening stock of warehouse `number`."""
    instance = seeded_instance(scenario, seed)
    random = np.random.default_rng([number, 1])
    peaked = random.random() < PEAKED_SHARE
    no_stock = random.random() < NO_STOCK_SHARE
    if peaked:
        instance = _with_peak(instance, random)
    if no_stock:
        instance = replace(instance, orders=take_orders(instance.orders, np.flatnonzero(instance.orders.arrival >= 0)))
    return instance


def random_scenario(number: int, luck: bool = False, site: bool = False) -> Scenario:
    """A warehouse drawn at random from wide ranges: three settled days, in which every order could be delivered.

    Args:
        number: Which one. Train on numbers from 3,000,000, and choose among models on 2,000,000 to 2,999,999.
            Those below 1,000,000 are for reporting, and 800 to 899 are the suite `unseen`.
        luck: Whether it has uncertainty, and sometimes a roster, a margin or perishables.
        site: Whether it may have items' sizes, packing time, two shifts, and docks with their own intervals.
    """
    if isinstance(number, bool) or not isinstance(number, int | np.integer) or number < 0:
        raise InputError(f"a random warehouse's number must be a whole number from 0, not {number!r}")
    scenario = _plain_scenario(np.random.default_rng([number, 0]))
    if site:
        scenario = as_site(scenario, np.random.default_rng([number, 3]))
    return roughened(scenario, np.random.default_rng([int(number) + LUCK_STREAM, 2])) if luck else scenario


def _plain_scenario(random: np.random.Generator) -> Scenario:
    while True:
        try:
            scenario = _draw(random)
        except InputError:
            continue
        if scenario is not None and not hopeless_parts(scenario):
            return scenario


def _between(random: np.random.Generator, low: float, high: float) -> float:
    """Log-uniform, so that each factor of two is as likely as any other."""
    return float(np.exp(random.uniform(math.log(low), math.log(high))))


def _whole(random: np.random.Generator, low: int, high: int) -> int:
    return int(_between(random, low, high + 1))


def _draw(random: np.random.Generator) -> Scenario | None:
    """None if the pickers' load or the number of trips falls outside the ranges."""
    calendar, shift = _calendar(random)
    per_day = len(calendar["interval_starts"])
    daily = _between(random, *ORDERS_A_DAY)
    zones = _whole(random, 1, 8)
    docks = _whole(random, 1, 20)
    max_items = _whole(random, 1, 30)
    min_items = int(random.integers(1, max_items // 3 + 2))
    items = (min_items + max_items) / 2
    containers = zones * (1 - (1 - 1 / zones) ** items)
    zone = {
        "aisles": _whole(random, 3, 24),
        "aisle_length": _whole(random, 6, 40),
        "batch_capacity": _whole(random, 1, 20),
    }
    picking = {
        "item_minutes": round(_between(random, 5 / 60, 2), 3),
        "setup_minutes": round(_between(random, 0.5, 8), 1),
        "routing": str(random.choice(["s-shape", "return", "midpoint", "largest-gap"], p=[0.7, 0.1, 0.1, 0.1])),
    }
    one_picker = daily * _minutes_an_order(zone, picking, items, containers) / zones / shift
    pickers = max(1, round(one_picker / random.uniform(*PICKER_LOAD)))
    capacity = _whole(random, 20, 600)
    truckloads = daily * containers / per_day / capacity
    if not PICKER_LOAD[0] <= one_picker / pickers <= PICKER_LOAD[1]:
        return None
    if pickers > MOST_PICKERS_A_ZONE or truckloads > MOST_TRUCKLOADS:
        return None
    farthest = _between(random, 6, 100)
    distances = random.uniform(max(3, farthest * random.uniform(0.1, 0.8)), farthest, docks)
    angles = random.uniform(0, 2 * math.pi * random.choice([0.4, 1, 1]), docks)
    rate = _between(random, 0.5, 200)
    busy_docks = min(docks, daily / per_day + 1)
    needed = max(truckloads, busy_docks * min(1, farthest / 120), 1)
    trucks, rental = _fleet(random, capacity, rate, needed)
    week = 5 * per_day
    scenario = parse_scenario(
        {
            "days": DAYS,
            "settle": True,
            "calendar": calendar,
            "picking": picking,
            "zones": {"count": zones, "pickers": pickers, **zone},
            "docks": [
                {"x": round(far * math.cos(angle), 1), "y": round(far * math.sin(angle), 1)}
                for far, angle in zip(distances.tolist(), angles.tolist(), strict=True)
            ],
            "delivery": {
                "km_per_minute": round(random.uniform(0.6, 1.4), 2),
                "load_minutes": _whole(random, 3, 25),
                "unload_minutes": _whole(random, 3, 25),
                "delay_cost": round(rate * _between(random, 0.5, 1000), 2),
            },
            "trucks": trucks,
            "rental": rental,
            "demand": {
                "min_items": min_items,
                "max_items": max_items,
                "shift_share": round(random.uniform(0.4, 1), 2),
                "opening_picked": float(random.choice([0, 0.4, 0.8])),
                "interval_choices": int(random.choice([1, *(_whole(random, 2, week) for _ in range(3))])),
                "dock_weights": _weights(random, docks),
                "zone_weights": _weights(random, zones),
            },
        }
    )
    return override(scenario, {"orders": max(1, round(daily * scenario.demand.orders / daily_arrivals(scenario)))})


def _minutes_an_order(zone: dict[str, int], picking: dict[str, Any], items: float, containers: float) -> float:
    """Roughly, in full batches."""
    cart = zone["batch_capacity"]
    visited = zone["aisles"] * (1 - (1 - 1 / zone["aisles"]) ** (cart * items / containers))
    walk = (visited * zone["aisle_length"] + 4 * zone["aisles"] * visited / (visited + 1)) / 48
    return float(containers * (picking["setup_minutes"] + walk) / cart + items * picking["item_minutes"])


def _weights(random: np.random.Generator, count: int) -> list[float]:
    return [round(weight, 4) + 0.0001 for weight in random.dirichlet([random.choice([1.5, 10, 100])] * count).tolist()]


def _calendar(random: np.random.Generator) -> tuple[dict[str, Any], int]:
    """The calendar's settings, and the minutes of picking in a day."""
    start = f"{random.choice([5, 6, 7, 8, 14, 22]):02}:00"
    shift = 60 * int(random.integers(8, 17))
    per_day = int(random.integers(1, 7))
    first = 30 * int(random.integers(4, 9)) if per_day > 1 else shift - 60
    last = shift + 60 * int(random.integers(-1, 2))
    breaks = [(shift * at // 3, shift * at // 3 + int(random.choice([15, 30, 60]))) for at in (1, 2)]
    breaks = breaks[: int(random.choice([0, 0, 1, 2]))]
    calendar: dict[str, Any] = {
        "shift_start": start,
        "shift_end": clock_after(start, shift),
        "interval_starts": [clock_after(start, int(offset) // 10 * 10) for offset in np.linspace(first, last, per_day)],
        "lead_minutes": int(random.choice([120, 180, 240, 240, 360, 600])),
        "breaks": [[clock_after(start, begins), clock_after(start, ends)] for begins, ends in breaks],
    }
    if random.random() < 0.35:
        calendar["first_weekday"] = WEEKDAYS[int(random.integers(2, 5))]
        calendar["closed"] = ["sat", "sun"][int(random.integers(2)) :]
    return calendar, shift - sum(ends - begins for begins, ends in breaks)


def _fleet(
    random: np.random.Generator, capacity: int, rate: float, needed: float
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The own trucks, about `needed` of them or none, and the rental."""
    per_trip = rate * random.choice([0, 0, _between(random, 5, 100)])
    per_km = rate * random.choice([0, 0, _between(random, 0.2, 2)])

    def vehicle(size: float, price: float) -> dict[str, Any]:
        return {
            "capacity": max(10, round(capacity * size)),
            "cost_per_minute": round(rate * price, 2),
            "cost_per_trip": round(float(per_trip * price), 2),
            "cost_per_km": round(float(per_km * price), 2),
        }

    count = 0 if random.random() < 0.1 else max(1, round(needed * _between(random, 0.6, 2)))
    small = int(random.integers(1, count)) if count > 1 and random.random() < 0.35 else 0
    size = random.uniform(0.25, 0.7)
    trucks = [{"count": count - small, **vehicle(1, 1)}, {"count": small, **vehicle(size, size**0.5)}]
    rental = vehicle(random.choice([0.5, 1, 1, 1.5]), _between(random, 1.2, 6))
    rental["lead_minutes"] = int(random.choice([0, 15, 15, 45]))
    if count and random.random() < 0.15:
        rental["most"] = int(random.integers(0, 3))
    return trucks, rental


def _with_peak(instance: Instance, random: np.random.Generator) -> Instance:
    """Each shift's orders come in a fifth to a half of it. Customers still choose as many intervals ahead."""
    scenario = instance.scenario
    calendar = scenario.calendar
    orders = instance.orders
    length = random.uniform(0.2, 0.5)
    begins = random.uniform(0, 1 - length) * calendar.shift_minutes
    day, minute = np.divmod(orders.arrival, DAY)
    moves = (orders.arrival >= 0) & (minute < calendar.shift_minutes)
    arrival = np.where(moves, day * DAY + begins + minute * length, orders.arrival)
    first_choice = calendar.first_interval_from(orders.arrival + calendar.lead_minutes)
    ahead = scenario.missed(orders.dock, first_choice, orders.due)
    due = scenario.dock_interval(orders.dock, calendar.first_interval_from(arrival + calendar.lead_minutes), ahead)
    return replace(instance, orders=replace(orders, arrival=arrival, due=due))
