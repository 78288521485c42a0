"""Putting a price on a draft plan: what it costs now, and what it leaves for later."""

from typing import Any

import numpy as np

from obenv.compiler.jit import kernel
from obenv.planner.picking.perishables import price_of_missing
from obenv.planner.tables import AFTER_NEXT, BEYOND_END, BOOKED, COSTS, DRAFT, DUE, LEVELS, NEXT, Menu
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.forecast import forecast, orders_left, price_visits
from obenv.planner.trips.plans import visits_of
from obenv.planner.trips.projection import project_picking, schedule_trips, ship_ahead, uncovered_orders
from obenv.sim.docks import dock_interval, is_own
from obenv.sim.events import total_cost
from obenv.sim.state import RENTAL
from obenv.sim.trips import last_loading


@kernel
def set_prices(menu: Menu) -> None:
    """Judges by a first draft what a visit, a container's room and a delivered order are worth."""
    params = menu.forecast_params
    estimates = menu.estimates
    site = menu.site
    project(menu, DRAFT, BOOKED)
    direct = 0.0
    capacity = 0.0
    due_load = 0.0
    load = 0.0
    rented = 0.0
    for trip in range(menu.plans[DRAFT].trips):
        draft = menu.drafts[DRAFT, trip]
        room = vehicle_of(menu, DRAFT, draft.truck).capacity
        capacity += room
        rented += room * (draft.truck == RENTAL)
        due_load += draft.load
        load += room - draft.room
        for visit in visits_of(menu, DRAFT, trip)[: draft.stops]:
            direct += menu.docks[visit.dock].direct_cost
    cost = menu.plans[DRAFT].cost
    visit_share = (cost + site.least_trip_price * site.trip_cost) / (direct + site.trip_cost)
    estimates.visit_share = min(visit_share, params.most_visit_share)
    estimates.fleet_use = menu.plans[DRAFT].trips / max(len(menu.trucks), 0.5)
    menu.tally.load_seen = params.fill_memory * menu.tally.load_seen + load
    menu.tally.room_seen = params.fill_memory * menu.tally.room_seen + capacity
    estimates.truck_fill = min(menu.tally.load_seen / max(menu.tally.room_seen, 1e-9), 1.0)
    own_room = capacity - rented if rented else site.own_room
    strain = (due_load + estimates.arrivals * estimates.order_size) / 2 / max(own_room, 1.0)
    renting = min(max((strain - params.never_renting) / (params.always_renting - params.never_renting), 0.0), 1.0)
    room_price = site.least_room_price + renting * (site.rental_price - site.least_room_price)
    estimates.room_price = estimates.truck_fill**2 * room_price
    orders = max(menu.ledger.delivered + menu.drafting.on_trips + load / estimates.order_size, 1.0)
    estimates.order_price = (total_cost(menu) + cost) / orders
    estimates.order_transport = (menu.ledger.own_cost + menu.ledger.rental_cost + cost) / orders
    menu.drafting.safe_leaves = _orders_left_behind(menu)
    price_visits(menu)


@kernel
def _orders_left_behind(menu: Menu) -> float:
    orders = 0.0
    for dock in range(len(menu.docks)):
        for level in range(LEVELS):
            orders += orders_left(menu, dock, level)
    return orders


@kernel
def project(menu: Menu, plan: int, row: int) -> None:
    """Writes into the outcome of `row` what `plan` does in its own interval."""
    outcome = menu.outcomes[row]
    schedule_trips(menu, plan)
    late, at_worst = project_picking(menu, plan)
    late *= menu.forecast_params.surely_late
    outcome.late_orders = late + uncovered_orders(menu)
    outcome.transport = menu.plans[plan].cost
    price = price_of_missing(menu, menu.clock.interval)
    outcome.delay = outcome.late_orders * price
    outcome.risk = (at_worst - late) * price
    outcome.unpicked_load = ship_ahead(menu, plan) / menu.site.truckload


