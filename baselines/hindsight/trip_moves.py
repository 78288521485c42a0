"""Simulated annealing of the trips. The cheapest flow of containers through them prices their delay."""

import math
from typing import NamedTuple

import numpy as np

from obenv.baselines.hindsight.fleet import Fleet, change_routes, schedule
from obenv.baselines.hindsight.flow import UNLIMITED, Flow, conclude, mend, set_capacity
from obenv.baselines.hindsight.tools import allowed_rise, below, columns, first_after, uniform
from obenv.compiler.jit import as_int, entry, inlined, kernel

LOT = columns("first_order end_order first_interval containers due_after", "delay_price unshipped_price")
OFFER = columns("lot arc")
STOP = columns("first_offer end_offer first_lot end_lot intervals_before", "loading kept_loading")
COSTS = columns("", "transport least")
LOOK_BACK = 4  # intervals; `_forced_delay` takes a lot that was ready before them to have left


class Network(NamedTuple):
    """How the trips set the flow's capacities. Containers go from a lot to a stop, a trip and the picking chain.

    Attributes:
        flow: The flow.
        lots: Orders with the same dock and due interval that could first leave in the same interval.
        ready: When each order can be loaded: lot by lot, and then all again as one more lot.
        containers: The running sum of their containers, from 0.
        offers: The arcs from lots to stops.
        stops: By interval and dock: the offers, the lots that start there, and when the last trip loads.
        boarding: By interval, vehicle and dock, the arc from the stop to the trip.
        picking: By interval, the arc that carries all that has left until then.
    """

    flow: Flow
    lots: np.ndarray
    ready: np.ndarray
    containers: np.ndarray
    offers: np.ndarray
    stops: np.ndarray
    boarding: np.ndarray
    picking: np.ndarray


class TripSearch(NamedTuple):
    """The state of the search.

    Attributes:
        fleet: The trips, with the change that is being tried.
        network: Their loads.
        kept: The trips without that change.
        best: The cheapest trips so far.
        costs: One row: the transport of `kept`, and all that `best` costs.
    """

    fleet: Fleet
    network: Network
    kept: np.ndarray
    best: np.ndarray
    costs: np.ndarray


@entry
def load_trips(search: TripSearch) -> None:
    """Starts a search from the trips of its fleet. Where they cannot all go, those of the day's end are dropped."""
    fleet = search.fleet
    last = len(fleet.intervals) - 1
    for interval in range(last, -1, -1):
        column = len(fleet.vehicles)
        while not schedule(fleet, interval, fleet.intervals[interval].last_linked):
            column -= 1
            fleet.trips[interval, column].stops = 0
        _find_last_loadings(search, interval)
    for interval in range(last + 1):
        _set_capacities(search, interval)
        for trip in fleet.trips[interval]:
            search.costs[0].transport += trip.cost
    mend(search.network.flow, math.inf)
    search.costs[0].least = math.inf
    _conclude(search, as_int(0), last, last >= 0)


@entry
def anneal_trips(search: TripSearch, temperature: float, most_relief: float, work: float) -> None:
    """Tries changes at one `temperature`, until so much `work` is done.

    A change is turned down unseen if it forces more delay than it saves in transport, by more than `most_relief`:
    that much might still be won back by more room on trucks, or more time to pick.
    """
    tally = search.network.flow.tally[0]
    last = len(search.fleet.intervals) - 1
    crowding = max(0.0, tally.cost - _forced_delay(search.network, as_int(0), last, work > 0))
    tally.work = 0
    while tally.work < work:
        _try_a_change(search, temperature, crowding, most_relief)


@kernel
def _try_a_change(search: TripSearch, temperature: float, crowding: float, most_relief: float) -> None:
    fleet = search.fleet
    rules = fleet.rules[0]
    interval = below(fleet.random, len(fleet.intervals))
    rules.first_changed = interval
    rules.last_changed = interval
    change_routes(fleet, interval)
    while uniform(fleet.random) < 0.4:
        change_routes(fleet, min(max(interval + below(fleet.random, 3) - 1, 0), len(fleet.intervals) - 1))
    first = fleet.intervals[rules.first_changed].first_linked
    last = fleet.intervals[rules.last_changed].last_linked
    search.network.flow.tally[0].work += 100 + 4 * (last - first + 1) * len(fleet.vehicles)
    allowed = allowed_rise(fleet.random, temperature)
    keep = schedule(fleet, first, last) and _pays(search, first, last, allowed, crowding, most_relief)
    _conclude(search, first, last, keep)


