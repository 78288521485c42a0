"""Sharing the room of booked trucks among their docks, so that as many containers as possible have a place."""

import numpy as np

from obenv.compiler.jit import as_int, kernel
from obenv.envs.raw.v1.tables import Raw
from obenv.sim.state import NONE
from obenv.sim.trips import route_of


@kernel
def list_carriers(raw: Raw) -> int:
    """Lists the trips of this cutoff, last booked first and empty, and returns their number."""
    count = raw.clock.trips - raw.opening.trips
    for carrier in range(count):
        raw.carriers[carrier] = raw.clock.trips - 1 - carrier
        raw.room[carrier] = raw.trips[raw.carriers[carrier]].capacity
        for dock in range(raw.shares.shape[1]):
            raw.shares[carrier, dock] = 0
    return count


@kernel
def share_room(raw: Raw, carriers: int, needs: np.ndarray) -> None:
    """Gives room on the first so many `carriers` to each dock's `needs`, which keep what finds none.

    Small needs go first, so that a full truck leaves part of its largest dock behind, and no small one whole.
    """
    for dock in range(len(needs)):
        raw.needs[dock] = needs[dock]
    for _ in range(len(needs)):
        smallest = NONE
        for dock in range(len(needs)):
            if raw.needs[dock] > 0 and (smallest == NONE or raw.needs[dock] < raw.needs[smallest]):
                smallest = dock
        if smallest == NONE:
            return
        raw.needs[smallest] = 0
        while needs[smallest] > 0:
            placed = _place(raw, carriers, as_int(smallest), needs[smallest])
            if placed == 0:
                break
            needs[smallest] -= placed


@kernel
def _place(raw: Raw, carriers: int, dock: int, most: int) -> int:
    """Finds room for up to `most` containers of `dock`, if need be by moving other docks' to other trucks."""
    for hop in raw.hops:
        hop.seen = False
    raw.hops[dock].seen = True
    raw.dock_queue[0] = dock
    queued = 1
    at = 0
    while at < queued:
        reached = raw.dock_queue[at]
        at += 1
        for carrier in range(carriers):
            route = route_of(raw, raw.carriers[carrier])
            if not has_stop(route, reached):
                continue
            if raw.room[carrier] > 0:
                return _shift(raw, dock, reached, carrier, min(most, raw.room[carrier]))
            for other in route:
                if raw.shares[carrier, other] > 0 and not raw.hops[other].seen:
                    raw.hops[other].seen = True
                    raw.hops[other].dock = reached
                    raw.hops[other].trip = carrier
                    raw.dock_queue[queued] = other
                    queued += 1
    return 0


@kernel
def _shift(raw: Raw, dock: int, reached: int, carrier: int, most: int) -> int:
    """Moves containers along the hops from `reached`, whose `carrier` has room, back to `dock`."""
    amount = most
    at = reached
    while at != dock:
        amount = min(amount, raw.shares[raw.hops[at].trip, at])
        at = raw.hops[at].dock
    raw.room[carrier] -= amount
    raw.shares[carrier, reached] += amount
    at = reached
    while at != dock:
        hop = raw.hops[at]
        raw.shares[hop.trip, at] -= amount
        raw.shares[hop.trip, hop.dock] += amount
        at = hop.dock
    return amount


@kernel
def has_stop(route: np.ndarray, dock: int) -> bool:
    """Whether `route` visits `dock`."""
    found = False
    for stop in route:
        found |= stop == dock
    return found
