"""The features of a batch. Most are sums over its orders, as a share of the batch capacity."""

from typing import Any

from obenv.compiler.jit import kernel
from obenv.retired.menu.outlook import next_uncovered
from obenv.retired.menu.tables import Menu
from obenv.sim.backlog import urgency
from obenv.sim.state import URGENCIES, Urgency


@kernel
def describe_docks(menu: Menu) -> None:
    """What an order takes from its dock, worked out once for all rows."""
    per_truck = 1 / menu.scale.truckload
    for dock in range(len(menu.outlook)):
        outlook = menu.outlook[dock]
        room = menu.outlook[dock].space
        for level in range(URGENCIES):
            room -= menu.backlog[dock, level].picked_containers
            menu.room_behind[dock, level] = room
        outlook.stock = min(max(-room * per_truck, 0.0), 2.0)
        outlook.due_loads = min(outlook.uncovered * per_truck, 2.0)
        outlook.next_loads = min(max(next_uncovered(menu, dock) * per_truck, -1.0), 2.0)


@kernel
def describe_batch(menu: Menu, zone: int, number: int, features: Any) -> None:
    """Writes the `features` of the batch in row `number`, which is for `zone`."""
    row = menu.rows[number]
    share = 1 / menu.zones[zone].batch_capacity
    minutes = row.minutes / (2 * menu.rules.setup_minutes + 1)
    members = menu.members[number][: row.length]
    features.fill = row.length * share
    features.minutes = minutes
    features.minutes_per_order = minutes / (row.length * share) - 1
    _describe_orders(menu, features, members, share)
    _describe_chances(menu, features, members, share, menu.clock.now + row.minutes)


@kernel
def _describe_orders(menu: Menu, features: Any, members: Any, share: float) -> None:
    due = soon = after_next = beyond_end = completes = containers = 0
    progress = next_progress = small_progress = stock = dock_due = dock_next = 0.0
    for member in members:  # sums stay in locals and tests do not branch: this loop is the step's hottest
        order = menu.orders[member]
        level = urgency(menu, order)
        outlook = menu.outlook[order.dock]
        part = 1 / order.unscheduled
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
        dock_due += outlook.due_loads
        dock_next += outlook.next_loads
    features.due = due * share
    features.next = soon * share
    features.after_next = after_next * share
    features.beyond_end = beyond_end * share
    features.completes = completes * share
    features.containers = containers * share / 4
    features.progress = progress * share
    features.next_progress = next_progress * share
    features.small_progress = 2 * small_progress * share
    features.stock = stock * share
    features.dock_due = dock_due * share
    features.dock_next = dock_next * share


@kernel
def _describe_chances(menu: Menu, features: Any, members: Any, share: float, end: float) -> None:
    """An order rides if a booked truck would take it ahead of later ones, and adds if it would displace none."""
    riders = due_riders = next_riders = clearing = adders = last_minute = 0
    progress = adds_progress = adds_small = stake = 0.0
    due_hurry = next_hurry = clears_hurry = adds_hurry = stake_hurry = 0.0
    for member in members:
        order = menu.orders[member]
        level = urgency(menu, order)
        outlook = menu.outlook[order.dock]
        room = menu.room_behind[order.dock]
        rides = (outlook.last_loading >= end) & (order.containers <= room[level])
        adds = rides & (order.containers <= room[URGENCIES - 1])
        due = rides & (level == Urgency.DUE)
        soon = rides & (level == Urgency.NEXT)
        slack = max(outlook.last_loading - end, 0.0)
        part = 1 / order.unscheduled
        hurry = 30 / (30 + slack)
        riders += rides
        due_riders += due
        next_riders += soon
        adders += adds
        clears = soon & (outlook.next_loads <= 0)
        clearing += clears
        next_hurry += hurry * soon
        clears_hurry += hurry * clears
        progress += part * rides
        adds_progress += part * adds
        stake += outlook.stake * soon
        stake_hurry += outlook.stake * soon * hurry
        adds_small += adds / order.containers
        due_hurry += hurry * due
        adds_hurry += hurry * adds
        last_minute += rides & (order.unscheduled > 1) & (slack < 2 * menu.rules.setup_minutes)
    features.rides = riders * share
    features.due_rides = due_riders * share
    features.next_rides = next_riders * share
    features.next_clears = clearing * share
    features.adds = adders * share
    features.adds_small = 2 * adds_small * share
    features.rides_progress = progress * share
    features.last_minute = last_minute * share
    features.adds_progress = adds_progress * share
    features.due_hurry = due_hurry * share
    features.adds_hurry = adds_hurry * share
    features.next_hurry = next_hurry * share
    features.clears_hurry = clears_hurry * share
    features.next_stake = stake * share
    features.stake_hurry = stake_hurry * share
