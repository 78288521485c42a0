"""Makes a plan obey the rules that the search may break: lanes that are overfull, and trips that are overloaded."""

from typing import Any

import numpy as np

from obenv.baselines.hindsight.batches import Batches, conclude, move
from obenv.baselines.hindsight.loads import OrderSearch, board, pick_in_time, rise
from obenv.baselines.hindsight.tools import NONE, TOLERANCE, columns
from obenv.compiler.jit import entry, inlined, kernel

# A trip takes the order `taken` from the trip `source`, and gives it the smaller order `returned`, or NONE.
LINK = columns("source taken returned")
NO_SWAP = -2


@entry
def clear_overruns(search: OrderSearch) -> None:
    """Postpones orders until every batch ends in time. Their new trips may be overloaded."""
    plan = search.plan
    number = _late_part(plan)
    while number != NONE:
        move(plan, number, NONE, plan.parts[number].stop)
        conclude(plan, number != NONE)
        _postpone(search, search.orders[plan.parts[number].order])
        number = _late_part(plan)


@kernel
def _late_part(plan: Batches) -> int:
    """The most urgent part of the first batch that cannot end in time, or NONE."""
    for lane in plan.lanes:
        end = lane.opens
        for at in range(lane.first_batch, lane.end_batch):
            batch = plan.batches[at]
            end = max(end, batch.arrival) + batch.minutes
            if batch.parts and end > batch.picked_by + TOLERANCE:
                urgent = plan.members[at, 0]
                for number in plan.members[at, : batch.parts]:
                    if plan.parts[number].picked_by < plan.parts[urgent].picked_by:
                        urgent = number
                return urgent
    return NONE


@kernel
def _postpone(search: OrderSearch, order: Any) -> None:
    """Puts `order` on the next trip for which it can be picked, or else leaves it in the warehouse."""
    for stop in range(order.stop + 1, order.no_stop + 1):
        board(search, order, stop)
        fits = pick_in_time(search, order, order)
        rise(search, 0.0)
        fits = stop == order.no_stop or (fits and search.plan.tally[0].overrun <= TOLERANCE)
        conclude(search.plan, fits)
        if fits:
            return


@entry
def clear_overloads(search: OrderSearch) -> None:
    """Leaves orders in the warehouse until no trip is overloaded."""
    for order in search.orders:
        if search.trips[search.plan.stops[order.stop].trip].room < 0:
            _transfer(search, order, len(search.trips) - 1)


@entry
def level_loads(search: OrderSearch, picked_at: np.ndarray, links: np.ndarray, queue: np.ndarray) -> None:
    """Passes each container too many on to a trip with room. No order gets later, and no batch changes.

    Where nearly every truck is full, that takes a chain of swaps, which the search's single moves seldom find.

    Args:
        search: Its `riders` are up to date.
        picked_at: When each order's last batch ends.
        links: Room for a LINK for each trip.
        queue: Room for a number for each trip.
    """
    for overloaded in range(len(search.trips)):
        while search.trips[overloaded].room < 0:
            trip = _nearest_room(search, picked_at, links, queue, overloaded)
            if trip == NONE:
                break
            while trip != overloaded:
                link = links[trip]
                _transfer(search, search.orders[link.taken], trip)
                if link.returned != NONE:
                    _transfer(search, search.orders[link.returned], link.source)
                trip = link.source


@kernel
def _nearest_room(search: OrderSearch, picked_at: np.ndarray, links: np.ndarray, queue: np.ndarray, first: int) -> int:
    """The trip with room that the fewest swaps link with the trip `first`, or NONE."""
    for link in links:
        link.source = NONE
    links[first].source = first
    links[first].returned = NONE
    queue[0] = first
    scanned = 0
    reached = 1
    while scanned < reached:
        source = queue[scanned]
        scanned += 1
        for taken in search.riders[search.trips[source].first_rider : search.trips[source].end_rider]:
            order = search.orders[taken]
            if taken == links[source].returned or search.plan.stops[order.stop].trip != source:
                continue
            for stop in range(order.first_stop, order.no_stop):
                trip = search.plan.stops[stop].trip
                if links[trip].source != NONE or not _may_take(search, order, picked_at[taken], stop):
                    continue
                returned = _order_to_return(search, picked_at, trip, source, order.containers)
                if returned == NO_SWAP:
                    continue
                links[trip].source = source
                links[trip].taken = taken
                links[trip].returned = returned
                if search.trips[trip].room > 0:
                    return trip
                queue[reached] = trip
                reached += 1
    return NONE


@inlined
def _order_to_return(search: OrderSearch, picked_at: np.ndarray, trip: int, source: int, containers: int) -> int:
    """What `trip` can give `source` for so many `containers`, so that it gains what it has room for, or else one."""
    most = max(search.trips[trip].room, 1)
    if containers <= most:
        return NONE
    for number in search.riders[search.trips[trip].first_rider : search.trips[trip].end_rider]:
        order = search.orders[number]
        fits = 0 < containers - order.containers <= most and search.plan.stops[order.stop].trip == trip
        if fits and _may_take(search, order, picked_at[number], search.stop_at[source, order.dock]):
            return number
    return NO_SWAP


@inlined
def _may_take(search: OrderSearch, order: Any, picked_at: float, number: int) -> bool:
    """Whether `order` is picked in time for the stop with this `number`, and is no later there than now."""
    if number < order.first_stop:
        return False
    stop = search.plan.stops[number]
    latest = max(order.due_after, search.plan.stops[order.stop].intervals_before)
    return stop.intervals_before <= latest and picked_at <= stop.picked_by + TOLERANCE


@kernel
def _transfer(search: OrderSearch, order: Any, trip: int) -> None:
    board(search, order, search.stop_at[trip, order.dock])
    for number in range(order.first_part, order.end_part):
        move(search.plan, number, search.plan.parts[number].batch, order.stop)
    conclude(search.plan, trip != NONE)
