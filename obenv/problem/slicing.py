"""Parts of an instance: some of its orders, or some of its days."""

import datetime
from dataclasses import fields, replace
from typing import Any

import numpy as np

from obenv.problem.calendar import DAY
from obenv.problem.instance import Instance, Orders
from obenv.problem.overrides import override


def take_orders(orders: Orders, chosen: np.ndarray) -> Orders:
    """The `orders` at the indexes `chosen`, which may repeat."""
    starts = np.searchsorted(orders.pick_order, np.arange(len(orders) + 1))
    counts = np.diff(starts)[chosen]
    owners = np.repeat(np.arange(len(chosen)), counts)
    picks = starts[chosen][owners] + np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    columns: dict[str, Any] = {"ids": [orders.ids[at] for at in chosen.tolist()], "pick_order": owners}
    for column in fields(orders):
        if column.name not in columns:
            columns[column.name] = getattr(orders, column.name)[picks if column.name.startswith("pick_") else chosen]
    return Orders(**columns)


def take_days(instance: Instance, first: int, end: int) -> Instance:
    """The orders of `instance` placed from day `first` until day `end`, as an episode of their own.

    Day 0 keeps the opening stock.
    """
    calendar = instance.scenario.calendar
    day = np.maximum(instance.orders.arrival // DAY, 0)
    orders = take_orders(instance.orders, np.flatnonzero((day >= first) & (day < end)))
    passed = int(calendar.working_days_before(first)) * len(calendar.offsets)
    orders = replace(orders, arrival=orders.arrival - first * DAY, due=orders.due - passed)
    weekdays = [each for each in calendar.closed if isinstance(each, str)]
    holidays = [each - first for each in calendar.closed if isinstance(each, int) and each >= first]
    changes = {"first_weekday": calendar.weekday(first), "closed": weekdays + holidays}
    scenario = override(instance.scenario, {"days": end - first, "calendar": changes})
    date = instance.first_date and instance.first_date + datetime.timedelta(first)
    return Instance(scenario, orders, date)
