"""The features of a batch. Most are sums over its orders, as a share of the batch capacity."""

from typing import Any

import numpy as np

from obenv.envs.menu.outlook import next_uncovered
from obenv.envs.menu.tables import Menu
from obenv.problem.jit import kernel, spliced
from obenv.sim.backlog import urgency
from obenv.sim.state import Urgency


@kernel
def describe_batch(menu: Menu, zone: int, number: int) -> None:
    row, features, capacity = menu.rows[number], menu.batch_features[number], menu.zones[zone].batch_capacity
    if row.twin != number:
        menu.batch_features[number] = menu.batch_features[row.twin]
        return
    usual_minutes = 2 * menu.rules.setup_minutes + 1
    features.fill, features.minutes = row.size / capacity, row.minutes / usual_minutes
    features.minutes_per_order = row.minutes / usual_minutes * capacity / row.size - 1
    for member in menu.members[number][: row.size]:
        _add_order(menu, features, menu.orders[member], menu.clock.now + row.minutes, 1 / capacity)


@spliced
def _add_order(menu: Menu, features: Any, order: Any, end: float, share: float) -> None:
    outlook, level, per_truck = menu.outlook[order.dock], urgency(menu, order), 1 / menu.scale.truckload
    progress, slack = share / order.unscheduled, outlook.last_loading - end
    picked_ahead = 0
    for sooner in range(level + 1):
        picked_ahead += menu.backlog[order.dock, sooner].picked_containers
    rides = slack >= 0 and picked_ahead + order.containers <= outlook.space
    hurry = share * 30 / (30 + max(slack, 0.0))
    uncovered = next_uncovered(menu, np.int64(order.dock))

    if level == Urgency.DUE:
        features.due += share
        features.due_rides += share * rides
        features.due_progress += progress * rides
        features.due_hurry += hurry * rides
    elif level == Urgency.NEXT:
        features.next += share
        features.next_rides += share * rides
        features.next_clears += share * (rides and uncovered <= 0)
        features.next_progress += progress
    elif level == Urgency.AFTER_NEXT:
        features.after_next += share
    if rides:
        features.rides += share
        features.rides_progress += progress
        features.slack += share * min(slack / 180, 2.0)
    if rides and outlook.picked + order.containers <= outlook.space:
        features.adds += share
        features.adds_progress += progress
        features.adds_hurry += hurry
    features.beyond_end += share * (order.due >= len(menu.intervals))
    features.completes += share * (order.unscheduled == 1)
    features.progress += progress
    features.part_picked += share * (order.unscheduled < order.containers)
    features.containers += share * order.containers / 4
    features.small_progress += 2 * progress / order.containers
    features.room += share * min(max(outlook.space - outlook.picked, 0) * per_truck, 2.0)
    features.stock += share * min(max(outlook.picked - outlook.space, 0) * per_truck, 2.0)
    features.dock_due += share * min(outlook.uncovered * per_truck, 2.0)
    features.dock_next += share * min(max(uncovered * per_truck, -1.0), 2.0)
