"""Warnings about orders that no agent could ever deliver."""

import warnings

import numpy as np

from obenv.errors import ScenarioWarning
from obenv.problem import limits
from obenv.problem.instance import Instance
from obenv.problem.scenario import Scenario
from obenv.problem.tours import longest_tour, picking_minutes, tour_length


def warn_if_hopeless(source: Scenario | Instance) -> None:
    """Gives a `ScenarioWarning` for each of the `hopeless_parts` of `source`."""
    for message in hopeless_parts(source):
        warnings.warn(message, ScenarioWarning, stacklevel=2)


def hopeless_parts(source: Scenario | Instance) -> list[str]:
    """A sentence for each reason why some of the orders of `source` can never be delivered."""
    if not (source.scenario if isinstance(source, Instance) else source).vehicles:
        return ["there is no truck, so nothing can be delivered; raise trucks or rental.most"]
    if isinstance(source, Instance):
        return [*_unreachable_docks(source.scenario), *_oversized_orders(source), *_overlong_orders(source)]
    return [*_unreachable_docks(source), *_oversized_demand(source)]


def quickest_arrivals(scenario: Scenario) -> np.ndarray:
    """The fewest minutes from departure until unloading ends at each dock; a matrix may make a detour quicker."""
    legs = scenario.travel() + scenario.delivery.unload_minutes
    minutes = legs[0, 1:]
    while ((better := (minutes[:, None] + legs[1:, 1:]).min(axis=0)) < minutes).any():
        minutes = np.minimum(minutes, better)
    return minutes


def _largest_truck(scenario: Scenario) -> int:
    return max((truck.capacity for truck in scenario.vehicles), default=0)


def _stretch(scenario: Scenario) -> str:
    return "shift between its breaks" if scenario.calendar.breaks else "shift"


def _unreachable_docks(scenario: Scenario) -> list[str]:
    calendar = scenario.calendar
    intervals = np.arange(len(calendar.offsets))
    window = (scenario.deadline(intervals) - calendar.cutoff(intervals)).max()
    handling = scenario.delivery.load_minutes + (0 if scenario.trucks else scenario.rental.lead_minutes)
    advice = "lower delivery.margin_minutes" if scenario.delivery.margin_minutes else "move it"
    return [
        f"{scenario.dock_name(dock)} can never be reached in time: it takes {minutes:.0f} minutes from a cutoff, and "
        f"at most {window:.0f} pass before it must be served; {advice} or raise calendar.lead_minutes"
        for dock, minutes in enumerate(quickest_arrivals(scenario) + handling)
        if minutes > window + 1e-7
    ]


def _oversized_demand(scenario: Scenario) -> list[str]:
    containers = min(scenario.demand.max_items, len(scenario.zones))
    picking = scenario.picking
    messages = []
    if containers > _largest_truck(scenario):
        messages.append(f"orders of {containers} containers fit no truck; raise a truck's capacity")
    if picking_minutes(picking, 0, scenario.demand.max_items / containers) > scenario.calendar.longest_spell:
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
    scenario = instance.scenario
    picking = scenario.picking
    keys = orders.pick_order * limits.ZONES + orders.pick_zone
    containers, items = np.unique(keys[~orders.pick_done], return_counts=True)
    spell = scenario.calendar.longest_spell
    longest = np.array([longest_tour(zone) for zone in scenario.zones])[containers % limits.ZONES]
    hopeless = picking_minutes(picking, 0, items) > spell
    doubtful = ~hopeless & (picking_minutes(picking, longest, items) > spell)
    overlong = set((containers[hopeless] // limits.ZONES).tolist())
    for key, count in zip(containers[doubtful].tolist(), items[doubtful], strict=True):
        order, zone = divmod(key, limits.ZONES)
        rows = np.arange(*np.searchsorted(orders.pick_order, [order, order + 1]))
        rows = rows[orders.pick_zone[rows] == zone]
        layout = scenario.zones[zone]
        picks = zip(orders.pick_aisle[rows], orders.pick_depth[rows], strict=True)
        metres = tour_length(picks, layout.aisle_length, layout.aisle_spacing, picking.routing)
        if picking_minutes(picking, metres, count) > spell:
            overlong.add(order)
    fault = f"fits no {_stretch(scenario)}: one of its zones takes longer to pick; split the order"
    return _about(instance, sorted(overlong), fault)
