"""The keys of a real site for a warehouse, drawn at random: sizes, packing, shifts and docks' own intervals."""

from typing import Any

import numpy as np
from pydantic import ValidationError

from obenv.problem import limits
from obenv.problem.demand import daily_arrivals
from obenv.problem.drawn.plain import clock_after, one_of, with_daily_orders
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.scenario import Scenario

KEY_SHARE = 0.6  # of the warehouses have each of the four, and of their docks have intervals of their own
ITEM_SIZES = (0.1, 0.25, 0.5, 1, 2)
MOST_CHOICES = 3  # for a customer whose dock may have only one interval a day


def as_site(scenario: Scenario, random: np.random.Generator) -> Scenario:
    """`scenario`, whose zones are alike, with those keys drawn by `random`.

    It has as many orders a day, and every one could still be delivered.
    """
    while True:
        site = scenario
        try:
            for draw in (_sizes, _packing, _shifts, _dock_intervals):
                if random.random() < KEY_SHARE:
                    site = site.replaced(**draw(site, random))
        except ValidationError:  # a dock closes before a truck could be there
            continue
        if not hopeless_parts(site):
            return with_daily_orders(site, daily_arrivals(scenario))


def _sizes(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    """Carts and trucks grow about as much as the orders do, which keeps the load within its range."""
    size = one_of(random, *ITEM_SIZES)
    zones = len(scenario.zones)
    items = (scenario.demand.min_items + scenario.demand.max_items) / 2
    parts = zones * (1 - (1 - 1 / zones) ** items)
    growth = max(1.0, size * items / parts + 0.5)
    cart = min(round(scenario.zones[0].batch_capacity * growth), limits.BATCH_CAPACITY)
    return {
        "demand": scenario.demand.replaced(item_size=size),
        "zones": [scenario.zones[0].replaced(batch_capacity=cart)] * zones,
        "trucks": [truck.replaced(capacity=round(truck.capacity * growth)) for truck in scenario.trucks],
        "rental": scenario.rental.replaced(capacity=round(scenario.rental.capacity * growth)),
    }


def _packing(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    minutes = round(random.uniform(5, min(45, scenario.calendar.lead_minutes / 6)))
    return {"picking": scenario.picking.replaced(packing_minutes=minutes)}


def _shifts(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    """Two shifts that meet or overlap, of which either may be the thinner one."""
    calendar = scenario.calendar
    handover = 30 * round(calendar.shift_minutes * random.uniform(0.4, 0.6) / 30)
    overlap = one_of(random, 0, 0, 60)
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
    return {"zones": [scenario.zones[0].replaced(shifts={"early": early, "late": late})] * len(scenario.zones)}


def _dock_intervals(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    starts = scenario.calendar.interval_starts
    docks = list(scenario.docks)
    for dock in np.flatnonzero(random.random(len(scenario.docks)) < KEY_SHARE):
        own = random.choice(len(starts), random.integers(1, 3))
        docks[dock] = docks[dock].replaced(intervals=[starts[at] for at in np.unique(own)])
    choices = min(scenario.demand.interval_choices, MOST_CHOICES)
    return {"docks": docks, "demand": scenario.demand.replaced(interval_choices=choices)}
