"""The paper's lower bound. It estimates total cost, and is no bound on cost per delivered order."""

import math

import numpy as np

from obenv.baselines.exact.arrivals import intervals_missed
from obenv.baselines.planning.fleet import Fleet, kind_of
from obenv.baselines.planning.m1 import solve_m1
from obenv.baselines.planning.solver import Solver
from obenv.problem.instance import Instance
from obenv.problem.routes import useful_routes


def paper_lower_bound(instance: Instance) -> float:
    """M1 for all of each day's due orders of `instance` at once, with any number of own trucks and no time limits."""
    scenario = instance.scenario
    orders = instance.orders
    routes = useful_routes(scenario, math.inf)
    kinds = {kind_of(vehicle, frozenset(routes)) for vehicle in scenario.trucks or (scenario.rental,)}
    ordered = sorted(kinds, key=lambda kind: (kind.capacity, kind.rate, kind.per_km, kind.per_trip))
    fleet = Fleet(tuple(ordered), routes, math.inf, 0)
    due_day = scenario.calendar.day_of(orders.due)
    in_episode = intervals_missed(instance) > 0
    total = 0.0
    for day in np.unique(due_day[in_episode]):
        today = in_episode & (due_day == day)
        containers = np.bincount(orders.dock[today], orders.containers[today]).astype(int)
        total += sum(trip.cost for trip in solve_m1(fleet, dict(enumerate(containers.tolist())), Solver()))
    return total
