"""The random choices behind a new routing: which docks leave the plan TRIAL, and how they may come back."""

import math

from obenv.compiler.jit import inlined, kernel
from obenv.planner.tables import DRAFT, LEVELS, NEXT, TRIAL, Menu
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.insertion import allow_all
from obenv.planner.trips.plans import remove_dock, set_load, uniform, visits_of


@kernel
def open_up(menu: Menu) -> int:
    """Takes a few docks out of TRIAL, a copy of a projected plan, and sets the rules for putting them back.

    Returns how many they are. `dock_list` has them in a random order, and each one's `freed` is the room that it had.
    """
    plan = menu.plans[TRIAL]
    room = menu.site.own_room + plan.rentals * menu.rules.rental_capacity
    longest = 0.0
    for trip in range(plan.trips):
        draft = menu.drafts[TRIAL, trip]
        longest = max(longest, draft.delivering)
        if draft.stops == 1:  # no further stop may take the room of what such a trip ships ahead
            set_load(menu, TRIAL, trip, vehicle_of(menu, DRAFT, draft.truck).capacity - int(draft.room))
    count = _take_out_docks(menu)
    for dock in menu.dock_list[:count]:
        room -= menu.docks[dock].demand
    for draft in menu.drafts[TRIAL][: plan.trips]:
        room -= draft.load
    allow_all(menu, uniform(menu))
    menu.search.spare_room = room if menu.site.rental_price > 1 else math.inf
    if uniform(menu) < menu.routing_params.short_routes_chance:  # they leave later, and so find more orders picked
        menu.search.longest = longest * uniform(menu)
    return count


@inlined
def _take_out_docks(menu: Menu) -> int:
    count = min(1 + int(uniform(menu) * menu.routing_params.most_removed), len(menu.docks))
    _rank_near_docks(menu)
    for taken in range(count):
        best = 0
        for dock in range(len(menu.docks)):
            if menu.docks[dock].merit > menu.docks[best].merit:
                best = dock
        menu.docks[best].merit = -math.inf
        menu.docks[best].freed = remove_dock(menu, TRIAL, best)
        place = int(uniform(menu) * (taken + 1))
        menu.dock_list[taken] = menu.dock_list[place]
        menu.dock_list[place] = best
    return count


@inlined
def _rank_near_docks(menu: Menu) -> None:
    """Gives most merit to the docks that lie close to a random one, above all if they share its trips."""
    params = menu.routing_params
    centre = int(uniform(menu) * len(menu.docks))
    for dock in range(len(menu.docks)):
        menu.docks[dock].merit = -menu.travel[centre + 1, dock + 1] * (params.least_nearness + uniform(menu))
    for trip in range(menu.plans[TRIAL].trips):
        visits = visits_of(menu, TRIAL, trip)[: menu.drafts[TRIAL, trip].stops]
        shared = False
        for visit in visits:
            shared = shared or visit.dock == centre
        for visit in visits:
            menu.docks[visit.dock].merit *= params.shared_trip_nearness if shared else 1.0


@kernel
def with_later_orders(menu: Menu, dock: int, need: int) -> int:
    """The containers to find room for: `need`, and by chance those of `dock` that are due next, or all that wait.

    They only fill up the last truck. Without a `need` they must be picked, or the truck might leave empty.
    """
    params = menu.routing_params
    if uniform(menu) >= params.ahead_chance:
        return need
    later = 0.0
    for level in range(NEXT, NEXT + 1 if uniform(menu) < 0.5 else LEVELS):
        later += menu.stock[dock, level].containers if need else menu.stock[dock, level].picked
    more = min(int(later), menu.site.largest - need % menu.site.largest)
    if more > menu.search.spare_room or need + later < params.least_fill * menu.site.truckload:
        return need
    menu.search.spare_room -= more
    return need + more
