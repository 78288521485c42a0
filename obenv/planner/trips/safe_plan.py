"""The safe plan: the cheapest trips found that ship every due order which can be picked in time.

The search takes some docks out of the plan and puts them back in another way, again and again.
"""

import math

import numpy as np

from obenv.compiler.jit import kernel
from obenv.planner.tables import BEST, DRAFT, TRIAL, Menu
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.insertion import TIE, allow_all, cover
from obenv.planner.trips.plans import clear_plan, copy_plan, improve_trucks, is_on_time, remove_dock, uniform, visits_of
from obenv.planner.trips.projection import project_picking, schedule_trips, uncovered_orders
from obenv.planner.trips.promises import pack_orders, unpack_orders
from obenv.sim.state import RENTAL
from obenv.sim.trips import earliest_departure, last_departure, rentals_left, trips_left

UNCOVERED = 10.0  # mean trips for a due order without room: whether to ship it is not the safe plan's choice


@kernel
def find_safe_plan(menu: Menu) -> None:
    """Leaves the plan in DRAFT."""
    params = menu.routing_params
    latest = last_departure(menu, menu.clock.interval, 0.0)
    for truck in range(RENTAL, len(menu.trucks)):
        vehicle_of(menu, DRAFT, truck).window = latest - earliest_departure(menu, truck) + 1e-9
    clear_plan(menu, DRAFT, trips_left(menu), rentals_left(menu))
    menu.search.random = np.uint64(menu.clock.interval)
    served = 0
    allow_all(menu, 1.0, 0.0)
    for dock in range(len(menu.docks)):
        cover(menu, DRAFT, dock, menu.docks[dock].demand)
        served += menu.docks[dock].demand > 0
    if served:
        rounds = params.least_rounds + served * served * served // params.triples_a_round
        _improve(menu, min(rounds, params.most_rounds))
        fit_whole_orders(menu, math.inf)


@kernel
def _price(menu: Menu, plan: int, limit: float) -> tuple[float, float]:
    """The plan's price and the part of it that is delay in picking. Above `limit`, the price may be left infinite."""
    if menu.plans[plan].cost > limit or not is_on_time(menu, plan):
        return math.inf, 0.0
    schedule_trips(menu, plan)
    late, at_worst = project_picking(menu, plan)
    picking = menu.site.delay_price * (late + menu.picking_params.risk_weight * (at_worst - late))
    price = menu.plans[plan].cost + picking
    price += uncovered_orders(menu) * (menu.site.delay_price + UNCOVERED * menu.site.trip_cost)
    for trip in range(menu.plans[plan].trips):
        price += TIE * menu.site.trip_cost * menu.drafts[plan, trip].delivering
    return price, picking


@kernel
def _improve(menu: Menu, rounds: int) -> None:
    params = menu.routing_params
    least, picking = _price(menu, DRAFT, math.inf)
    copy_plan(menu, DRAFT, BEST)
    for turn in range(params.patience * rounds):
        if turn >= rounds and picking < params.slight_delay * menu.site.trip_cost:
            break
        copy_plan(menu, DRAFT, TRIAL)
        count = take_out_docks(menu, TRIAL, 1 + int(uniform(menu) * params.most_removed))
        allow_all(menu, uniform(menu), params.noise * uniform(menu))
        if picking > 0 and uniform(menu) < params.short_routes_chance:  # shorter routes leave later
            menu.search.longest = menu.plans[TRIAL].widest * uniform(menu)
        for dock in menu.dock_list[:count]:
            cover(menu, TRIAL, dock, menu.docks[dock].demand)
        improve_trucks(menu, TRIAL)
        limit = least + params.tolerated * menu.site.trip_cost * max(1 - turn / rounds, 0.0)
        price, trial_picking = _price(menu, TRIAL, limit)
        if price <= limit:
            picking = trial_picking
            copy_plan(menu, TRIAL, DRAFT)
        if price < least:
            least = price
            copy_plan(menu, TRIAL, BEST)
    copy_plan(menu, BEST, DRAFT)


@kernel
def take_out_docks(menu: Menu, plan: int, most: int) -> int:
    """Removes up to `most` docks that lie close together or share trips, and lists them in a random order.

    Returns how many there are. Each one's `freed` is the room that it had.
    """
    params = menu.routing_params
    docks = len(menu.docks)
    centre = int(uniform(menu) * docks)
    by_trip = uniform(menu) < params.by_trip_chance
    for dock in range(docks):
        menu.docks[dock].merit = -menu.travel[centre + 1, dock + 1] * (params.least_nearness + uniform(menu))
    for trip in range(menu.plans[plan].trips if by_trip else 0):
        visits = visits_of(menu, plan, trip)[: menu.drafts[plan, trip].stops]
        shared = False
        for visit in visits:
            shared = shared or visit.dock == centre
        for visit in visits:
            menu.docks[visit.dock].merit *= params.shared_trip_nearness if shared else 1.0
    count = min(most, docks)
    for taken in range(count):
        best = 0
        for dock in range(docks):
            if menu.docks[dock].merit > menu.docks[best].merit:
                best = dock
        menu.docks[best].merit = -math.inf
        menu.docks[best].freed = remove_dock(menu, plan, best)
        place = int(uniform(menu) * (taken + 1))
        menu.dock_list[taken] = menu.dock_list[place]
        menu.dock_list[place] = best
    return count


@kernel
def fit_whole_orders(menu: Menu, most_price: float) -> None:
    """Searches count containers. Where whole orders leave gaps in DRAFT, a dock's demand is padded until they fit.

    The room added costs at most `most_price` a container.
    """
    for _ in range(menu.routing_params.repackings):
        schedule_trips(menu, DRAFT)
        pack_orders(menu, DRAFT)
        unpack_orders(menu)
        allow_all(menu, 1.0, 0.0)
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
