"""A warehouse without luck or a real site's keys, drawn from wide ranges.

The suite `unseen` is drawn here, so the ranges and the order of the draws never change.
"""

import math
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from obenv.problem.calendar import DAY, WEEKDAYS, minute_of_day
from obenv.problem.demand import daily_arrivals
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.scenario import Scenario, Truck, Zone

DAYS = 3
ORDERS_A_DAY = (5, 3000)
PICKER_LOAD = (0.02, 1.3)
MOST_PICKERS_A_ZONE = 12
MOST_TRUCKLOADS = 25  # in an average interval

Option = TypeVar("Option")


def plain_scenario(random: np.random.Generator) -> Scenario:
    """Three settled days in a warehouse that `random` draws, in which every order could be delivered."""
    while True:
        try:
            scenario = _draw(random)
        except ValidationError:
            continue
        if scenario is not None and not hopeless_parts(scenario):
            return scenario


def between(random: np.random.Generator, low: float, high: float) -> float:
    """A number from `low` to `high`, drawn by `random` so that each factor of two is as likely as any other."""
    return float(np.exp(random.uniform(math.log(low), math.log(high))))


def _whole(random: np.random.Generator, low: int, high: int) -> int:
    return int(between(random, low, high + 1))


def _draw(random: np.random.Generator) -> Scenario | None:
    """None if the pickers' load or the number of trips falls outside the ranges."""
    calendar, shift = _calendar(random)
    per_day = len(calendar["interval_starts"])
    daily = between(random, *ORDERS_A_DAY)
    zones = _whole(random, 1, 8)
    docks = _whole(random, 1, 20)
    max_items = _whole(random, 1, 30)
    min_items = int(random.integers(1, max_items // 3 + 2))
    items = (min_items + max_items) / 2
    containers = zones * (1 - (1 - 1 / zones) ** items)
    zone: dict[str, Any] = {
        "aisles": _whole(random, 3, 24),
        "aisle_length": _whole(random, 6, 40),
        "batch_capacity": _whole(random, 1, 20),
    }
    picking = {
        "item_minutes": round(between(random, 5 / 60, 2), 3),
        "setup_minutes": round(between(random, 0.5, 8), 1),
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
    farthest = between(random, 6, 100)
    distances = random.uniform(max(3, farthest * random.uniform(0.1, 0.8)), farthest, docks)
    angles = random.uniform(0, 2 * math.pi * one_of(random, 0.4, 1, 1), docks)
    rate = between(random, 0.5, 200)
    busy_docks = min(docks, daily / per_day + 1)
    needed = max(truckloads, busy_docks * min(1, farthest / 120), 1)
    trucks, rental = _fleet(random, capacity, rate, needed)
    week = 5 * per_day
    scenario = Scenario.model_validate(
        {
            "days": DAYS,
            "settle": True,
            "calendar": calendar,
            "picking": picking,
            "zones": [Zone(pickers=pickers, **zone)] * zones,
            "docks": [
                {"x": round(far * math.cos(angle), 1), "y": round(far * math.sin(angle), 1)}
                for far, angle in zip(distances.tolist(), angles.tolist(), strict=True)
            ],
            "delivery": {
                "km_per_minute": round(random.uniform(0.6, 1.4), 2),
                "load_minutes": _whole(random, 3, 25),
                "unload_minutes": _whole(random, 3, 25),
                "delay_cost": round(rate * between(random, 0.5, 1000), 2),
            },
            "trucks": trucks,
            "rental": rental,
            "demand": {
                "min_items": min_items,
                "max_items": max_items,
                "shift_share": round(random.uniform(0.4, 1), 2),
                "opening_picked": one_of(random, 0, 0.4, 0.8),
                "interval_choices": one_of(random, 1, *(_whole(random, 2, week) for _ in range(3))),
                "dock_weights": _weights(random, docks),
                "zone_weights": _weights(random, zones),
            },
        }
    )
    return with_daily_orders(scenario, daily)


def with_daily_orders(scenario: Scenario, daily: float) -> Scenario:
    """`scenario`, with about `daily` orders placed a day."""
    orders = max(1, round(daily * scenario.demand.orders / daily_arrivals(scenario)))
    return scenario.model_copy(update={"demand": scenario.demand.replaced(orders=orders)})


def clock_after(clock: str, minutes: int) -> str:
    """The time of day so many `minutes` after `clock`."""
    hour, minute = divmod((minute_of_day(clock) + minutes) % DAY, 60)
    return f"{hour:02}:{minute:02}"


def one_of(random: np.random.Generator, *options: Option) -> Option:
    """One of the `options`, each of which `random` is as likely to draw."""
    return options[random.integers(len(options))]


def _minutes_an_order(zone: dict[str, int], picking: dict[str, Any], items: float, containers: float) -> float:
    """Roughly, in full batches."""
    cart = zone["batch_capacity"]
    visited = zone["aisles"] * (1 - (1 - 1 / zone["aisles"]) ** (cart * items / containers))
    walk = (visited * zone["aisle_length"] + 4 * zone["aisles"] * visited / (visited + 1)) / 48
    return float(containers * (picking["setup_minutes"] + walk) / cart + items * picking["item_minutes"])


def _weights(random: np.random.Generator, count: int) -> list[float]:
    return [round(weight, 4) + 0.0001 for weight in random.dirichlet([one_of(random, 1.5, 10, 100)] * count).tolist()]


def _calendar(random: np.random.Generator) -> tuple[dict[str, Any], int]:
    """The calendar's settings, and the minutes of picking in a day."""
    start = f"{one_of(random, 5, 6, 7, 8, 14, 22):02}:00"
    shift = 60 * int(random.integers(8, 17))
    per_day = int(random.integers(1, 7))
    first = 30 * int(random.integers(4, 9)) if per_day > 1 else shift - 60
    last = shift + 60 * int(random.integers(-1, 2))
    breaks = [(shift * at // 3, shift * at // 3 + one_of(random, 15, 30, 60)) for at in (1, 2)]
    breaks = breaks[: one_of(random, 0, 0, 1, 2)]
    calendar: dict[str, Any] = {
        "shift_start": start,
        "shift_end": clock_after(start, shift),
        "interval_starts": [clock_after(start, int(offset) // 10 * 10) for offset in np.linspace(first, last, per_day)],
        "lead_minutes": one_of(random, 120, 180, 240, 240, 360, 600),
        "breaks": [[clock_after(start, begins), clock_after(start, ends)] for begins, ends in breaks],
    }
    if random.random() < 0.35:
        calendar["first_weekday"] = WEEKDAYS[int(random.integers(2, 5))]
        calendar["closed"] = ["sat", "sun"][int(random.integers(2)) :]
    return calendar, shift - sum(ends - begins for begins, ends in breaks)


def _fleet(
    random: np.random.Generator, capacity: int, rate: float, needed: float
) -> tuple[list[Truck], dict[str, Any]]:
    """The own trucks, about `needed` of them or none, and the rental."""
    per_trip = rate * one_of(random, 0, 0, between(random, 5, 100))
    per_km = rate * one_of(random, 0, 0, between(random, 0.2, 2))

    def vehicle(size: float, price: float) -> dict[str, Any]:
        return {
            "capacity": max(10, round(capacity * size)),
            "cost_per_minute": round(rate * price, 2),
            "cost_per_trip": round(per_trip * price, 2),
            "cost_per_km": round(per_km * price, 2),
        }

    count = 0 if random.random() < 0.1 else max(1, round(needed * between(random, 0.6, 2)))
    small = int(random.integers(1, count)) if count > 1 and random.random() < 0.35 else 0
    size = random.uniform(0.25, 0.7)
    trucks = [Truck(**vehicle(1, 1))] * (count - small) + [Truck(**vehicle(size, size**0.5))] * small
    rental = vehicle(one_of(random, 0.5, 1, 1, 1.5), between(random, 1.2, 6))
    rental["lead_minutes"] = one_of(random, 0, 15, 15, 45)
    if count and random.random() < 0.15:
        rental["most"] = int(random.integers(0, 3))
    return trucks, rental
