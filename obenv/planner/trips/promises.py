"""Booking a plan: which truck each due order is promised to, and the pickers' deadlines that follow."""

import math
from typing import Any

import numpy as np

from obenv.compiler.bits import add, bit
from obenv.compiler.jit import inlined, kernel
from obenv.planner.tables import DRAFT, MOST_WAVES, Menu
from obenv.planner.trips.effort import alone_ready_at
from obenv.planner.trips.fleet import vehicle_of
from obenv.planner.trips.loading_times import choose_loading_times
from obenv.planner.trips.plans import visits_of
from obenv.sim.backlog import list_unshipped, part_in, size_class
from obenv.sim.picking import item_minutes
from obenv.sim.state import NONE, Loading
from obenv.sim.trips import book_trip

BULKY = 0.2  # an order is bulky if it takes more than this share of a truck's room


@kernel
def pack_orders(menu: Menu, plan: int) -> None:
    """Puts whole due orders on the trips of the plan last scheduled, easiest first, under the trips' draft numbers.

    Each dock's `unpacked` is then the containers that found no place.
    """
    for seen in menu.docks:
        seen.to_pack = 0
        seen.unpacked = 0
        seen.largest_unpacked = 0
    for trip in menu.by_loading[: menu.plans[plan].trips]:
        draft = menu.drafts[plan, trip]
        room = vehicle_of(menu, DRAFT, draft.truck).capacity - draft.load
        for visit in visits_of(menu, plan, trip)[: draft.stops]:
            seen = menu.docks[visit.dock]
            seen.to_pack += visit.load
            packed = _pack_visit(menu, seen, trip, room + visit.load)
            seen.to_pack -= packed
            room += visit.load - packed
        draft.gap = room
    for number in menu.wanted[: menu.drafting.wanted]:
        order = menu.orders[number]
        if order.trip == NONE and not _pack_in_gap(menu, plan, order):
            seen = menu.docks[order.dock]
            seen.unpacked += order.containers
            seen.largest_unpacked = max(seen.largest_unpacked, order.containers)


@kernel
def _pack_in_gap(menu: Menu, plan: int, order: Any) -> bool:
    for place in range(menu.plans[plan].trips - 1, -1, -1):
        trip = menu.by_loading[place]
        draft = menu.drafts[plan, trip]
        for visit in visits_of(menu, plan, trip)[: draft.stops]:
            if visit.dock == order.dock and order.containers <= draft.gap:
                order.trip = trip
                draft.gap -= order.containers
                return True
    return False


@kernel
def _pack_visit(menu: Menu, seen: Any, trip: int, room: int) -> int:
    """Packs the dock's `to_pack` or a little more, within `room`, and returns the containers packed."""
    wanted = menu.wanted[seen.first : seen.end]
    packed = 0
    sizes = 0
    for number in wanted[: len(wanted) * menu.rules.has_sizes]:  # bulky orders first, or no gap is left for them
        order = menu.orders[number]
        if order.trip == NONE and BULKY * room < order.containers <= room - packed and packed < seen.to_pack:
            order.trip = trip
            packed += order.containers
    for number in wanted:
        order = menu.orders[number]
        if packed >= seen.to_pack:
            return packed
        if order.trip == NONE and packed + order.containers <= room:
            order.trip = trip
            packed += order.containers
            sizes |= bit(size_class(menu, order))
    for number in wanted:  # closes the last gap by exchanging orders for slightly larger ones
        order = menu.orders[number]
        smallest = max(order.containers - (room - packed), 1)
        size = size_class(menu, order)
        if packed < seen.to_pack and order.trip == NONE and sizes & (bit(size) - bit(min(smallest, size))):
            for other in wanted[::-1]:
                smaller = menu.orders[other]
                if smaller.trip == trip and smallest <= smaller.containers < order.containers:
                    smaller.trip = NONE
                    order.trip = trip
                    packed += order.containers - smaller.containers
                    break
    return packed


@kernel
def unpack_orders(menu: Menu) -> None:
    """Undoes `pack_orders`."""
    for number in menu.wanted[: menu.drafting.wanted]:
        menu.orders[number].trip = NONE


@kernel
def book_plan(menu: Menu, plan: int) -> None:
    """Books the trips of the plan last projected, with their manifests, but none that would drive empty."""
    write_manifests(menu, plan)
    choose_loading_times(menu, plan)
    for trip in menu.by_loading[: menu.plans[plan].trips]:
        draft = menu.drafts[plan, trip]
        capacity = vehicle_of(menu, DRAFT, draft.truck).capacity
        if draft.gap < capacity or capacity - draft.load - draft.room >= menu.change_params.least_load:
            for stop in range(draft.stops):
                menu.route[stop] = visits_of(menu, plan, trip)[stop].dock
            draft.number = menu.clock.trips
            departure = max(draft.loading, menu.clock.now) + menu.rules.load_minutes
            book_trip(menu, draft.truck, menu.route[: draft.stops], departure, Loading.FLEXIBLE.value)
    number_manifests(menu, plan)


