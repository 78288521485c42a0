"""The training distribution, `scenario="random"`. Its warehouses are named "random-0", "random-1" and so on.

They are drawn from a stream of their own, so none is a warehouse of a suite.
"""

from typing import Any

import numpy as np
from pydantic import ValidationError

from obenv.problem.demand import daily_arrivals
from obenv.problem.drawn.luck import roughened
from obenv.problem.drawn.plain import DAYS, MOST_TRUCKLOADS, between, one_of, plain_scenario
from obenv.problem.drawn.site import as_site
from obenv.problem.feasibility import hopeless_parts
from obenv.problem.parts import Perishable
from obenv.problem.places import standard_docks
from obenv.problem.scenario import Scenario, Truck, Zone

RANDOM = "random"
# No warehouse has more docks, trucks or pickers than this one, so an environment can size its tables by it.
LARGEST = Scenario.model_validate(
    {"docks": 20, "trucks": 24, "zones": {"count": 8, "pickers": 8}, "perishable": Perishable(share=1)}
)
MOST_ORDERS = 4000  # in an episode; a busier warehouse plays fewer days
NO_ROAD = 9999  # minutes

# The shares of the warehouses that have each trait.
PAPER_SHARE = 0.35
LOPSIDED_SHARE = 0.3
ROADS_SHARE = 0.25
SITE_SHARE = 0.3
LUCK_SHARE = 0.6
FRAGILE_SHARE = 0.08

_STREAM = 4


def training_scenario(number: int) -> Scenario:
    """The warehouse with this `number`. Its episodes are settled, and every order could be delivered."""
    random = np.random.default_rng([number, _STREAM])
    while True:
        try:
            scenario = _draw(random)
        except ValidationError:  # a dock closes before a truck could be there
            continue
        if scenario is not None and _pickers(scenario) <= _pickers(LARGEST):
            return scenario


def _pickers(scenario: Scenario) -> int:
    return sum(zone.most_pickers for zone in scenario.zones)


def _draw(random: np.random.Generator) -> Scenario | None:
    """None if the fleet is too large, or some order could never be delivered."""
    scenario = _like_the_paper(random) if random.random() < PAPER_SHARE else plain_scenario(random)
    changes: dict[str, Any] = {"days": int(np.clip(MOST_ORDERS // daily_arrivals(scenario), 1, scenario.days))}
    for share, draw in ((LOPSIDED_SHARE, _lopsided_prices), (ROADS_SHARE, _roads)):
        if random.random() < share:
            changes |= draw(scenario, random)
    scenario = scenario.replaced(**changes)
    if len(scenario.trucks) > len(LARGEST.trucks) or hopeless_parts(scenario):
        return None
    for share, extend in ((SITE_SHARE, as_site), (LUCK_SHARE, roughened), (FRAGILE_SHARE, _with_fragile_goods)):
        if random.random() < share:
            scenario = extend(scenario, random)
    return scenario


def _like_the_paper(random: np.random.Generator) -> Scenario:
    """The default scenario with its docks moved, and other numbers of docks, trucks, pickers and orders."""
    nearness = one_of(random, 1, 1, 1, 0.6, 0.15)
    docks = one_of(random, 3, 3, 4, 5, 5, 5, 6, 8) if nearness == 1 else one_of(random, 5, 6, 8, 8, 10)
    pickers = one_of(random, 1, 1, 2)
    trucks = max(one_of(random, 3, 4, 4, 4, 5), round(nearness * (docks - 2))) + 2 * (pickers - 1)
    weekend = {"first_weekday": "fri", "closed": ["sat", "sun"]}
    return Scenario.model_validate(
        {
            "days": DAYS,
            "calendar": one_of(random, {}, {}, {}, {}, weekend, {"interval_starts": ["11:30", "15:00", "18:30"]}),
            "docks": [
                {axis: nearness * km * random.uniform(0.85, 1.15) for axis, km in dock.items()}
                for dock in standard_docks(docks)
            ],
            "trucks": [Truck()] * trucks,
            "zones": [Zone(pickers=pickers)] * 5,
            "demand": {
                "orders": round(between(random, 200, 1600) * random.uniform(1, pickers)),
                "interval_choices": one_of(random, 1, 2, 4, 4, 4, 4, 6),
            },
        }
    )


def _lopsided_prices(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    """Two kinds of own truck and the rental each get a size and a price of their own, and so does delay."""
    per_interval = daily_arrivals(scenario) * len(scenario.zones) / len(scenario.calendar.offsets)
    smallest = max(10, per_interval / MOST_TRUCKLOADS)

    def rescaled(vehicle: Any) -> Any:
        size = between(random, 0.1, 3)
        price = size**0.5 * between(random, 0.1, 4)
        prices = {key: getattr(vehicle, key) * price for key in ("cost_per_minute", "cost_per_km", "cost_per_trip")}
        return vehicle.replaced(capacity=round(max(vehicle.capacity * size, smallest)), **prices)

    trucks = scenario.trucks
    first_kind = int(random.integers(len(trucks) + 1))
    kinds = (trucks[:first_kind], trucks[first_kind:])
    return {
        "trucks": [truck for kind in kinds if kind for truck in [rescaled(kind[0])] * len(kind)],
        "rental": rescaled(scenario.rental),
        "delivery": scenario.delivery.replaced(delay_cost=scenario.delivery.delay_cost * between(random, 0.1, 10)),
    }


def _roads(scenario: Scenario, random: np.random.Generator) -> dict[str, Any]:
    """Driving times that differ by direction. At times one dock is best reached through another."""
    minutes = scenario.travel()
    minutes *= random.uniform(0.7, 1.5, minutes.shape)
    if len(scenario.docks) > 2 and random.random() < 0.4:
        place = 1 + random.integers(len(scenario.docks))
        minutes[0, place] = minutes[place, 0] = one_of(random, 3 * minutes[0, place], NO_ROAD)
    return {"travel_minutes": minutes.round(1).tolist()}


def _with_fragile_goods(scenario: Scenario, random: np.random.Generator) -> Scenario:
    """Goods that spoil so soon, or so dearly, that the time of picking matters as much as the trips."""
    perishable = Perishable(
        share=one_of(random, 0.3, 0.6, 1),
        fresh_minutes=one_of(random, 120, 180, 240, 360, 600),
        cost_per_hour=scenario.delivery.delay_cost * between(random, 0.02, 3),
    )
    return scenario.model_copy(update={"perishable": perishable})
