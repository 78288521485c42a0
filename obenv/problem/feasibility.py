"""Warnings about orders that no agent could ever deliver."""

import math
import warnings

import numpy as np

from obenv.errors import ScenarioWarning
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.problem.tours import batch_time, longest_tour, picking_minutes, tour_length


def warn_if_hopeless(source: Scenario | Instance) -> None:
    """Gives a `ScenarioWarning` for each of the `hopeless_parts` of `source`."""
    for message in hopeless_parts(source):
        warnings.warn(message, ScenarioWarning, stacklevel=2)


def hopeless_parts(source: Scenario | Instance) -> list[str]:
    """A sentence for each reason why some of the orders of `source` can never be delivered."""
    if not (source.scenario if isinstance(source, Instance) else source).vehicles:
        return ["there is no truck, so nothing can be delivered; raise trucks or rental.most"]
    if isinstance(source, Instance):
        return [*source.scenario.unreachable_docks().values(), *_oversized_orders(source), *_overlong_orders(source)]
    return [*source.unreachable_docks().values(), *_oversized_demand(source)]


def _largest_truck(scenario: Scenario) -> int:
    return max((truck.capacity for truck in scenario.vehicles), default=0)


def _stretch(scenario: Scenario) -> str:
    return "shift between its breaks" if scenario.calendar.breaks else "shift"


def _longest_periods(scenario: Scenario) -> np.ndarray:
    """By zone, the minutes that no batch can exceed."""
    longest = np.zeros(len(scenario.zones))
    for picker in scenario.staff():
        longest[picker.zone] = max(longest[picker.zone], picker.longest_period)
    return longest


def _oversized_demand(scenario: Scenario) -> list[str]:
    demand = scenario.demand
    parts = min(demand.max_items, len(scenario.zones))
    containers = max(parts, math.ceil(2 * demand.item_size * demand.max_items) + parts - 1)
    messages = []
    if containers > _largest_truck(scenario):
        advice = "raise a truck's capacity" + (" or lower demand.item_size" if containers > parts else "")
        messages.append(f"orders of {containers} containers fit no truck; {advice}")
    if picking_minutes(scenario.picking, 0, demand.max_items / parts) > _longest_periods(scenario).min():
        advice = "lower picking.setup_minutes or picking.item_minutes"
        messages.append(f"the largest orders fit no {_stretch(scenario)}; {advice}")
    return messages


def _about(instance: Instance, orders: list[int], fault: str) -> list[str]:
    others = f" (and {len(orders) - 1} more)" if len(orders) > 1 else ""
    return [f"order {instance.orders.ids[orders[0]]!r}{others} {fault}"] if orders else []


def _oversized_orders(instance: Instance) -> list[str]:
    oversized = np.flatnonzero(instance.orders.containers > _largest_truck(instance.scenario)).tolist()
    return _about(instance, oversized, "fits no truck; raise a truck's capacity")


def _overlong_orders(instance: Instance) -> list[str]:
    orders = instance.orders
    parts = orders.parts
    scenario = instance.scenario
    picking = scenario.picking
    period = _longest_periods(scenario)[parts.zone]
    cartloads = -(-parts.containers // np.array([zone.batch_capacity for zone in scenario.zones])[parts.zone])
    metres = np.array([longest_tour(zone) for zone in scenario.zones], float)[parts.zone]
    at_least = batch_time(picking, 0, parts.picks, parts.extra_units, cartloads)
    at_most = batch_time(picking, metres, parts.picks, parts.extra_units, cartloads)
    for at in np.flatnonzero(~parts.done & (at_least <= period) & (at_most > period)):  # only these need their tours
        rows = np.arange(*np.searchsorted(orders.pick_order, [parts.order[at], parts.order[at] + 1]))
        rows = rows[orders.pick_zone[rows] == parts.zone[at]]
        layout = scenario.zones[parts.zone[at]]
        picks = zip(orders.pick_aisle[rows], orders.pick_depth[rows], strict=True)
        metres[at] = tour_length(picks, layout.aisle_length, layout.aisle_spacing, picking.routing)
    overlong = ~parts.done & (batch_time(picking, metres, parts.picks, parts.extra_units, cartloads) > period)
    fault = f"fits no {_stretch(scenario)}: one of its zones takes longer to pick; split the order"
    return _about(instance, np.unique(parts.order[overlong]).tolist(), fault)