@kernel
def write_manifests(menu: Menu, plan: int) -> None:
    """Gives the due orders their trips in the plan last projected, under the trips' draft numbers."""
    for seen in menu.docks:
        if 0 < seen.uncovered < seen.demand:
            _sort_smallest_first(menu, seen)
    pack_orders(menu, plan)
    _unpack_hopeless(menu, plan)


@kernel
def number_manifests(menu: Menu, plan: int) -> None:
    """Replaces those draft numbers with the ones under which the trips of `plan` are booked."""
    for number in menu.wanted[: menu.drafting.wanted]:
        order = menu.orders[number]
        if order.trip != NONE:
            order.trip = menu.drafts[plan, order.trip].number


@kernel
def _sort_smallest_first(menu: Menu, seen: Any) -> None:
    """For a dock that is short of room: small orders then leave fewest late."""
    wanted = menu.wanted[seen.first : seen.end]
    count = 0
    for size in range(seen.smallest, menu.rules.size_classes + 1):
        for number in wanted:
            if size_class(menu, menu.orders[number]) == size:
                menu.by_effort[count] = number
                count += 1
    for at in range(count):
        wanted[at] = menu.by_effort[at]


@kernel
def _unpack_hopeless(menu: Menu, plan: int) -> None:
    """Takes orders off the trips that load before they could be complete."""
    for seen in menu.docks:
        if menu.plans[plan].trips and menu.drafts[plan, menu.by_loading[0]].loading < seen.ready_by:
            for number in menu.wanted[seen.first : seen.end]:
                order = menu.orders[number]
                if order.trip != NONE and menu.drafts[plan, order.trip].loading < alone_ready_at(menu, order):
                    menu.drafts[plan, order.trip].gap += order.containers
                    order.trip = NONE


@inlined
def wave_of(menu: Menu, order: Any) -> int:
    """The wave by which a promised order must be picked."""
    wave = 0
    while wave + 1 < menu.lineup.waves and menu.waves[wave + 1].loading <= menu.trips[order.trip].booked_loading:
        wave += 1
    return wave


@inlined
def note_picked(menu: Menu, zone: int, members: np.ndarray) -> None:
    """Takes the parts in `zone` of the orders numbered in `members` off what their waves are owed."""
    for member in members:
        order = menu.orders[member]
        if order.trip != NONE:
            owed = menu.owed[wave_of(menu, order), zone]
            part = part_in(menu, order, zone)
            owed.containers -= part.containers
            owed.item_minutes -= item_minutes(menu, part)


@kernel
def line_up(menu: Menu) -> None:
    """Sorts the promised picking into waves."""
    _list_waves(menu)
    for wave in range(menu.lineup.waves):
        for at in range(menu.clock.first_word, menu.clock.end_word):
            menu.promised[wave, at] = 0
        for zone in range(len(menu.zones)):
            menu.owed[wave, zone].containers = 0.0
            menu.owed[wave, zone].item_minutes = 0.0
    menu.lineup.end_promised_word = 0
    for number in menu.shortlist[: list_unshipped(menu)]:
        order = menu.orders[number]
        if order.trip != NONE and order.unscheduled:
            wave = wave_of(menu, order)
            add(menu.promised[wave], order.rank)
            menu.lineup.end_promised_word = (order.rank >> 6) + 1
            for at in range(order.first_part, order.first_part + order.parts):
                part = menu.parts[at]
                if part.batch == NONE:
                    menu.owed[wave, part.zone].containers += part.containers
                    menu.owed[wave, part.zone].item_minutes += item_minutes(menu, part)


@kernel
def _list_waves(menu: Menu) -> None:
    """The loading times in rising order. Where there are too many, a wave also stands for those soon after it."""
    gap = 0.0
    while not _waves_fit(menu, gap):
        gap = max(1.5 * gap, 1.0)


@kernel
def _waves_fit(menu: Menu, gap: float) -> bool:
    """Lists waves that lie more than `gap` minutes apart, and says whether there is room for them all."""
    latest = -math.inf
    for count in range(MOST_WAVES + 1):
        following = math.inf
        for trip in menu.trips[menu.clock.first_pending : menu.clock.trips]:
            if not trip.loaded and trip.booked_loading > latest + gap:
                following = min(following, trip.booked_loading)
        if following == math.inf:
            menu.lineup.waves = count
            return True
        if count < MOST_WAVES:
            menu.waves[count].loading = following
        latest = following
    return False
