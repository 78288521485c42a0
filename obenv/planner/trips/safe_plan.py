"""The safe plan: the best trips found that ship every due order which can be picked in time.

The search takes some docks out of the plan and puts them back in another way, again and again. It judges a plan as the
reference rule does, so also by what it ships ahead and what it leaves for later intervals.
"""

import math

import numpy as np

from obenv.compiler.jit import kernel
from obenv.planner.tables import DRAFT, TRIAL, TRIED, Menu
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.insertion import TIE, allow_all, cover
from obenv.planner.trips.outcomes import evaluate, set_prices
from obenv.planner.trips.plans import are_alike, clear_plan, copy_plan, improve_trucks, is_on_time
from obenv.planner.trips.projection import schedule_trips, uncovered_orders
from obenv.planner.trips.promises import pack_orders, unpack_orders
from obenv.planner.trips.rerouting import open_up, with_later_orders
from obenv.sim.state import RENTAL
from obenv.sim.trips import earliest_departure, last_departure, rentals_left, trips_left

UNCOVERED = 10.0  # mean trips for a due order without room: whether to ship it is not the safe plan's choice


@kernel
def find_safe_plan(menu: Menu) -> None:
    """Leaves the plan in DRAFT, and sets the prices by which this cutoff's plans are judged."""
    params = menu.routing_params
    latest = last_departure(menu, menu.clock.interval, 0.0)
    for truck in range(RENTAL, len(menu.trucks)):
        vehicle_of(menu, DRAFT, truck).window = latest - earliest_departure(menu, truck) + 1e-9
    clear_plan(menu, DRAFT, trips_left(menu), rentals_left(menu))
    menu.search.random = np.uint64(menu.clock.interval)
    served = 0
    allow_all(menu, 1.0)
    for dock in range(len(menu.docks)):
        cover(menu, DRAFT, dock, menu.docks[dock].demand)
        served += menu.docks[dock].demand > 0
    improve_trucks(menu, DRAFT)
    set_prices(menu)
    if served:
        rounds = params.least_rounds + int(params.pair_rounds * served * (len(menu.docks) - 1))
        _improve(menu, min(rounds, params.most_rounds))
        fit_whole_orders(menu, math.inf)


@kernel
def _price(menu: Menu, plan: int) -> float:
    price = -evaluate(menu, plan, TRIED)
    price += uncovered_orders(menu) * UNCOVERED * menu.site.trip_cost
    for trip in range(menu.plans[plan].trips):
        price += TIE * menu.site.trip_cost * menu.drafts[plan, trip].delivering
    return price


@kernel
def _improve(menu: Menu, rounds: int) -> None:
    least = _price(menu, DRAFT)
    for _ in range(rounds):
        copy_plan(menu, DRAFT, TRIAL)
        for dock in menu.dock_list[: open_up(menu)]:
            cover(menu, TRIAL, dock, with_later_orders(menu, dock, menu.docks[dock].demand))
        improve_trucks(menu, TRIAL)
        if is_on_time(menu, TRIAL) and not are_alike(menu, DRAFT, TRIAL):
            price = _price(menu, TRIAL)
            if price < least:
                least = price
                copy_plan(menu, TRIAL, DRAFT)


@kernel
def fit_whole_orders(menu: Menu, most_price: float) -> None:
    """Searches count containers. Where whole orders leave gaps in DRAFT, a dock's demand is padded until they fit.

    The room added costs at most `most_price` a container.
    """
    for _ in range(menu.routing_params.repackings):
        schedule_trips(menu, DRAFT)
        pack_orders(menu, DRAFT)
        unpack_orders(menu)
        allow_all(menu, 1.0)
        menu.search.leaving_price = most_price
        fits = True
        for dock in range(len(menu.docks)):
            seen = menu.docks[dock]
            if seen.unpacked and not seen.uncovered:
                fits = False
                smallest = seen.smallest
                if menu.rules.has_sizes:  # room in small trucks is of no use to a large order
                    seen.smallest = seen.largest_unpacked
                cover(menu, DRAFT, dock, seen.unpacked)
                seen.smallest = smallest
                seen.demand += seen.unpacked
        if fits:
            return
