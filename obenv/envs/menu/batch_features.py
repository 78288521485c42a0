"""The features of a batch. Most are sums over its orders, as a share of the batch capacity."""

from typing import Any

from obenv.envs.menu.outlook import next_uncovered
from obenv.envs.menu.tables import Menu
from obenv.problem.jit import kernel
from obenv.sim.backlog import urgency
from obenv.sim.state import URGENCIES, Urgency


@kernel
def describe_docks(menu: Menu) -> None:
    """What an order takes from its dock, worked out once for all rows."""
    per_truck = 1 / menu.scale.truckload
    for dock in range(len(menu.outlook)):
        outlook, room = menu.outlook[dock], menu.outlook[dock].space
        for level in range(URGENCIES):
            room -= menu.backlog[dock, level].picked_containers
            menu.room_behind[dock, level] = room
        outlook.stock = min(max(-room * per_truck, 0.0), 2.0)
        outlook.due_loads = min(outlook.uncovered * per_truck, 2.0)
        outlook.next_loads = min(max(next_uncovered(menu, dock) * per_truck, -1.0), 2.0)


@kernel
def describe_batch(menu: Menu, zone: int, number: int, features: Any) -> None:
    row, share = menu.rows[number], 1 / menu.zones[zone].batch_capacity
    minutes, members = row.minutes / (2 * menu.rules.setup_minutes + 1), menu.members[number][: row.length]
    features.fill, features.minutes = row.length * share, minutes
    features.minutes_per_order = minutes / (row.length * share) - 1
    _describe_orders(menu, features, members, share)
    _describe_chances(menu, features, members, share, menu.clock.now + row.minutes)


@kernel
def _describe_orders(menu: Menu, features: Any, members: Any, share: float) -> None:
    due = soon = after_next = beyond_end = completes = containers = 0
    progress = next_progress = small_progress = stock = dock_due = dock_next = 0.0
    for member in members:  # sums stay in locals and tests do not branch: this loop is the step's hottest
        order = menu.orders[member]
        level, outlook, part = urgency(menu, order), menu.outlook[order.dock], 1 / order.unscheduled
        due += level == Urgency.DUE
        soon += level == Urgency.NEXT
        after_next += level == Urgency.AFTER_NEXT
        beyond_end += order.due >= len(menu.intervals)
        completes += order.unscheduled == 1
        containers += int(order.containers)
        progress += part
        next_progress += part * (level == Urgency.NEXT)
        small_progress += part / order.containers
        stock += outlook.stock
        dock_due, dock_next = dock_due + outlook.due_loads, dock_next + outlook.next_loads
    features.due, features.next, features.after_next = due * share, soon * share, after_next * share
    features.beyond_end, features.completes = beyond_end * share, completes * share
    features.containers = containers * share / 4
    features.progress, features.next_progress = progress * share, next_progress * share
    features.small_progress, features.stock = 2 * small_progress * share, stock * share
    features.dock_due, features.dock_next = dock_due * share, dock_next * share


@kernel
def _describe_chances(menu: Menu, features: Any, members: Any, share: float, end: float) -> None:
    """An order rides if a booked truck would take it ahead of later ones, and adds if it would displace none."""
    riders = due_riders = next_riders = clearing = adders = last_minute = 0
    progress = adds_progress = adds_small = stake = 0.0
    due_hurry = next_hurry = clears_hurry = adds_hurry = stake_hurry = 0.0
    for member in members:
        order = menu.orders[member]
        level, outlook, room = urgency(menu, order), menu.outlook[order.dock], menu.room_behind[order.dock]
        rides = (outlook.last_loading >= end) & (order.containers <= room[level])
        adds = rides & (order.containers <= room[URGENCIES - 1])
        due, soon = rides & (level == Urgency.DUE), rides & (level == Urgency.NEXT)
        slack = max(outlook.last_loading - end, 0.0)
        part, hurry = 1 / order.unscheduled, 30 / (30 + slack)
        riders, due_riders, next_riders, adders = riders + rides, due_riders + due, next_riders + soon, adders + adds
        clears = soon & (outlook.next_loads <= 0)
        clearing, next_hurry, clears_hurry = clearing + clears, next_hurry + hurry * soon, clears_hurry + hurry * clears
        progress, adds_progress = progress + part * rides, adds_progress + part * adds
        stake, stake_hurry = stake + outlook.stake * soon, stake_hurry + outlook.stake * soon * hurry
        adds_small += adds / order.containers
        due_hurry, adds_hurry = due_hurry + hurry * due, adds_hurry + hurry * adds
        last_minute += rides & (order.unscheduled > 1) & (slack < 2 * menu.rules.setup_minutes)
    features.rides, features.due_rides, features.next_rides = riders * share, due_riders * share, next_riders * share
    features.next_clears, features.adds, features.adds_small = clearing * share, adders * share, 2 * adds_small * share
    features.rides_progress, features.last_minute = progress * share, last_minute * share
    features.adds_progress, features.due_hurry = adds_progress * share, due_hurry * share
    features.adds_hurry, features.next_hurry = adds_hurry * share, next_hurry * share
    features.clears_hurry = clears_hurry * share
    features.next_stake, features.stake_hurry = stake * share, stake_hurry * share
