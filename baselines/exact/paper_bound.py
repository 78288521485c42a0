"""The paper's lower bound. It estimates total cost, and is no bound on cost per delivered order."""

import math

import numpy as np

from obenv.baselines.planning.fleet import Fleet, TruckKind
from obenv.baselines.planning.m1 import solve_m1
from obenv.baselines.planning.solver import Solver
from obenv.problem.instance import Instance
from obenv.problem.routes import useful_routes


def paper_lower_bound(instance: Instance) -> float:
    """M1 for all of each day's due orders at once, with any number of own trucks and no time limits."""
    scenario, orders = instance.scenario, instance.orders
    routes = useful_routes(scenario, math.inf)
    prices = sorted({(truck.capacity, truck.cost_per_minute) for truck in scenario.trucks or (scenario.rental,)})
    fleet = Fleet(tuple(TruckKind(*price, frozenset(routes), None) for price in prices), routes, math.inf, 0)
    due_day, total = orders.due // len(scenario.calendar.interval_starts), 0.0
    for day in range(scenario.days):
        containers = np.bincount(orders.dock[due_day == day], orders.containers[due_day == day]).astype(int)
        total += sum(trip.cost for trip in solve_m1(fleet, dict(enumerate(containers.tolist())), Solver()))
    return total