@kernel
def _pays(search: TripSearch, first: int, last: int, allowed: float, crowding: float, most_relief: float) -> bool:
    """Whether the changes from interval `first` to `last` raise the cost by no more than is `allowed`."""
    trips = search.fleet.trips
    flow = search.network.flow
    transport = 0.0
    for interval in range(first, last + 1):
        for column in range(trips.shape[1]):
            transport += trips[interval, column].cost - search.kept[interval, column].cost
        _find_last_loadings(search, interval)
    if transport - flow.tally[0].cost > allowed:
        return False
    forced = _forced_delay(search.network, first, last, first < 0)
    if transport + forced - min(crowding, most_relief + max(transport, 0.0)) > allowed:
        return False
    limit = flow.tally[0].cost + allowed - transport
    for interval in range(first, last + 1):
        for column in range(trips.shape[1]):
            trip = trips[interval, column]
            if trip.changed or (trip.stops and trip.loading != search.kept[interval, column].loading):
                _set_capacities(search, interval)
                break
    if not mend(flow, limit):
        return False
    search.costs[0].transport += transport
    return True


@kernel
def _conclude(search: TripSearch, first: int, last: int, keep: bool) -> None:
    trips = search.fleet.trips
    costs = search.costs[0]
    conclude(search.network.flow, keep)
    for interval in range(first, last + 1):
        for column in range(trips.shape[1]):
            if keep:
                trips[interval, column].changed = False
                search.kept[interval, column] = trips[interval, column]
            elif trips[interval, column].stops or trips[interval, column].changed:
                trips[interval, column] = search.kept[interval, column]
        for stop in search.network.stops[interval]:
            stop.loading = stop.kept_loading = stop.loading if keep else stop.kept_loading
    if keep and costs.transport + search.network.flow.tally[0].cost < costs.least:
        costs.least = costs.transport + search.network.flow.tally[0].cost
        for interval in range(len(trips)):
            for column in range(trips.shape[1]):
                search.best[interval, column] = trips[interval, column]


@inlined
def _find_last_loadings(search: TripSearch, interval: int) -> None:
    stops = search.network.stops[interval]
    for stop in stops:
        stop.loading = -math.inf
    for trip in search.fleet.trips[interval]:
        for place in range(trip.stops):
            stop = stops[trip.docks[place]]
            stop.loading = max(stop.loading, trip.loading)


@inlined
def _ready_by(network: Network, number: int, time: float) -> int:
    """How many containers of the lot with this `number` can be loaded at `time`."""
    lot = network.lots[number]
    if time == -math.inf:
        return 0
    if network.ready[lot.end_order - 1] <= time:
        return lot.containers
    end = first_after(network.ready, lot.first_order, lot.end_order, time)
    return network.containers[end] - network.containers[lot.first_order]


@kernel
def _set_capacities(search: TripSearch, interval: int) -> None:
    network = search.network
    flow = network.flow
    trips = search.fleet.trips[interval]
    vehicles = search.fleet.vehicles
    for dock in range(network.stops.shape[1]):
        stop = network.stops[interval, dock]
        flow.tally[0].work += stop.end_offer - stop.first_offer + 2 * len(trips)
        for offer in network.offers[stop.first_offer : stop.end_offer]:
            set_capacity(flow, offer.arc, _ready_by(network, offer.lot, stop.loading))
        for column in range(len(trips)):
            room = 0
            for place in range(trips[column].stops):
                if trips[column].docks[place] == dock:
                    room = vehicles[column].capacity
            set_capacity(flow, network.boarding[interval, column, dock], room)

    # What has left is at most what was picked when one of the trips loaded, and what the later ones hold.
    most = UNLIMITED
    for trip in trips:
        if trip.stops:
            room = _ready_by(network, len(network.lots) - 1, trip.loading)
            for column in range(len(trips)):
                if trips[column].stops and trips[column].loading > trip.loading:
                    room += vehicles[column].capacity
            most = min(most, room)
    set_capacity(flow, network.picking[interval], min(most, network.lots[len(network.lots) - 1].containers))


@kernel
def _forced_delay(network: Network, first: int, last: int, in_full: bool) -> float:
    """The delay if every order took the first trip that it is ready for: `in_full`, or what the change adds to it."""
    total = 0.0
    for dock in range(network.stops.shape[1]):
        differs = in_full
        for interval in range(first, last + 1):
            differs |= network.stops[interval, dock].loading != network.stops[interval, dock].kept_loading
        if differs:
            for lot in range(
                network.stops[max(first - LOOK_BACK, 0), dock].first_lot, network.stops[last, dock].end_lot
            ):
                total += _least_delay(network, lot, dock, False)
                total -= 0.0 if in_full else _least_delay(network, lot, dock, True)
                network.flow.tally[0].work += 6
    return total


@inlined
def _least_delay(network: Network, number: int, dock: int, as_kept: bool) -> float:
    lot = network.lots[number]
    cost = 0.0
    sent = 0
    for interval in range(lot.first_interval, len(network.stops)):
        stop = network.stops[interval, dock]
        leaving = max(0, _ready_by(network, number, stop.kept_loading if as_kept else stop.loading) - sent)
        cost += leaving * lot.delay_price * max(0, stop.intervals_before - lot.due_after)
        sent += leaving
        if sent == lot.containers:
            return cost
    return cost + (lot.containers - sent) * lot.unshipped_price
