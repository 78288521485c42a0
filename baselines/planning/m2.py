"""M2: revises M1's plan so that more orders are complete when their truck loads."""

from collections import Counter
from typing import Any

from obenv.baselines.planning.fleet import Fleet, PlannedTrip
from obenv.baselines.planning.shipping import Order, ShippingModel
from obenv.baselines.planning.solver import Solver

SHIPPING_WEIGHT = 0.95  # the paper's g


def solve_m2(fleet: Fleet, orders: list[Order], m1_plan: list[PlannedTrip], solver: Solver) -> list[PlannedTrip]:
    """The trips of `fleet` that `solver` finds best for the due `orders`, with space for all that `m1_plan` had.

    It maximises g * share shipped - (1 - g) * extra cost / M1's cost.
    """
    m1_cost = max(sum(trip.cost for trip in m1_plan), 1.0)
    value = SHIPPING_WEIGHT / (1 - SHIPPING_WEIGHT) * m1_cost / len(orders)
    shipping = ShippingModel(fleet, orders, [value] * len(orders))
    model = shipping.model
    demand = sum((Counter(trip.space) for trip in m1_plan), Counter[int]())
    set_aside: dict[int, list[Any]] = {dock: [] for dock in demand}
    for slot in shipping.slots:
        space = {dock: model.new_int_var(0, demand[dock], "") for dock in slot.route.docks if dock in demand}
        model.add(sum(space.values()) <= slot.capacity)
        for dock, containers in space.items():
            model.add(containers <= demand[dock] * sum(slot.uses.values()))
            model.add(sum(g.containers * count for g, count in slot.carries.items() if g.dock == dock) <= containers)
            set_aside[dock].append(containers)
    for dock, shares in set_aside.items():
        model.add(sum(shares) >= demand[dock])
    shipping.suggest(m1_plan)
    plan = shipping.solve(solver)
    return m1_plan if plan is None or worth(plan, value) < worth(m1_plan, value) else plan


def worth(plan: list[PlannedTrip], order_value: float) -> float:
    """What `plan` ships, at `order_value` an order, less what it costs."""
    return sum(order_value * len(trip.orders) - trip.cost for trip in plan)