@kernel
def evaluate(menu: Menu, plan: int, row: int) -> float:
    """Writes the whole outcome of `plan` into that of `row`, and returns its score under the reference rule."""
    project(menu, plan, row)
    outcome = menu.outcomes[row]
    outcome.next_transport, outcome.next_delay, outcome.later = forecast(menu, plan)
    _price_leftovers(menu, outcome)
    _count_trips(menu, plan, outcome)
    values = menu.outcomes[row : row + 1].view(np.float64)
    score = 0.0
    for at in range(COSTS):
        score += menu.prices[at] * values[at]
    return score


@kernel
def _price_leftovers(menu: Menu, outcome: Any) -> None:
    outcome.stock = 0.0
    outcome.unshipped = 0.0
    intervals_left = len(menu.intervals) - menu.clock.interval
    for dock in range(len(menu.docks)):
        last = dock_interval(menu, dock, menu.clock.interval + 1) >= len(menu.intervals)
        chances = 1 if last else intervals_left
        by_container = menu.estimates.room_price * menu.docks[dock].direct_cost / menu.site.truckload
        for level in range(LEVELS):
            if last or level == BEYOND_END:
                outcome.unshipped += orders_left(menu, dock, level) * menu.estimates.order_price / chances
            if not last:
                share = menu.forecast_params.forecast_stock if level <= NEXT else 1.0
                if level == DUE and not is_own(menu, dock, menu.clock.interval + 1):
                    share += 1  # for the next interval's plan, which prices late orders but not these
                outcome.stock += menu.stock[dock, level].left * by_container * share
    if intervals_left == 1:
        outcome.unshipped += _price_of_few_delivered(menu, outcome)


@kernel
def _price_of_few_delivered(menu: Menu, outcome: Any) -> float:
    """The fewer orders share the episode's cost, the more each one is worth beyond `order_price`."""
    left = _orders_left_behind(menu)
    price = (total_cost(menu) + outcome.transport + outcome.delay) / max(menu.clock.arrived - left, 1.0)
    return max(left - menu.drafting.safe_leaves, 0.0) * max(price - menu.estimates.order_price, 0.0)


@kernel
def _count_trips(menu: Menu, plan: int, outcome: Any) -> None:
    header = menu.plans[plan]
    outcome.trips = header.trips
    outcome.rentals = header.rentals
    outcome.stops = 0.0
    outcome.early = 0.0
    outcome.load = 0.0
    for trip in range(header.trips):
        draft = menu.drafts[plan, trip]
        outcome.stops += draft.stops
        early = last_loading(menu, menu.clock.interval, draft.delivering) - draft.loading
        outcome.early += 4 * early / max(header.widest, 1.0)
        outcome.load += (vehicle_of(menu, DRAFT, draft.truck).capacity - draft.room) / menu.site.truckload


@kernel
def weigh_docks(menu: Menu) -> None:
    """A dock's stake is what the next interval saves if its trucks take all of its next orders, against none more."""
    for dock in range(len(menu.docks)):
        seen = menu.docks[dock]
        stock = menu.stock[dock, NEXT]
        left = stock.left
        coming = seen.coming
        seen.stake = 0.0
        room = 0.0
        for trip in range(menu.plans[DRAFT].trips):
            for visit in visits_of(menu, DRAFT, trip)[: menu.drafts[DRAFT, trip].stops]:
                room += (visit.dock == dock) * menu.drafts[DRAFT, trip].room
        for level in range(AFTER_NEXT, LEVELS):
            room += menu.stock[dock, level].containers - menu.stock[dock, level].left
        if seen.hoped + room > 0 and seen.last_loading > menu.clock.now:
            for sign in (1, -1):
                stock.left = min(left + seen.hoped, stock.containers) if sign > 0 else max(left - room, 0.0)
                seen.coming = coming + max(left + seen.hoped - stock.containers, 0.0) / menu.estimates.order_size
                if sign < 0:
                    seen.coming = seen.coming_late if room > left else coming
                costs = forecast(menu, DRAFT)
                seen.stake += sign * (costs[0] + costs[1] + costs[2])
        seen.stake = max(seen.stake, 0.0)
        stock.left = left
        seen.coming = coming
