"""The keys of a real site for a warehouse, drawn at random: sizes, packing, shifts and docks' own intervals."""

from typing import Any

import numpy as np

from obenv.errors import InputError
from obenv.problem import limits
from obenv.problem.calendar import DAY, minute_of_day
from obenv.problem.demand import daily_arrivals
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario

KEY_SHARE = 0.6  # of the warehouses have each of the four, and of their docks have intervals of their own
ITEM_SIZES = (0.1, 0.25, 0.5, 1, 2)
MOST_CHOICES = 3  # for a customer whose dock may have only one interval a day


def clock_after(clock: str, minutes: int) -> str:
    """The time of day so many `minutes` after `clock`."""
    hour, minute = divmod((minute_of_day(clock) + minutes) % DAY, 60)
    return f"{hour:02}:{minute:02}"


def as_site(scenario: Scenario, random: np.random.Generator) -> Scenario:
    """`scenario` with those keys drawn by `random`, and as many orders a day. Every order could still be delivered."""
    while True:
        changes: dict[str, Any] = {}
        for draw in (_sizes, _packing, _shifts, _dock_intervals):
            if random.random() < KEY_SHARE:
                changes |= draw(scenario, random)
        try:
            site = override(scenario, changes)
        except InputError:  # a dock closes before a truck could be there
            continue
        if not hopeless_parts(site):
            orders = site.demand.orders * daily_arrivals(scenario) / daily_arrivals(site)
            return override(site, {"orders": max(1, round(orders))})


def _sizes(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    """Carts and trucks grow about as much as the orders do, which keeps the load within its range."""
    size = float(random.choice(ITEM_SIZES))
    zones = len(scenario.zones)
    items = (scenario.demand.min_items + scenario.demand.max_items) / 2
    parts = zones * (1 - (1 - 1 / zones) ** items)
    growth = max(1.0, size * items / parts + 0.5)
    return {
        "demand.item_size": size,
        "batch_capacity": min(round(scenario.zones[0].batch_capacity * growth), limits.BATCH_CAPACITY),
        "trucks": [truck.to_json() | {"capacity": round(truck.capacity * growth)} for truck in scenario.trucks],
        "rental.capacity": round(scenario.rental.capacity * growth),
    }


def _packing(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    return {"picking.packing_minutes": round(random.uniform(5, min(45, scenario.calendar.lead_minutes / 6)))}


def _shifts(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    """Two shifts that meet or overlap, of which either may be the thinner one."""
    calendar = scenario.calendar
    handover = 30 * round(calendar.shift_minutes * random.uniform(0.4, 0.6) / 30)
    overlap = int(random.choice([0, 0, 60]))
    usual = scenario.zones[0].pickers
    moved = round(usual * random.uniform(-0.5, 0.5))
    early = {
        "start": calendar.shift_start,
        "end": clock_after(calendar.shift_start, handover + overlap),
        "pickers": usual + moved,
    }
    late = {
        "start": clock_after(calendar.shift_start, handover - overlap),
        "end": calendar.shift_end,
        "pickers": usual - moved,
    }
    return {"zones.shifts": {"early": early, "late": late}}


def _dock_intervals(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    starts = scenario.calendar.interval_starts
    changes: dict[str, Any] = {"demand.interval_choices": min(scenario.demand.interval_choices, MOST_CHOICES)}
    for dock in np.flatnonzero(random.random(len(scenario.docks)) < KEY_SHARE):
        own = random.choice(len(starts), random.integers(1, 3))
        changes[f"docks.{dock}.intervals"] = [starts[at] for at in np.unique(own)]
    return changes
