"""Other versions of an imported log: with what it lacked drawn again, or with more or fewer orders."""

from dataclasses import replace

import numpy as np

from obenv.errors import InputError
from obenv.importing.draws import draws, spots, weighted
from obenv.importing.schedule import drawn_dues, possible_dues
from obenv.problem.calendar import DAY
from obenv.problem.instance import Instance, Orders
from obenv.problem.slicing import take_orders


def refilled(instance: Instance, offset: int) -> Instance:
    """`instance` with its filled values drawn from a seed `offset` above that of its import. Opening stock stays."""
    if instance.filled is None or offset == 0:
        return instance
    seed = instance.filled.seed + offset
    orders = _with_new_places(instance, _with_new_promises(instance, seed), seed)
    return replace(instance, orders=orders)


def _drawn(instance: Instance, role: str, names: list[str]) -> np.ndarray:
    listed = set(getattr(instance.filled, role))
    return np.array([name in listed for name in names], bool)


def _with_new_promises(instance: Instance, seed: int) -> Orders:
    scenario = instance.scenario
    calendar = scenario.calendar
    orders = instance.orders
    time, dock, due = (_drawn(instance, role, orders.ids) & (orders.arrival >= 0) for role in ("time", "dock", "due"))
    time_chance, dock_chance, due_chance = draws(seed, "order", orders.ids).T
    shift_start = orders.arrival // DAY * DAY
    arrival = np.where(time, shift_start + np.floor(time_chance * calendar.shift_minutes), orders.arrival)
    dock = np.where(dock, weighted(dock_chance, scenario.demand.dock_weights, len(scenario.docks)), orders.dock)
    wanted = np.where(due, drawn_dues(scenario, arrival, dock, due_chance), orders.due)
    return replace(orders, arrival=arrival, due=possible_dues(scenario, arrival, dock, wanted), dock=dock)


def _with_new_places(instance: Instance, orders: Orders, seed: int) -> Orders:
    labels = instance.labels.get("sku", {})
    skus = [sku for name in orders.ids for sku in labels.get(name, ())]
    if len(skus) != len(orders.pick_order):  # the items were edited, so the labels no longer count
        return orders
    zones = instance.scenario.zones
    names, codes = np.unique(skus, return_inverse=True)
    chance = draws(seed, "place", names.tolist())[codes]
    untouched = ~np.isin(orders.pick_order, orders.pick_order[orders.pick_done])
    new_zone, new_aisle, new_depth = (
        _drawn(instance, role, names.tolist())[codes] & untouched for role in ("zone", "aisle", "depth")
    )
    zone = weighted(chance[:, 0], instance.scenario.demand.zone_weights, len(zones))
    zone = np.where(new_zone, zone, orders.pick_zone)
    drawn_aisle, drawn_depth = spots(instance.scenario, zone, chance)
    last_aisle, length = np.array([(each.aisles - 1, each.aisle_length) for each in zones])[zone].T
    aisle = np.minimum(np.where(new_aisle, drawn_aisle, orders.pick_aisle), last_aisle).astype(np.int64)
    depth = np.minimum(np.where(new_depth, drawn_depth, orders.pick_depth), length)
    return replace(orders, pick_zone=zone, pick_aisle=aisle, pick_depth=depth)


def resampled(instance: Instance, volume: float, seed: int) -> Instance:
    """`instance` with `volume` times as many orders, spread over the days and hours as its own are.

    An added order has the times of one order and the items and dock of another, drawn by `seed`. A plain copy would
    arrive together with its twin, and be picked on the same walk for nothing.
    """
    orders = instance.orders
    if volume == 1 or not len(orders):
        return instance
    if instance.start is not None:
        raise InputError("volume scales an imported log, and this is a plan from a moment")
    random = np.random.default_rng([seed, len(orders)])
    count = max(1, round(volume * len(orders)))
    by_arrival = np.argsort(orders.arrival, kind="stable")
    timing = np.sort(by_arrival[((np.arange(count) + random.random()) * len(orders) / count).astype(np.int64)])
    added = np.diff(timing, prepend=-1) == 0
    content = timing.copy()
    for among in (orders.arrival <= 0, orders.arrival > 0):  # only opening stock can be picked already
        drawing = added & among[timing]
        content[drawing] = random.choice(np.flatnonzero(among), np.count_nonzero(drawing))
    taken = take_orders(orders, content)
    ids = [f"{name} (added {at})" if added[at] else name for at, name in enumerate(taken.ids)]
    labels = {
        kind: {new: texts[old] for new, old in zip(ids, taken.ids, strict=True) if old in texts}
        for kind, texts in instance.labels.items()
    }
    arrival = orders.arrival[timing]
    due = possible_dues(instance.scenario, arrival, taken.dock, orders.due[timing])
    taken = replace(taken, ids=ids, arrival=arrival, due=due)
    return replace(instance, orders=taken, labels=labels, filled=None)
