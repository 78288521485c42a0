"""How the booked trucks and the pickers stand against the backlog."""

import math

import numpy as np

from obenv.compiler.jit import kernel
from obenv.retired.menu.tables import Menu
from obenv.sim.state import URGENCIES, Urgency
from obenv.sim.trips import route_of


@kernel
def survey(menu: Menu) -> None:
    """Brings each dock's outlook and the summary up to date."""
    for dock in range(len(menu.outlook)):
        outlook = menu.outlook[dock]
        orders = 0
        containers = 0
        picked = 0
        for urgency in range(URGENCIES):
            orders += menu.backlog[dock, urgency].orders
            containers += menu.backlog[dock, urgency].containers
            picked += menu.backlog[dock, urgency].picked_containers
        outlook.open = containers
        outlook.picked = picked
        outlook.space = 0
        outlook.last_loading = -math.inf
        due = menu.backlog[dock, Urgency.DUE.value]
        outlook.uncovered = due.containers
        orders_per_container = due.orders / due.containers if due.orders else orders / max(1, containers)
        outlook.delay_per_container = menu.rules.delay_cost * orders_per_container
    for several_stops in (False, True):  # a direct trip has no choice of whom to serve, so it goes first
        for trip in range(menu.clock.first_pending, menu.clock.trips):
            if not menu.trips[trip].loaded and (menu.trips[trip].stops > 1) == several_stops:
                _share_out(menu, trip)
    summary = menu.summary
    summary.unfilled = 0
    summary.due_unpicked = 0
    summary.trips_needed = 0
    for dock in range(len(menu.outlook)):
        outlook = menu.outlook[dock]
        due = menu.backlog[dock, Urgency.DUE.value]
        summary.unfilled += max(0, min(outlook.space, outlook.open) - outlook.picked)
        summary.due_unpicked += due.containers - due.picked_containers
        summary.trips_needed += math.ceil(outlook.uncovered / menu.scale.truckload)
    _survey_pickers(menu)


@kernel
def _share_out(menu: Menu, number: int) -> None:
    """A trip's capacity goes to its docks' due containers, and what is left in equal parts."""
    trip = menu.trips[number]
    route = route_of(menu, number)
    room = int(trip.capacity)
    for dock in route:
        outlook = menu.outlook[dock]
        share = min(room, outlook.uncovered)
        outlook.uncovered -= share
        outlook.space += share
        outlook.last_loading = max(outlook.last_loading, trip.loading)
        room -= share
    for dock in route:
        menu.outlook[dock].space += room // len(route)


@kernel
def minutes_per_container(menu: Menu, zone: int) -> float:
    """The zone's pace so far, starting from a guess of one batch."""
    layout = menu.zones[zone]
    minutes = layout.picking_minutes + 2 * menu.rules.setup_minutes + 0.1
    return minutes / ((layout.containers_picked + layout.batch_capacity) * max(layout.present, 1))


@kernel
def _survey_pickers(menu: Menu) -> None:
    due_minutes = next_minutes = slowest = 0.0
    for zone in range(len(menu.zones)):
        pace = minutes_per_container(menu, zone)
        due = menu.zone_backlog[zone, Urgency.DUE.value]
        due_minutes = max(due_minutes, due * pace)
        next_minutes = max(next_minutes, (due + menu.zone_backlog[zone, Urgency.NEXT.value]) * pace)
        slowest = max(slowest, pace)
    menu.summary.due_minutes = due_minutes
    menu.summary.next_minutes = next_minutes
    menu.summary.containers_per_minute = len(menu.zones) / slowest


@kernel
def next_uncovered(menu: Menu, dock: int) -> int:
    """Containers known to need a truck by the next interval, less the booked space. Negative if there is more space."""
    backlog = menu.backlog[dock]
    return int(
        backlog[Urgency.DUE.value].containers + backlog[Urgency.NEXT.value].containers - menu.outlook[dock].space
    )


@kernel
def take_best_dock(menu: Menu) -> int:
    """The dock with the highest score, which is then struck off; -1 once none is left."""
    best = -1
    best_score = -math.inf
    for dock in range(len(menu.outlook)):
        if menu.outlook[dock].score > best_score:
            best = dock
            best_score = menu.outlook[dock].score
    if best >= 0:
        menu.outlook[best].score = -math.inf
    return best


@kernel
def insert_sorted(values: np.ndarray, count: int, value: float) -> None:
    """Adds `value` to the first `count` of `values`, which stay sorted."""
    while count > 0 and values[count - 1] > value:
        values[count] = values[count - 1]
        count -= 1
    values[count] = value


@kernel
def pair_loading_next(menu: Menu) -> float:
    """When a truck must be back to drive a typical two-stop route in the next interval."""
    following = menu.clock.interval + 1
    if following >= len(menu.intervals):
        return math.inf
    return menu.intervals[following].deadline - menu.scale.pair_minutes - menu.rules.load_minutes
